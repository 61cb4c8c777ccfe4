"""Takes a backup. The site may be running: the backup holds it as of one moment."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from importlib.metadata import version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import F, Max, Min
from django.utils import timezone

from edge_agent.errors import SwelterError
from server.backup import archive, databases
from server.backup.archive import Batch
from server.backup.databases import Model

_READINGS = "readings_reading"
_PAGE_ROWS = 2000


def save(path: Path) -> archive.Manifest:
    """The file appears only when it is on disk and has been read back."""
    with tempfile.TemporaryDirectory(prefix=".backing-up-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as out:
                _write(out)
            file.flush()
            os.fsync(file.fileno())
        with archive.opened(draft) as (_, manifest):
            refuse_to_replace(path)
            draft.rename(path)
    _sync_folder(path.parent)
    return manifest


def refuse_to_replace(path: Path) -> None:
    if path.exists():
        raise SwelterError(f"{path} exists already. Give a new name, or a folder.")


def _sync_folder(folder: Path) -> None:
    """The stick may be pulled out as soon as we report success."""
    descriptor = os.open(folder, os.O_RDONLY)
    with suppress(OSError):  # Some network file systems cannot.
        os.fsync(descriptor)
    os.close(descriptor)


def _write(out: ZipFile) -> None:
    with ExitStack() as snapshot:
        snapshot.enter_context(databases.current().snapshot())
        taken_at = timezone.now()
        migrations = sorted(MigrationRecorder(connection).applied_migrations())
        if not migrations:
            raise SwelterError("The database is empty. Check DATABASE_URL and --data-dir.")
        models = databases.models_after(migrations)
        readings = models.pop(_READINGS, None)
        tables = {name: _write_table(out, model, _read(model)) for name, model in models.items()}
        if readings:
            tables[_READINGS] = _write_table(out, readings, _read_readings(readings, snapshot))
    manifest = archive.Manifest(
        format=archive.FORMAT,
        release=version("swelter"),
        taken_at=taken_at,
        secret_key=settings.SECRET_KEY,
        migrations=migrations,
        tables=tables,
    )
    out.writestr(archive.MANIFEST, manifest.model_dump_json(indent=1))


def _write_table(out: ZipFile, model: Model, batches: Iterator[Batch]) -> archive.Table:
    rows = archive.write_rows(out, model._meta.db_table, batches)
    last_id = databases.current().last_id(model)
    return archive.Table(columns=databases.columns(model), rows=rows, last_id=last_id)


def _read(model: Model, which: str = "") -> Iterator[Batch]:
    table, rows = model._meta.db_table, 0
    for batch in databases.current().read(model, which):
        rows += len(batch)
        yield batch
    if rows != (expected := databases.count(table, which)):
        raise SwelterError(f"Read {rows:,} of {expected:,} rows of {table}. Check the database.")


def _read_readings(model: Model, snapshot: ExitStack) -> Iterator[Batch]:
    """Judged readings never change, so they are read after the snapshot has been let go.

    While it is held, the database keeps every old version of the rows that are rewritten each
    second. Within a minute, that delays alerts.
    """
    readings, names = model._base_manager, databases.columns(model)
    # The sum keeps the database from searching the whole table in the order of its ids.
    unjudged = readings.filter(pending__isnull=False).aggregate(id=Min(F("id") + 0))["id"]
    first_unsettled = unjudged or (readings.aggregate(id=Max("id"))["id"] or 0) + 1
    sensors = model._meta.apps.get_model("devices", "Sensor")._base_manager
    sensor_ids = set(sensors.values_list("id", flat=True))
    yield from _read(model, f"WHERE id >= {first_unsettled}")
    snapshot.close()

    id_at, sensor_at, last = names.index("id"), names.index("sensor_id"), 0
    while True:
        which = f"WHERE id > {last} AND id < {first_unsettled} ORDER BY id LIMIT {_PAGE_ROWS}"
        with databases.current().snapshot():
            page = [row for batch in databases.current().read(model, which) for row in batch]
        if not page:
            return
        last = page[-1][id_at]
        # An upload that was under way may have brought a sensor that the snapshot lacks.
        yield [row for row in page if row[sensor_at] in sensor_ids]
