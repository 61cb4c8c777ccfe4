"""`swelter backup`."""

import argparse
import os
from datetime import UTC, datetime
from pathlib import Path

from edge_agent.errors import SwelterError
from server import data_dir, tuning
from server.backup import databases, saving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, help="a new .zip file, or a folder to put a dated one in"
    )
    data_dir.add_argument(parser, data_dir.default())


def run(args: argparse.Namespace) -> int:
    path = args.path
    if path.is_dir():
        path /= f"swelter-{datetime.now(UTC):%Y%m%d-%H%M%S}.zip"
    elif path.suffix.lower() != ".zip":
        raise SwelterError(f"{path} is no folder. Make it, or give a name that ends in .zip.")
    saving.refuse_to_replace(path)
    _check_installation(args.data_dir)
    data_dir.set_up_django(args.data_dir)
    tuning.apply()
    try:
        manifest = saving.save(path)
    except OSError as error:
        raise SwelterError(f"Cannot back up to {path}: {error.strerror}.") from None
    except databases.ERRORS as error:
        raise SwelterError(f"Cannot read the database: {' '.join(str(error).split())}") from None
    print(f"Saved and checked {path}: {manifest.summary()}.")
    return 0


def _check_installation(folder: Path) -> None:
    """Django would make what is missing, and the backup would then hold a new, empty site."""
    for variable, name in (
        ("DATABASE_URL", "swelter.sqlite3"),
        ("SWELTER_SECRET_KEY", "secret_key"),
    ):
        if not os.environ.get(variable) and not os.access(folder / name, os.R_OK):
            raise SwelterError(
                f"Cannot read {folder / name}. Give the site's --data-dir, or set {variable}."
            )
