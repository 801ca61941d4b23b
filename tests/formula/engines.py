"""Real databases. Each `load`s an Arrow table, and gives a function that runs SQL on its rows."""

import csv
import decimal
import getpass
import io
import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.parquet
import pytest


def _numbered(table):
    return table.append_column("place", pa.array(range(len(table))))


def _query(expressions):
    return f"SELECT {', '.join(expressions)} FROM t ORDER BY place"


def load_duckdb(table):
    connection = duckdb.connect()
    connection.register("source", _numbered(table))
    connection.execute("SET TimeZone = 'Asia/Dubai'; CREATE TABLE t AS FROM source")
    return lambda expressions: connection.execute(_query(expressions)).fetchall()


def load_sqlite(table):
    sqlite3.register_adapter(decimal.Decimal, float)
    connection = sqlite3.connect(":memory:")
    _numbered(table).to_pandas().to_sql("t", connection, index=False)
    return lambda expressions: connection.execute(_query(expressions)).fetchall()


def spark_loader(session, folder):
    def load(table):
        path = folder / f"t{len(list(folder.iterdir()))}.parquet"
        pyarrow.parquet.write_table(_numbered(table), path, coerce_timestamps="us")
        session.read.parquet(str(path)).createOrReplaceTempView("t")
        return lambda expressions: list(map(tuple, session.sql(_query(expressions)).collect()))

    return load


class Postgres(NamedTuple):
    load: Any
    socket_folder: str
    user: str


@contextmanager
def postgres():
    """A server of its own, on a socket in a private folder, and on no port."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("PostgreSQL's server is not installed")
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:

        def run(tool, *arguments, given=None):
            command = [Path(found[0]).resolve().with_name(tool), *arguments]
            done = subprocess.run(
                command, input=given, capture_output=True, encoding="utf-8", user=user, cwd=folder
            )
            assert done.returncode == 0, done.stderr
            return done.stdout

        def psql(sql):
            options = ("-XqtA", "--csv", "--set=ON_ERROR_STOP=1", "--host", folder, "postgres")
            return run("psql", *options, given=f"SET client_encoding = UTF8; {sql}")

        def load(table):
            table = _numbered(table)
            kinds = [_postgres_type(own, psql) for own in table.columns]
            columns = [
                _quoted(n, '"') + kind for n, kind in zip(table.schema.names, kinds, strict=True)
            ]
            rows = [
                ", ".join("NULL" if x is None else _quoted(str(x), "'") for x in row.values())
                for row in table.to_pylist()
            ]
            psql(
                f"DROP TABLE IF EXISTS t; CREATE TABLE t ({', '.join(columns)}); "
                f"INSERT INTO t VALUES ({'), ('.join(rows)});"
            )
            truths = {"t": True, "f": False, "": None}
            return lambda expressions: [
                tuple(truths.get(cell, cell) for cell in row)
                for row in csv.reader(io.StringIO(psql(_query(expressions))))
            ]

        if user:
            shutil.chown(folder, user)
        run("initdb", "data", "--no-sync", "--encoding=UTF8", "--locale=C")
        settings = (
            f"-k {folder} -c listen_addresses= -c fsync=off -c jit=off -c timezone=Asia/Dubai"
        )
        run("pg_ctl", "start", "--pgdata=data", "--log=log", "--options", settings)
        try:
            yield Postgres(load, folder, user or getpass.getuser())
        finally:
            run("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")


def _quoted(text, mark):
    return mark + text.replace(mark, 2 * mark) + mark


def _postgres_type(column, psql):
    held = column.type
    if pa.types.is_dictionary(held):
        levels = ", ".join(_quoted(own, "'") for own in {*column.to_pylist()} - {None})
        psql(f"DROP TYPE IF EXISTS choice CASCADE; CREATE TYPE choice AS ENUM ({levels});")
        return "choice"
    if pa.types.is_timestamp(held):
        return "timestamptz" if held.tz else "timestamp"
    names = {"int": "bigint", "dou": "float8", "flo": "real", "boo": "bool", "dec": "numeric"}
    return (names | {"dat": "date", "dur": "interval"}).get(str(held)[:3], "text")
