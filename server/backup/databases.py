"""Reading and filling whole tables, a batch at a time, in each database's own way."""

import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import psycopg
from django.db import Error, connection, models, transaction
from django.db.migrations.loader import MigrationLoader

from edge_agent.errors import SwelterError
from server.backup.archive import Batch

ERRORS = (Error, sqlite3.Error, psycopg.Error)
_BATCH_ROWS, _BATCH_ROWS_WITH_FILES = 500, 2
_CACHE_KB = 100_000

Model = type[models.Model]


def models_after(migrations: Iterable[tuple[str, str]]) -> dict[str, Model]:
    """By table, as they were after these migrations, which may be those of an older release."""
    loader, nodes = MigrationLoader(None), list(migrations)
    if unknown := [".".join(node) for node in nodes if node not in loader.graph.nodes]:
        raise SwelterError(f"The data is from a newer Swelter ({unknown[0]}). Upgrade this one.")
    found = loader.project_state(nodes).apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if not model._meta.proxy}


def columns(model: Model) -> list[str]:
    return [str(field.column) for field in model._meta.local_concrete_fields]


def count(table: str, which: str = "") -> int:
    return _execute(f'SELECT count(*) FROM "{table}" {which}')[0][0]


class _Sqlite:
    @contextmanager
    def snapshot(self) -> Iterator[None]:
        # Not `atomic`, which is set to take the write lock and would hold up every upload.
        _execute("BEGIN DEFERRED")
        yield
        _execute("ROLLBACK")

    def read(self, model: Model, which: str = "") -> Iterator[Batch]:
        table, names, size = model._meta.db_table, columns(model), _batch_rows(model)
        # The plus changes no value, but keeps Django from parsing times only to print them again.
        listed = ", ".join(f'+"{name}"' for name in names)
        sql = f'SELECT {listed} FROM "{table}" {which}'
        with closing(connection.connection.execute(sql)) as cursor:
            yield from iter(lambda: cursor.fetchmany(size), [])

    def last_id(self, model: Model) -> int | None:
        found = _execute("SELECT seq FROM sqlite_sequence WHERE name = %s", model._meta.db_table)
        return found[0][0] if found else None

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """The new database is built beside its place, and moved there when it is whole."""
        path = Path(connection.settings_dict["NAME"])
        if path.exists():
            raise SwelterError(f"{path} exists already. Restore into a new --data-dir.")
        with tempfile.TemporaryDirectory(prefix="restoring-", dir=path.parent) as folder:
            connection.settings_dict["NAME"] = draft = Path(folder, path.name)
            try:
                yield
            finally:
                connection.close()
                connection.settings_dict["NAME"] = path
            for leftover in ("-wal", "-shm"):  # Of a deleted database. They would ruin this one.
                Path(f"{path}{leftover}").unlink(missing_ok=True)
            draft.rename(path)

    @contextmanager
    def filling(self) -> Iterator[None]:
        # A write-ahead log would hold a second copy of everything until the commit.
        _execute("PRAGMA journal_mode=DELETE")
        # Readings come from all sensors in turn, and each sensor has its own place in two indexes.
        _execute(f"PRAGMA cache_size=-{_CACHE_KB}")
        with connection.constraint_checks_disabled(), transaction.atomic():
            yield
            connection.check_constraints()
        _execute("PRAGMA journal_mode=WAL")

    def fill(self, model: Model, names: list[str], batches: Iterable[Batch]) -> None:
        table, slots = model._meta.db_table, ", ".join("?" * len(names))
        _execute(f'DELETE FROM "{table}"')
        connection.connection.executemany(
            f'INSERT INTO "{table}" ({_listed(names)}) VALUES ({slots})',
            _rows(model, names, batches, {"BinaryField": bytes.fromhex}),
        )

    def set_last_id(self, model: Model, last_id: int) -> None:
        _execute("DELETE FROM sqlite_sequence WHERE name = %s", model._meta.db_table)
        _execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", model._meta.db_table, last_id)


class _Postgres:
    def __init__(self) -> None:
        # One connection is enough, and a pool would hide why it cannot be made.
        connection.settings_dict["OPTIONS"].pop("pool", None)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        with transaction.atomic():
            _execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            _execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield

    def read(self, model: Model, which: str = "") -> Iterator[Batch]:
        table, names, size = model._meta.db_table, columns(model), _batch_rows(model)
        with connection.connection.cursor(name="backup") as cursor:
            cursor.execute(f'SELECT {_listed(names)} FROM "{table}" {which}')
            yield from iter(lambda: cursor.fetchmany(size), [])

    def last_id(self, model: Model) -> int | None:
        sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s)::regclass)"
        return _execute(sql, model._meta.db_table, model._meta.pk.column)[0][0]

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        with transaction.atomic():
            _execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            # A site that starts meanwhile waits for this lock before it migrates.
            _execute("SELECT pg_advisory_xact_lock(hashtext('swelter migrations'))")
            if connection.introspection.table_names():
                name = connection.settings_dict["NAME"]
                raise SwelterError(f"The database {name} has tables already. Use an empty one.")
            yield

    @contextmanager
    def filling(self) -> Iterator[None]:
        # Checked row by row, foreign keys would queue one entry a row in the server's memory.
        keys = _execute(
            "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) "
            "FROM pg_constraint WHERE contype = 'f' AND pg_table_is_visible(conrelid)"
        )
        for table, name, _ in keys:
            _execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
        yield
        for table, name, definition in keys:
            _execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")

    def fill(self, model: Model, names: list[str], batches: Iterable[Batch]) -> None:
        table = model._meta.db_table
        revive = {"BinaryField": bytes.fromhex, "DurationField": timedelta(microseconds=1).__mul__}
        _execute(f'TRUNCATE "{table}"')
        sql = f'COPY "{table}" ({_listed(names)}) FROM STDIN'
        with connection.connection.cursor() as cursor, cursor.copy(sql) as copy:
            for row in _rows(model, names, batches, revive):
                copy.write_row(row)
        _execute(f'ANALYZE "{table}"')

    def set_last_id(self, model: Model, last_id: int) -> None:
        sql = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
        _execute(sql, model._meta.db_table, model._meta.pk.column, last_id)


def current() -> _Sqlite | _Postgres:
    return _Postgres() if connection.vendor == "postgresql" else _Sqlite()


def _batch_rows(model: Model) -> int:
    has_files = any(isinstance(field, models.BinaryField) for field in model._meta.fields)
    return _BATCH_ROWS_WITH_FILES if has_files else _BATCH_ROWS


def _rows(
    model: Model, names: list[str], batches: Iterable[Batch], revive: dict[str, Any]
) -> Iterator[Any]:
    """`revive` names the kinds of field whose values the database cannot take as JSON has them."""
    changes: list[tuple[int, Callable[[Any], Any]]] = [
        (names.index(str(field.column)), revive[field.get_internal_type()])
        for field in model._meta.local_concrete_fields
        if field.get_internal_type() in revive
    ]
    for batch in batches:
        for row in map(list, batch):
            for index, change in changes:
                row[index] = None if row[index] is None else change(row[index])
            yield row


def _listed(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _execute(sql: str, *values: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values or None)
        return cursor.fetchall() if cursor.description else []
