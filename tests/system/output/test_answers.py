"""Summaries, and events and exposure as tables."""
import csv
import io
import json
import re
import sqlite3
import zipfile
from contextlib import closing
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from generated_signals import ACCEL, IMU, hits, pulse, timed, turning_hits
from product import ROOT, START_US

START_S = START_US // 10**6
ANN = '=Ann, "é"'


def column(rows, name):
    return [float(row[name]) if row[name] else None for row in rows]


def test_a_summary_has_true_means_for_each_wearer_and_its_coverage(framelock):
    chance = np.random.default_rng(1)
    rows = timed(5, *chance.normal(0, 0.2, (2, 1500)).round(3), chance.normal(1, 0.2, 1500).round(3), np.arange(1500))
    rows = rows[(rows[:, 0] < 75) | (rows[:, 0] >= 210)]
    framelock.load("crab", ACCEL + ",temperature", rows, "--wearer", "a")
    framelock("wearers assign", "--wearer", "b", "--device", "crab", "--from", START_S + 270)
    summary = framelock.rows("summary", "--every", "1min")
    assert list(summary[0]) == ["t_us", "time", "wearer", "device", "coverage", "hr_bpm", "breath_bpm", "mi", "enmo_mg",
                                "impacts", "peak_g", "temperature"]
    assert [(row["time"][14:16], row["wearer"], float(row["coverage"])) for row in summary] == [
        ("00", "a", 1), ("01", "a", 0.25), ("03", "a", 0.5), ("04", "a", 0.5), ("04", "b", 0.5)]
    mi = np.array([(int(row["t_us"]) / 1e6 - START_S, float(row["mi"]))
                   for row in framelock.rows("export", "--stream", "crab/mi")])
    enmo = np.maximum(np.linalg.norm(rows[:, 1:4], axis=1) - 1, 0) * 1000
    parts = [(0, 60), (60, 120), (180, 240), (240, 270), (270, 300)]
    for name, times, values in (("mi", *mi.T), ("enmo_mg", rows[:, 0], enmo), ("temperature", rows[:, 0], rows[:, 4])):
        assert column(summary, name) == pytest.approx(
            [values[(times >= start) & (times < end)].mean() for start, end in parts], rel=1e-4)
    assert framelock.rows("summary", "--wearer", "b") == summary[-1:]
    assert column(framelock.rows("summary", "--from", START_S + 45, "--to", START_S + 66), "coverage") == [0.25, 0.1]
    assert "nearest" in framelock.refusal("summary", "--wearer", "c")
    for every in ("1m", "0s", "-1h", "1.5h", "99999999999999999999d"):
        assert "such as 10s" in framelock.refusal("summary", "--every", every, status=2)


@pytest.mark.parametrize("zone, day", [("Europe/Berlin", "2026-03-29"), ("Europe/Berlin", "2026-10-25"),
                                       ("America/Santiago", "2026-04-04"), ("America/Santiago", "2026-09-06"),
                                       ("Australia/Lord_Howe", "2026-04-05"), ("Asia/Kathmandu", "2026-01-01")])
def test_intervals_follow_the_local_clock_through_its_changes(framelock, zone, day):
    start = (datetime.fromisoformat(day + "T00:00Z") - timedelta(days=2)).timestamp()
    seconds = np.arange(0, 5 * 86400, 300)
    framelock.load("d", "time:s,temperature", zip(seconds, seconds), start=start)
    local = [datetime.fromtimestamp(start + second, ZoneInfo(zone)) for second in seconds]
    for every, key in (("1d", datetime.date), ("6h", lambda t: (t.date(), t.hour // 6)),
                       ("1h", lambda t: (t.date(), t.hour, t.utcoffset())), ("1w", lambda t: t.isocalendar().week)):
        groups = {}
        for time, second in zip(local, seconds):
            groups.setdefault(key(time), []).append(second)
        rows = framelock.rows("summary", "--every", every, "--tz", zone)
        assert column(rows, "temperature") == pytest.approx([np.mean(group) for group in groups.values()], abs=0.01)
        assert set(column(rows, "coverage")[1:-1]) <= {1}
        assert all(datetime.fromisoformat(row["time"]).timestamp() * 1e6 == int(row["t_us"]) for row in rows)


def test_a_summary_leaves_out_doubtful_rates_and_hits_that_were_struck_out(framelock, gateway):
    framelock.load("ear", "time:s,ppg", pulse(120, 72, 25), "--wearer", ANN)
    framelock.load("helmet", ACCEL, hits(3, {1: 70, 2: 30}), "--wearer", ANN)
    framelock("events review", framelock.json("events", "--type", "impact")["events"][0]["id"], "--verdict", "false")
    with closing(sqlite3.connect(framelock.database)) as db, db:
        db.execute("UPDATE events SET fields = json_set(fields, '$.bpm', 200, '$.doubtful', json('true')) "
                   "WHERE type = 'hr' AND (id % 2 OR t_us >= ?)", [START_US + 60_000000])
    table = gateway.start().get("summary?every=1min&format=json")
    ear, helmet, later = (dict(zip(table["columns"], row)) for row in table["rows"])
    assert (ear["hr_bpm"], ear["impacts"], later["hr_bpm"]) == (pytest.approx(72, abs=1), None, None)
    assert (helmet["wearer"], helmet["impacts"], helmet["peak_g"], helmet["coverage"]) == (ANN, 1, 30, 0.05)
    assert gateway.request("GET", "summary").body.decode() == framelock("summary")


def test_exposure_by_week_and_recording_tells_no_hits_from_no_wearer(framelock, gateway):
    framelock.load("helmet", IMU, turning_hits(4, {1: 20, 3: 65}, 25), "--wearer", "Ann")
    framelock.load("guard", ACCEL, hits(6, {}), "--wearer", "Ann")
    framelock.load("helmet", ACCEL, hits(2, {1: 30}), "--wearer", "Ann", start="2026-01-04T23:59:58Z")
    framelock.load("helmet", ACCEL, hits(2, {}), "--wearer", "Bob", start="2026-01-05T00:00:00Z")
    framelock.load("ear", "time:s,ppg", pulse(10, 72), "--wearer", "Cat")
    framelock("recordings start", "--name", "drill", "--from", START_S + 2, "--to", START_S + 5)

    def totals(*options, period="day"):
        return [(row["wearer"], row[period], row["impacts"], row["worn_s"])
                for row in framelock.rows("exposure", "--format", "csv", *options)]

    assert totals() == [
        ("Ann", "2026-01-01", "2", "6"), ("Ann", "2026-01-04", "1", "2"), ("Bob", "2026-01-05", "0", "2")]
    assert totals("--by", "week") == [("Ann", "2025-12-29", "3", "8"), ("Bob", "2026-01-05", "0", "2")]
    assert totals("--by", "recording", period="recording") == [("Ann", "drill", "1", "3")]
    first = gateway.start().get("exposure?by=week")["exposure"][0]
    assert first["peak_rad_s"] == pytest.approx(25, abs=1) and first["bric"] is None
    assert gateway.request("GET", "exposure?format=csv").body.decode() == framelock("exposure", "--format", "csv")
    assert "hint" not in gateway.get("exposure?wearer=Bob") and '"Bob"' in gateway.get("exposure?wearer=bob")["hint"]


@pytest.mark.parametrize("verb, option, typed, meant", [
    ("events", "--wearer", "ann", "Ann"), ("events", "--device", "helmit", "helmet"),
    ("events", "--type", "impacts", "impact"), ("exposure", "--wearer", "Anne", "Ann")])
def test_an_unknown_name_gets_a_hint_beside_the_empty_answer(framelock, verb, option, typed, meant):
    framelock.load("helmet", ACCEL, hits(2, {}), "--wearer", "Ann")
    for form in (("--json",), ("--format", "csv"), ()):
        assert f'the nearest is "{meant}"' in framelock.run(verb, option, typed, *form).stderr
    assert framelock.run(verb, option, meant).stderr == ""


def test_every_form_of_an_event_has_its_wearer_and_verdict(framelock, gateway):
    framelock.load("helmet", ACCEL, hits(3, {1: 70}), "--wearer", ANN)
    framelock.load("ear", "time:s,ppg", pulse(20, 72))
    (impact,) = framelock.json("events", "--type", "impact")["events"]
    framelock("events review", impact["id"], "--verdict", "false", "--note", "+dropped, twice")
    framelock("video add", "--name", "v", "--fps", 25, "--frames", 100)
    framelock("video sync", "--video", "v", "--mark", f"25=event:{impact['id']}")
    framelock("recordings start", "--name", "all", "--from", START_S, "--to", START_S + 3)

    gateway.start()
    rows = framelock.rows("events", "--format", "csv")
    assert [row["id"] for row in rows] == [str(event["id"]) for event in framelock.json("events")["events"]]
    assert [rows[0][key] for key in ("wearer", "verdict", "note", "peak_g", "video", "frame", "bpm")] == [
        "'" + ANN, "false", "'+dropped, twice", "70", "v", "25", ""]
    assert rows[-1]["wearer"] == "" and float(rows[-1]["bpm"]) == pytest.approx(72, abs=2)
    assert list(csv.DictReader(io.StringIO(gateway.request("GET", "events?format=csv").body.decode()))) == rows
    assert "no pages" in gateway.problem("GET", "events?format=csv&limit=5", status=400)

    told = f"70 g ({ANN}, struck out)"
    captions = framelock("video events", "--video", "v", "--device", "helmet")
    assert captions.endswith(f"helmet impact {told}\n\n") and captions.count("-->") == 1
    edf = framelock("export", "--stream", "helmet/accel", "--format", "edf", text=False)
    assert told.encode() in edf and b"verdict" not in edf
    archive = zipfile.ZipFile(io.BytesIO(framelock("archive", "--recording", "all", text=False)))
    archived = json.loads(archive.read("events.jsonl").splitlines()[0])
    assert (archived["wearer"], archived["verdict"]) == (ANN, "false")


def test_the_manuals_pandas_recipe_gives_the_means_by_hour(framelock, tmp_path, monkeypatch, capsys):
    framelock.load("collar", ACCEL, timed(1, *np.zeros((2, 3650)), np.full(3650, 1.25)), "--wearer", "007")
    (tmp_path / "summary.csv").write_text(framelock("summary", "--every", "1min", "--tz", "Europe/Berlin"))
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/recipes.md").read_text(), re.S)[1])
    assert [line.split() for line in capsys.readouterr().out.splitlines()[1:-1]] == [["007", "1", "250.0"]]
