import re
import sqlite3
import subprocess
from contextlib import closing

import pytest

from product import BIN, START, START_US, environment

ACCEL = "time:ms, accel.x:mg, accel.y:mg, accel.z:mg"


def bare(*words):
    return subprocess.run([BIN / "framelock", *words], capture_output=True, text=True, env=environment())


@pytest.fixture
def loaded(framelock):
    framelock.load("d", ACCEL, [(n, 50000 if n == 1500 else n % 7, -3, 1000) for n in range(3000)])
    return framelock


def test_every_verb_explains_itself():
    verbs = re.findall(r"^  (\S+(?: \S+)?)  ", bare("--help").stdout, re.MULTILINE)
    assert {"streams", "events", "export", "clock", "import"} <= set(verbs)
    for verb in verbs:
        done = bare(*verb.split(), "--help")
        assert done.returncode == 0 and done.stdout.startswith(f"Usage: framelock {verb}")


@pytest.mark.parametrize("words, message", [
    (["stream"], 'the nearest is "streams"'),
    (["export"], "--stream is missing"),
    (["export", "--stream"], "--stream needs a value"),
    (["events", "--typ", "hr"], 'the nearest valid one is "--type"'),
    (["events", "--from", "yesterday"], '"yesterday" is not a time'),
    (["events", "--from", "1767225600008000"], "in seconds, as 1767225600.008000"),
    (["export", "--output", "x.csv"], "the valid ones are --stream, --from, "),
    (["streams", "extra"], 'unexpected "extra"'),
    ([], "Usage"),
])
def test_wrong_usage_exits_with_2(words, message):
    done = bare(*words)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


def test_reading_makes_no_database(framelock):
    assert "there is no database" in framelock.refusal("streams")
    assert not list(framelock.database.parent.iterdir())


def test_listings_are_tables_or_json(loaded):
    assert loaded("streams").splitlines()[1].split()[:5] == ["d", "accel", "x,y,z", "1000", "3000"]
    stream, = loaded.json("streams")["streams"]
    assert (stream["from_us"], stream["to_us"]) == (START_US, START_US + 2999_000)
    impact, = loaded.json("events", "--type", "impact")["events"]
    assert (impact["t_us"], impact["time"]) == (START_US + 1500_000, "2026-01-01T00:00:01.500000Z")
    assert "peak_g=50" in loaded("events")
    assert loaded.json("events", "--to", "2026-01-01T00:00:01.5Z") == {"events": []}
    assert loaded.json("clock", "--device", "d")["method"] == "placed"


def test_json_is_given_or_refused_but_never_ignored(loaded):
    assert len(loaded.json("export", "--stream", "d/accel")["samples"]) == 3000
    done = bare("export", "--db", loaded.database, "--stream", "d/accel", "--format", "csv", "--json")
    assert (done.returncode, done.stdout) == (2, "") and "--json does not go with" in done.stderr


@pytest.mark.parametrize("verb, option", [
    ("archive", "--json"), ("video events", "--json"), ("reanalyze", "--wearer"), ("reanalyze", "--delay-ms")])
def test_help_offers_no_option_that_a_verb_cannot_use(verb, option):
    assert option not in bare(*verb.split(), "--help").stdout
    assert f'unknown option "{option}"' in bare(*verb.split(), option).stderr


def test_export_selects_by_time_and_by_recording(loaded):
    expected = f"t_us,x,y,z\n{START_US + 8000},0.001,-0.003,1\n{START_US + 9000},0.002,-0.003,1\n"
    span = ("--from", "1767225600.008", "--to", "2026-01-01T01:00:00.010+01:00")
    assert loaded("export", "--stream", "d/accel", *span) == expected
    loaded("recordings start", "--name", "r", *span)
    assert loaded("export", "--stream", "d/accel", "--recording", "r") == expected
    assert "no recording" in loaded.refusal("export", "--stream", "d/accel", "--recording", "s")
    assert "no stream d/gyro" in loaded.refusal("export", "--stream", "d/gyro")


def test_many_events_at_one_time_are_all_listed(loaded):
    with closing(sqlite3.connect(loaded.database)) as db, db:
        for _ in range(11):
            db.execute("INSERT INTO events (type, run, ticks, t_us, fields, derived, publish) "
                       "SELECT type, run, ticks, t_us, fields, derived, publish FROM events")
    assert [event["id"] for event in loaded.json("events")["events"]] == list(range(1, 2049))


def test_a_recording_is_started_and_stopped(loaded):
    assert "no recording is open" in loaded.refusal("recordings stop")
    name = loaded.json("recordings start", "--from", START, "--notes", "a\x1b[2Jb")["name"]
    assert name == "2026-01-01T00-00-00Z" and "a?[2Jb" in loaded("recordings")
    assert "end before it starts" in loaded.refusal("recordings stop", "--to", "5", status=2)
    assert loaded.json("recordings stop")["open"] is False
    loaded("recordings remove", "--name", name)
    assert loaded.json("recordings") == {"recordings": []}


def test_a_full_output_is_a_failure(loaded):
    for verb in (["export", "--stream", "d/accel"], ["streams"], ["events"]):
        with open("/dev/full", "w") as full:
            done = subprocess.run(loaded.words(*verb), stdout=full, stderr=subprocess.PIPE, text=True)
        assert done.returncode == 1 and "cannot write the output" in done.stderr


@pytest.mark.parametrize("change, message", [("PRAGMA user_version = 999", "newer Framelock"),
                                             ("PRAGMA application_id = 1", "not a Framelock database")])
def test_a_database_that_is_not_ours_to_change_is_left_untouched(loaded, change, message):
    with closing(sqlite3.connect(loaded.database)) as db:
        db.execute(change)
    before = loaded.database.read_bytes()
    assert message in loaded.refusal("recordings start")
    assert loaded.database.read_bytes() == before
