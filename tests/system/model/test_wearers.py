"""Every impact belongs to the right wearer, and mistakes can be put right."""
import gzip
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from film import KNOCKS, felt
from generated_signals import ACCEL, as_lines, hits
from product import ROOT, START_US
from sketch import Sketch, lines_device
from waiting import wait_for

MONDAY, TUESDAY, WEDNESDAY = (START_US // 10**6 + day * 86400 for day in range(3))
ANN = "=Ann <b>'O\", é"


def card(framelock, takes, *arguments, device="helmet"):
    """Imports, for each Unix time, two seconds with a hit of so many g in the middle."""
    path = framelock.database.with_name("card.csv")
    path.write_text("".join(as_lines(hits(2, {1: peak}), at) for at, peak in takes.items()))
    return framelock.json("import", "--device", device, "--columns", ACCEL, *arguments, path)["imports"][0]


def impacts(framelock):
    return framelock.json("events", "--type", "impact")["events"]


def owners(framelock):
    return [(event["wearer"], round(event["peak_g"])) for event in impacts(framelock)]


def counted(framelock):
    return [(row["wearer"], row["impacts"], row["peak_g"]) for row in framelock.json("exposure")["exposure"]]


def spans(framelock):
    return {wearer["name"]: [(span["from_us"] and span["from_us"] / 1e6, span["to_us"] and span["to_us"] / 1e6)
                             for span in wearer["spans"]] for wearer in framelock.json("wearers")["wearers"]}


def assign(framelock, wearer, *span):
    framelock("wearers assign", "--device", "helmet", "--wearer", wearer,
              *(word for pair in zip(("--from", "--to"), span) for word in pair))


def hit(gateway, sketch, peak):
    """The event of a hit that comes now."""
    sketch.hit(peak)
    return wait_for(lambda: [e for e in gateway.events("type=impact") if round(e["peak_g"]) == peak])[0]


def test_a_grown_card_names_only_the_rows_that_it_adds(framelock):
    card(framelock, {MONDAY: 70}, "--wearer", ANN)
    framelock("events review", impacts(framelock)[0]["id"], "--verdict", "confirmed", "--note", "seen")
    grown = card(framelock, {MONDAY: 70, TUESDAY: 20}, "--wearer", "Bob")
    assert grown["wearers"] == [ANN, "Bob"] and "keep their wearer" in grown["notices"][-1]
    takes = {MONDAY: 70, TUESDAY: 20, WEDNESDAY: 30, WEDNESDAY + 60: 40}
    assign(framelock, "Dan", WEDNESDAY + 30)
    assert "who wore the device for some of it" in card(framelock, takes)["notices"][-1]
    assert owners(framelock) == [(ANN, 70), ("Bob", 20), (None, 30), ("Dan", 40)]
    assert [(e["verdict"], e["note"]) for e in impacts(framelock)] == [("confirmed", "seen")] + [(None, None)] * 3

    card(framelock, takes, "--overlap", "replace", "--skew-ppm", 100)
    assert owners(framelock) == [(ANN, 70), ("Bob", 20), (None, 30), ("Dan", 40)]
    assert impacts(framelock)[0]["verdict"] == "confirmed"


def test_a_card_that_adds_nothing_names_the_way_to_correct_its_wearer(framelock):
    card(framelock, {MONDAY: 70}, "--wearer", "Ann")
    assert card(framelock, {MONDAY: 70}, "--wearer", "Ann")["notices"] == []
    again = card(framelock, {MONDAY: 70}, "--wearer", "Bob")
    assert (again["state"], again["wearers"], owners(framelock)) == ("duplicate", ["Ann"], [("Ann", 70)])
    framelock(again["notices"][0].split("framelock ")[1].replace("NAME", "Bob"))
    assert owners(framelock) == [("Bob", 70)] and list(spans(framelock)) == ["Bob"]
    card(framelock, {MONDAY: 70}, "--wearer", "Cat", "--overlap", "replace")
    assert owners(framelock) == [("Cat", 70)]


def test_another_file_in_a_cards_place_keeps_its_wearer_and_verdicts(framelock):
    card(framelock, {MONDAY: 70}, "--wearer", "Ann")
    framelock("events review", impacts(framelock)[0]["id"], "--verdict", "false")
    replacing = card(framelock, {MONDAY - 60: 30, MONDAY: 75}, "--overlap", "replace")
    assert [(e["wearer"], e["verdict"]) for e in impacts(framelock)] == [(None, None), ("Ann", "false")]
    framelock("imports remove", replacing["id"])
    assert spans(framelock) == {} and framelock.json("events")["events"] == []


def test_two_cards_at_one_time_keep_their_own_wearers_and_verdicts(framelock):
    card(framelock, {MONDAY: 70}, "--wearer", "Ann")
    framelock("events review", impacts(framelock)[0]["id"], "--verdict", "false")
    card(framelock, {MONDAY: 40}, "--wearer", "Bob", "--overlap", "keep")
    assert sorted((e["wearer"], e["verdict"]) for e in impacts(framelock)) == [("Ann", "false"), ("Bob", None)]


def test_spans_are_entered_late_split_respelt_and_merged(framelock):
    card(framelock, {MONDAY: 70, TUESDAY: 20, WEDNESDAY: 30})
    assign(framelock, "Annn", MONDAY)
    assign(framelock, "Bob", TUESDAY, TUESDAY + 60)
    assert spans(framelock) == {"Annn": [(MONDAY, TUESDAY), (TUESDAY + 60, None)], "Bob": [(TUESDAY, TUESDAY + 60)]}
    assign(framelock, "", WEDNESDAY)
    framelock("wearers rename", "--wearer", "Annn", "--name", ANN)
    assert owners(framelock) == [(ANN, 70), ("Bob", 20), (None, 30)]
    assert [e["peak_g"] for e in framelock.json("events", "--wearer", "Bob")["events"]] == [20]
    framelock("wearers rename", "--wearer", "Bob", "--name", ANN)
    assert spans(framelock) == {ANN: [(MONDAY, WEDNESDAY)]} and ANN in framelock("wearers")

    assert "the nearest is" in framelock.refusal("wearers rename", "--wearer", "Ann", "--name", "x")
    assert "no device" in framelock.refusal("wearers assign", "--wearer", "x", "--device", "helmit")
    for cause, words in {"earlier": ("x", "--from", 2, "--to", 1), "has passed": ("x", "--to", MONDAY),
                         "no space": ("x ",), "one line": ("a\nb",)}.items():
        assert cause in framelock.refusal("wearers assign", "--device", "helmet", "--wearer", *words, status=2)
    assert list(spans(framelock)) == [ANN]


def test_a_verdict_survives_any_reanalysis_and_leaves_the_totals(framelock):
    framelock.load("helmet", ACCEL, hits(3, {1: 70, 1.15: 30, 2: 20}), "--wearer", "Ann")
    dropped, _, real = impacts(framelock)
    framelock("events review", dropped["id"], "--verdict", "false", "--note", "dropped")
    framelock("events review", real["id"], "--verdict", "confirmed")
    for threshold in (100, 5):
        framelock("reanalyze", "--device", "helmet", "--impact-threshold-g", threshold)
    assert [(e["verdict"], e["note"]) for e in impacts(framelock)] == [
        ("false", "dropped"), (None, None), ("confirmed", None)]
    assert counted(framelock) == [("Ann", 2, 30)]

    again = impacts(framelock)[0]["id"]
    assert framelock.json("events review", again, "--verdict", "false")["note"] == "dropped"
    assert framelock.json("events review", again, "--verdict", "none")["note"] is None
    assert counted(framelock) == [("Ann", 3, 70)]
    record = framelock.json("events", "--type", "verdict")["events"]
    assert [e["verdict"] for e in sorted(record, key=lambda e: e["id"])] == ["false", "confirmed", None]
    assert "only an impact" in framelock.refusal("events review", record[0]["id"], "--verdict", "false")


def test_an_old_card_does_not_take_over_the_live_device(gateway, framelock, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe()
    gateway.start({"helmet": lines_device(line, wearer="Bob")}, mqtt=broker.section).wait_for_state("helmet", "up")
    card(framelock, {MONDAY: 70}, "--wearer", "Cat")
    with Sketch(line) as sketch:
        live = hit(gateway, sketch, 40)
    assert owners(framelock) == [("Cat", 70), ("Bob", 40)]
    assert wait_for(lambda: heard.objects("framelock/test/helmet/impact"))[0]["wearer"] == "Bob"
    reviewed = gateway.call("POST", f"events/{live['id']}/review", {"verdict": "false", "note": ANN})
    (told,) = wait_for(lambda: heard.objects("framelock/test/helmet/verdict"))
    assert (told["event"], told["verdict"], told["note"], told["wearer"]) == (live["id"], "false", ANN, "Bob")
    assert reviewed["verdict"] == "false" and [e["type"] for e in gateway.events("wearer=Cat")] == ["impact"]


@pytest.mark.parametrize("named, clock_error_s", [((), 0), (("--wearer", "Bob"), 0), ((), 3)])
def test_a_hit_seen_live_and_on_a_card_counts_once(gateway, framelock, serial_line, named, clock_error_s):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Ann")}).wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        hit(gateway, sketch, 40)
    gateway.call("PATCH", "devices/helmet", {"wearer": "Bob"})
    gateway.stop()
    rows = np.array([list(map(float, row.values())) for row in framelock.rows("export", "--stream", "helmet/accel")])
    rows[:, 0] = rows[:, 0] / 1e6 - clock_error_s
    path = framelock.database.with_name("card.csv")
    path.write_text(as_lines(rows))
    framelock("import", "--device", "helmet", "--columns", ACCEL, *named, path)
    assert owners(framelock) == [("Ann", 40)] * 2
    assert [row[:2] for row in counted(framelock) if row[1]] == [("Ann", 1)]
    framelock("events review", impacts(framelock)[0]["id"], "--verdict", "false")
    assert not any(row[1] for row in counted(framelock))


def test_a_cards_clock_that_carries_a_hit_over_a_handover_is_told_of(gateway, framelock, serial_line):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Ann")}).wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        live = hit(gateway, sketch, 40)
    gateway.stop()
    rows = np.array([list(map(float, row.values())) for row in framelock.rows("export", "--stream", "helmet/accel")])
    path = framelock.database.with_name("card.csv")

    def is_told(scale, *named):
        path.write_text(as_lines(rows * [1e-6, scale, 1, 1], later=8))
        done = framelock.run("import", "--device", "helmet", "--columns", ACCEL, "--overlap", "replace", *named, path)
        return "counts for both" in done.stderr

    assign(framelock, "Bob", f"{live['t_us'] / 1e6 + 4:.6f}")
    assert is_told(1) and not is_told(0.5) and not is_told(1, "--wearer", "Ann")
    assert [row[:2] for row in counted(framelock) if row[1]] == [("Ann", 1)]


def test_a_handover_outlasts_the_configured_name(gateway, framelock, serial_line):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Annn")}).wait_for_state("helmet", "up")
    assert gateway.device("helmet")["wearer_since_us"] is None
    gateway.call("POST", "wearers/rename", {"wearer": "Annn", "name": "Ann"})
    with Sketch(line) as sketch:
        hit(gateway, sketch, 20)
        roster = gateway.call("POST", "wearers/assign", {"wearer": "Bob", "device": "helmet"})["wearers"]
        assert [(wearer["name"], wearer["wearing"]) for wearer in roster] == [("Ann", []), ("Bob", ["helmet"])]
        gateway.stop()
        device = gateway.start().wait_for_state("helmet", "up")
        assert (device["wearer"], device["settings"]["wearer"]) == ("Bob", "Bob")
        assert device["wearer_since_us"] == pytest.approx(roster[1]["spans"][0]["from_us"], abs=10000)
        hit(gateway, sketch, 30)
        assert gateway.call("PATCH", "devices/helmet", {"wearer": "Annn"})["wearer"] == "Annn"
        hit(gateway, sketch, 40)
        gateway.configure({"helmet": lines_device(line, wearer="Cat")})
        gateway.reload()
        wait_for(lambda: "Cat" in spans(framelock))
        hit(gateway, sketch, 50)
    assert owners(framelock) == [("Ann", 20), ("Bob", 30), ("Annn", 40), ("Cat", 50)]
    gateway.call("PATCH", "devices/helmet", {"wearer": "Dann"})
    gateway.call("POST", "wearers/rename", {"wearer": "Dann", "name": "Dan"})
    assert "wearer = Dan\n" in framelock.database.with_name("framelock.db-devices.conf").read_text()
    assert gateway.call("POST", "wearers/assign", {"wearer": None, "device": "helmet"}) == gateway.get("wearers")
    assert gateway.device("helmet")["wearer"] is None


def test_the_latest_values_stay_with_their_wearer(gateway, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe()
    gateway.start({"helmet": lines_device(line, wearer="Ann")}, mqtt={**broker.section, "home_assistant": "yes"})
    gateway.wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        hit(gateway, sketch, 40)
        wait_for(lambda: "impact" in gateway.device("helmet")["latest"])
        gateway.call("POST", "wearers/assign", {"wearer": "Bob", "device": "helmet"})
        assert gateway.device("helmet")["latest"] == {}
        wait_for(lambda: gateway.device("helmet")["streams"]["accel"]["latest"])
        assert gateway.device("helmet")["latest"] == {}
        hit(gateway, sketch, 30)
        assert wait_for(lambda: gateway.device("helmet")["latest"])["impact"]["peak_g"] == pytest.approx(30, abs=0.1)
    home = "framelock/test/helmet/home-assistant/"
    wait_for(lambda: [state["wearer"] for state in heard.objects(home + "state")][-1] == "Bob")
    assert heard.objects(home + "state")[0]["wearer"] == "Ann"


def test_a_handover_outlasts_the_deletion_of_the_devices_data(gateway, framelock, serial_line):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Ann")}).wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        hit(gateway, sketch, 40)
        gateway.call("POST", "wearers/assign", {"wearer": "Bob", "device": "helmet"})
        gateway.stop()
        framelock("delete", "--device", "helmet", "--yes")
        gateway.start().wait_for_state("helmet", "up")
        assert hit(gateway, sketch, 30)["wearer"] == "Bob"
    assert "no wearer" in framelock.refusal("summary", "--wearer", "Ann")


def test_wearers_stay_with_a_cards_rows_when_its_clock_is_corrected(framelock, tmp_path):
    framelock.load("reference", ACCEL, felt(KNOCKS, 3.001))
    rows = np.array(felt(KNOCKS, 7.003))
    rows[[200, 5600], 1] = 70, 20
    framelock.load("helmet", ACCEL, rows[:5500], "--wearer", "Eve", start="2000-01-01T00:00:00Z")
    assign(framelock, "Ann", "2000-01-01T00:00:00Z", "2000-01-01T00:00:27.5Z")
    framelock.load("helmet", ACCEL, rows, "--wearer", "Bob", start="2000-01-01T00:00:00Z")
    framelock("events review", impacts(framelock)[0]["id"], "--verdict", "false")
    framelock("clock tie", "--device", "helmet", "--with", "reference")
    assert [(e["wearer"], e["verdict"], e["time"][:4]) for e in impacts(framelock)] == [
        ("Ann", "false", "2025"), ("Bob", None, "2026")]


@pytest.mark.parametrize("until, later_run, wearers", [(1.5, False, ["Ann", "Bob"]), (9, True, ["Bob", "Bob"])])
def test_the_handovers_of_schema_2_become_spans(framelock, until, later_run, wearers):
    """In the second case the run began after the handover, on a clock that had gone back."""
    framelock.database.write_bytes(gzip.decompress((ROOT / "tests/fixtures/schema-2.db.gz").read_bytes()))
    with closing(sqlite3.connect(framelock.database)) as db, db:
        ((device, run),) = db.execute("SELECT DISTINCT device, run FROM events JOIN runs r ON r.id = run "
                                      "JOIN devices d ON d.id = device WHERE type = 'impact' AND name = 'helmet'")
        db.execute("UPDATE runs SET import = NULL WHERE id = ?", [run])
        db.execute("UPDATE devices SET wearer = 'Bob' WHERE id = ?", [device])
        db.execute("UPDATE handovers SET wearer = 'Ann', until_us = ?, last_run = ? WHERE device = ?",
                   [START_US + until * 1e6, run - later_run, device])
    assert [e["wearer"] for e in impacts(framelock) if e["device"] == "helmet"] == wearers
