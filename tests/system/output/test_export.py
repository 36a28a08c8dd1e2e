"""Every format is read back by a program that its users have."""
import io
import json
import re
import zipfile

import mne
import numpy as np
import pandas as pd
import pytest

from product import ROOT, START, START_US
from sqlite_shell import ask_sqlite
from stored_rates import store_rates

ACCEL = "time:ms, accel.x:g, accel.y:g, accel.z:g"
GAP = range(4000, 5000)


def wave(hz, seconds):
    return np.sin(2 * np.pi * hz * seconds)


@pytest.fixture
def loaded(framelock):
    """Ten seconds of a 1000 Hz helmet with a hit and a gap, and a 50 Hz sensor that starts later."""
    framelock.load("helmet", ACCEL, [(n, round(wave(5, n / 1e3), 5), round(wave(230, n / 1e3), 5),
                                      40 if n == 7250 else 1) for n in range(10000) if n not in GAP])
    framelock.load("ear", "time:ms, temp", [(20 * n, n) for n in range(400)], start="2026-01-01T00:00:01.005Z")
    return framelock


def table(framelock, *options):
    return pd.read_csv(io.StringIO(framelock("export", *options)))


def test_pandas_reads_the_same_from_every_text_format(loaded):
    stream = ("--stream", "helmet/accel")
    expected = table(loaded, *stream, "--readable-time")
    assert len(expected) == 9000
    assert (pd.to_datetime(expected.time).astype("int64") // 1000 == expected.t_us).all()
    lines = pd.read_json(io.StringIO(loaded("export", *stream, "--format", "jsonl", "--readable-time")), lines=True,
                         convert_dates=False, precise_float=True)
    pd.testing.assert_frame_equal(lines[expected.columns], expected, check_dtype=False)
    whole = json.loads(loaded("export", *stream, "--format", "json"))
    assert whole["units"] == ["g"] * 3 and np.array_equal(whole["samples"], expected.iloc[:, :4].values)


def test_influx_keeps_rows_that_share_a_time_and_text_stays_text(framelock):
    framelock.load("d", "time:ms, s.a, s.b", [(0, 1, "nan"), (1000, 2.5, 3), (1000, 4, 5), (3000, 6, 7)],
                   "--rate", 1, start="0")
    framelock("labels add", "--label", '=say "hi", \\', "--from", 2.5, "--to", 4)
    lines = framelock("export", "--stream", "d/s", "--format", "influx", "--labels").splitlines()
    assert lines[0] == "s,device=d a=1 0"
    assert lines[3] == 's,device=d a=6,b=7,label="=say \\"hi\\", \\\\" 3000000000'
    assert len({line.split()[-1] for line in lines}) == 4
    assert table(framelock, "--stream", "d/s", "--labels").label.iloc[-1] == "'=say \"hi\", \\"


def test_a_table_is_filtered_not_delayed_and_empty_in_gaps(loaded):
    rows = table(loaded, "--stream", "helmet/accel", "--stream", "ear/temp", "--rate", 100)
    assert list(rows) == ["t_us", "helmet/accel.x", "helmet/accel.y", "helmet/accel.z", "ear/temp.temp"]
    assert list(rows.t_us) == list(range(START_US, START_US + 10_000_000, 10_000))
    seconds = (rows.t_us - START_US) / 1e6
    assert list(rows.index[rows["helmet/accel.x"].isna()]) == list(range(400, 500))
    steady = seconds.between(0.2, 3.8)
    assert abs(rows["helmet/accel.x"] - wave(5, seconds))[steady].max() < 1e-3
    assert abs(rows["helmet/accel.y"][steady]).max() < 10 ** (-70 / 20)  # plain decimation gives 30 Hz at full height
    slow = rows["ear/temp.temp"].dropna()
    assert (slow.index[0], slow.index[-1]) == (101, 898) and np.allclose(slow, (seconds[slow.index] - 1.005) * 50)
    part = table(loaded, "--stream", "helmet/accel", "--rate", 100, "--from", 1767225602.001, "--to", 1767225603)
    assert np.allclose(part.values, rows.values[201:300, :4], rtol=0, atol=1e-8)


@pytest.mark.parametrize("options, status, message", [
    (("--stream", "ear/temp"), 2, "need a rate"),
    (("--stream", "helmet/accel", "--rate", 1), 2, "given twice"),
    (("--stream", "ear/none", "--rate", 1), 1, "no stream ear/none"),
    (("--format", "edf", "--rate", 2.5), 2, "whole rate"),
    (("--format", "edf", "--to", 5), 1, "no samples"),
])
def test_what_cannot_be_exported_is_refused_before_any_output(loaded, options, status, message):
    done = loaded.run("export", "--stream", "helmet/accel", *options, status=status)
    assert message in done.stderr and not done.stdout


def test_mne_reads_the_signals_events_and_gaps(loaded, tmp_path):
    path = tmp_path / "out.edf"
    path.write_bytes(loaded("export", "--stream", "helmet/accel", "--stream", "ear/temp", "--format", "edf",
                            text=False))
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    assert raw.ch_names == ["helmet/accel.x", "helmet/accel.y", "helmet/accel.z", "ear/temp"]
    assert (raw.info["sfreq"], raw.n_times, raw.info["meas_date"].timestamp()) == (1000, 10000, START_US / 1e6)
    x, _, z, _ = raw.get_data()
    assert abs(np.delete(x - wave(5, raw.times), GAP)).max() < 1e-4 and abs(z[7250] - 40) < 1e-3
    notes = [(note["description"], round(note["onset"], 3), round(note["duration"], 3)) for note in raw.annotations]
    assert notes == [("BAD_gap ear/temp", 0, 1.02), ("BAD_gap helmet/accel", 4, 1), (notes[2][0], 7.25, 0),
                     ("BAD_gap ear/temp", 9, 1)]
    assert re.fullmatch(r"impact helmet 40(\.\d+)? g", notes[2][0])


def test_an_archive_states_units_clocks_and_gaps_and_is_the_same_through_rest(loaded, gateway):
    loaded.load("late", "time:s, n", [(0, 1), (1, 2)], start="2026-02-01T00:00:00Z")
    loaded.load("drifting", "time:ms, arrival:us, n",
                [(n * 100, START_US + n * 99950 + n * 7919 % 300, n) for n in range(900)], start=None)
    loaded("recordings start", "--name", "r", "--from", START, "--to", 1767225608)
    gateway.start()
    data = loaded("archive", "--recording", "r", text=False)
    answer = gateway.request("GET", "recordings/r/archive")
    assert answer.body == data and answer.headers["Content-Disposition"] == 'attachment; filename="r.zip"'
    archive = zipfile.ZipFile(io.BytesIO(data))
    assert archive.namelist() == ["recording.json", "events.jsonl", "drifting/n.csv", "ear/temp.csv",
                                  "helmet/accel.csv"]
    drifting, _, helmet = json.loads(archive.read("recording.json"))["streams"]
    assert abs(drifting["clocks"][0]["skew_ppm"] - 500) < 50 and helmet["units"] == ["g"] * 3
    assert [(gap["from_us"], gap["to_us"]) for gap in helmet["gaps"]] == [(START_US + 3999_000, START_US + 5000_000)]
    assert archive.read(helmet["file"]).decode() == loaded("export", "--stream", "helmet/accel", "--recording", "r")
    assert [json.loads(line)["type"] for line in archive.read("events.jsonl").splitlines()] == ["impact"]

    for form in ("csv", "json", "jsonl", "influx", "edf"):
        answer = gateway.request("GET", f"samples?stream=helmet/accel&stream=ear/temp&rate=10&format={form}")
        assert answer.body == loaded("export", "--stream", "helmet/accel", "--stream", "ear/temp", "--rate", 10,
                                     "--format", form, text=False)


def test_sqlite_selects_corrected_samples(loaded):
    done = ask_sqlite(loaded.database, f"""
        CREATE VIRTUAL TABLE temp.accel USING framelock(helmet/accel);
        CREATE VIRTUAL TABLE temp.mi USING framelock('helmet/mi');
        SELECT count(*), min(t_us), max(z) FROM accel;
        SELECT count(*) FROM accel WHERE t_us > {START_US} AND t_us <= {START_US + 10000};
        SELECT count(*) FROM accel WHERE t_us BETWEEN 0 AND {START_US + 1000} OR t_us = {START_US + 9000};
        SELECT a.z FROM events e JOIN accel a ON a.t_us = e.t_us;
        SELECT count(*) > 8990 FROM mi;""")
    assert done.stdout.split() == [f"9000,{START_US},40.0", "10", "3", "40.0", "1"], done.stderr
    refused = ask_sqlite(loaded.database, "CREATE VIRTUAL TABLE temp.t USING framelock(d/none)")
    assert "no stream d/none" in refused.stderr


def test_the_manuals_sql_example_gives_one_devices_impacts(framelock):
    for device, row, peak in ("helmet7", 200, 40), ("helmet8", 210, 30):
        framelock.load(device, "time:ms, accel.x:g, accel.y:g, accel.z:g",
                       [(n, peak * (n == row), 0, 1) for n in range(900)])
    page = (ROOT / "docs/export.md").read_text()
    table, query = re.search(r'execute\("(.*?)"\).*?"""(.*?)"""', page, re.DOTALL).groups()
    start = re.search(r"starts\s+at\s+`(e\.t_us.*?)`", page)[1]
    (impact,) = framelock.json("events", "--device", "helmet7", "--type", "impact")["events"]
    assert len(framelock.json("events", "--type", "impact")["events"]) == 2
    done = ask_sqlite(framelock.database,
                      f"{table}; {query}; SELECT {start} FROM visible_events e WHERE id = {impact['id']}")
    assert done.stdout.split() == [f"{impact['id']},40.0", str(impact["from_us"])], done.stderr


def test_edf_spells_units_in_ascii_and_an_axis_that_is_lacking_is_no_gap(framelock, tmp_path):
    framelock.load("d", "time:ms, accel.x, accel.y, ecg:µV", [(10 * n, 0, 1, n) for n in range(200)])
    path = tmp_path / "d.edf"
    path.write_bytes(framelock("export", "--stream", "d/accel", "--stream", "d/ecg", "--format", "edf", text=False))
    raw = mne.io.read_raw_edf(path, verbose="error")
    assert raw.get_data(picks="d/ecg")[0, 100] == pytest.approx(100e-6, rel=1e-3)
    assert "BAD_gap d/accel" not in raw.annotations.description


def test_the_api_description_and_the_dashboard_name_the_formats_that_exist(framelock):
    built = re.search(r"--format CHOICE +the format: (.*)", framelock("export", "--help"))[1].split(", ")
    described = json.loads((ROOT / "schema/openapi.json").read_text())["components"]["parameters"]["format"]
    assert sorted(described["schema"]["enum"]) == built
    listing = re.search(r"const FORMATS = (.*?);", (ROOT / "web/review/export.js").read_text(), re.DOTALL)[1]
    assert sorted(["json", *re.findall(r"\['(\w+)'", listing)]) == built


def test_rates_are_read_as_streams_with_the_doubtful_apart_and_no_pause_bridged(framelock):
    framelock.load("chest", "time:s,level", [(second, 1) for second in range(100)])
    assert "hr" in framelock.refusal("export", "--stream", "chest/hr")
    store_rates(framelock.database, [(5, 60, 1), (10, 70, 1), (15, 80, 1), (20, 150, 0.3), (25, 90, 1), (60, 90, 1)])
    rows = framelock.rows("export", "--stream", "chest/hr")
    assert [(row["bpm"], row["doubtful_bpm"]) for row in rows[2:5]] == [("80", ""), ("", "150"), ("90", "")]
    table = framelock.rows("export", "--stream", "chest/hr", "--stream", "chest/level", "--rate", 1,
                           "--from", START_US // 10**6 + 8)
    rates = {(int(row["t_us"]) - START_US) // 10**6: row["chest/hr.bpm"] for row in table}
    assert [rates[second] for second in (8, 12, 17, 40, 60)] == ["66", "74", "", "", "90"]
    assert b"chest/hr" in framelock("export", "--stream", "chest/hr", "--format", "edf", text=False)
