"""A database of every schema version opens whole. tests/fixtures/make_fixture.py makes them."""
import csv
import gzip
import io
import json
import sqlite3
from contextlib import closing

import pytest

from product import ROOT, Command

NEWEST = max(int(path.name[:3]) for path in (ROOT / "schema").glob("*.sql"))
FIRST_RELEASED = 2


def unpacked(version, suffix):
    return gzip.decompress((ROOT / f"tests/fixtures/schema-{version}.{suffix}.gz").read_bytes())


def as_far_as(then, now):
    """`now`, less the members that have been added since."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: as_far_as(then[key], now[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(as_far_as, then, now))
    return now


def layout(database):
    with closing(sqlite3.connect(database)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return db.execute("SELECT m.name, c.name FROM sqlite_master m LEFT JOIN pragma_table_info(m.name) c "
                          "ORDER BY 1, 2").fetchall()


@pytest.mark.parametrize("version", range(FIRST_RELEASED, NEWEST + 1))
def test_it_gives_the_same_samples_times_and_events_and_takes_more(framelock, tmp_path, version):
    framelock.database.write_bytes(unpacked(version, "db"))
    expected = json.loads(unpacked(version, "json"))
    assert len(expected["json"]["events"]["events"]) >= 3 and len(expected["csv"]) >= 7
    for command, then in expected["json"].items():
        assert as_far_as(then, framelock.json(command)) == then, command
    for command, text in expected["csv"].items():
        then = list(csv.DictReader(io.StringIO(text)))
        assert then and as_far_as(then, framelock.rows(command)) == then, command

    fresh = Command(tmp_path / "fresh.db")
    for command in (framelock, fresh):
        command.load("new", "time:ms, v", [(0, 1), (10, 2)])
        assert len(command.rows("export --stream new/v")) == 2
    assert layout(framelock.database) == layout(fresh.database), "a migration was changed, not added"
