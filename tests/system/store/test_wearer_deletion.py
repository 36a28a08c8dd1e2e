"""Deleting a wearer takes all that is theirs, and nothing else."""
import sqlite3
from contextlib import closing

import numpy as np

from generated_signals import ACCEL, as_lines, hits, pulse
from product import START_US
from sketch import Sketch, lines_device, numbers
from stored_rates import store_rates
from waiting import wait_for

START_S = START_US // 10**6
NAME = "Annabel Zoë"


def holds_name(database, name=NAME):
    return [path.name for path in database.parent.glob(database.name + "*") if name.encode() in path.read_bytes()]


def test_a_shared_card_is_cut_to_the_sample(framelock):
    rows = hits(40, {5: 20, 15: 70, 25: 30, 35: 50})
    rows[:, 2] = np.random.default_rng(1).normal(0, 0.1, len(rows)).round(3)
    framelock.load("helmet", ACCEL, rows, "--wearer", "Bob")
    framelock.load("helmet", "time:s,ppg", pulse(40, 72), "--wearer", "Bob")
    for start, end in ((0, 1), (10.0005, 20.001), (30, 99)):
        framelock("wearers assign", "--device", "helmet", "--wearer", "Anabel", "--from", START_S + start,
                  "--to", START_S + end)
    framelock("wearers rename", "--wearer", "Anabel", "--name", NAME)
    framelock("events review", framelock.json("events", "--type", "impact")["events"][1]["id"],
              "--verdict", "confirmed", "--note", "she fell")
    for text, start, end in (("hers", 12, 14), ("both", 19, 21), ("his", 22, 24), (f"after {NAME}", 200, 201)):
        framelock("labels add", "--label", text, "--from", START_S + start, "--to", START_S + end)

    def exported():
        return {name: framelock.rows("export", "--stream", f"helmet/{name}") for name in ("accel", "ppg", "beats")}

    before, his_events = exported(), framelock.json("events", "--wearer", "Bob")
    assert "Add --yes" in framelock.refusal("delete", "--wearer", NAME, status=2)
    assert "nearest" in framelock.refusal("delete", "--wearer", "Annabel", "--yes")
    assert "either" in framelock.refusal("delete", "--wearer", NAME, "--device", "helmet", "--yes", status=2)
    deleted = framelock.json("delete", "--wearer", NAME, "--yes")

    his = {stream: [row for row in rows if 1e6 <= (at := int(row["t_us"]) - START_US) < 10_000500
                    or 20_001000 <= at < 30e6] for stream, rows in before.items()}
    assert exported() == his and framelock.json("events") == his_events
    assert deleted["samples"] == sum(map(len, before.values())) - sum(map(len, his.values()))
    assert [label["label"][:5] for label in framelock.json("labels")["labels"]] == ["both", "his", "after"]
    assert "label 4" in deleted["not_reached"][-1] and "Backups" in deleted["not_reached"][0]
    accel = framelock.json("streams")["streams"][0]
    assert (accel["samples"], accel["rate_hz"]) == (len(his["accel"]), 1000)
    assert {gap["reason"] for gap in framelock.json("gaps", "--stream", "helmet/accel")["gaps"]} == {"deleted"}
    assert [(row["wearer"], row["impacts"], row["worn_s"]) for row in framelock.json("exposure")["exposure"]] == [
        ("Bob", 2, 19)]
    framelock("labels remove", "--id", 4)
    assert [holds_name(framelock.database, text) for text in (NAME, "Anabel", "she fell")] == [[]] * 3


def test_a_card_that_has_grown_does_not_bring_a_deleted_wearer_back(framelock, tmp_path):
    first, grown = tmp_path / f"{NAME}.csv", tmp_path / "grown.csv"
    first.write_text(as_lines(hits(2, {1: 70}), START_S))
    grown.write_text(first.read_text() + as_lines(hits(2, {1: 20}), START_S + 600))
    options = ("--device", "helmet", "--columns", ACCEL)
    framelock("import", *options, "--wearer", NAME, first)
    assert "Backups" in framelock("delete", "--wearer", NAME, "--yes")
    assert holds_name(framelock.database) == []
    assert "not brought back" in framelock.run("import", *options, first).stderr
    assert "were left out" in framelock.run("import", *options, "--wearer", "Bob", grown).stderr
    assert [(e["wearer"], e["peak_g"]) for e in framelock.json("events")["events"]] == [("Bob", 20)]
    assert len(framelock.rows("export", "--stream", "helmet/accel")) == 2000


def test_a_label_on_events_alone_is_their_wearers(framelock):
    framelock.load("helmet", ACCEL, hits(4, {}), "--wearer", NAME)
    store_rates(framelock.database, [(50, 70, 1)])
    framelock.load("strap", "time:s,level", [(100, 1), (101, 1)], "--wearer", "Bob")
    store_rates(framelock.database, [(1, 80, 1)])
    for text, start in (("both", 0.5), ("her samples", 2), ("her events", 49.5)):
        framelock("labels add", "--label", text, "--from", START_S + start, "--to", START_S + start + 1)
    framelock("delete", "--wearer", NAME, "--yes")
    assert [label["label"] for label in framelock.json("labels")["labels"]] == ["both"]


def test_a_name_that_looks_the_same_is_pointed_out(framelock, tmp_path):
    framelock.load("helmet", ACCEL, hits(1, {}), "--wearer", "Ann Lee")
    card = tmp_path / "card.csv"
    card.write_text(as_lines(hits(1, {}), START_S))
    imported = framelock.run("import", "--device", "guard", "--columns", ACCEL, "--wearer", "ann Lee ", card)
    assert '"ann Lee " and "Ann Lee" are two wearers' in imported.stderr
    assert 'The wearer "ann Lee "' in framelock.json("delete", "--wearer", "Ann Lee", "--yes")["not_reached"][-1]


def test_live_data_that_is_stored_after_the_deletion_is_swept_away(gateway, framelock, serial_line):
    """The recorder holds her last samples until it is stopped, as a tag holds its backlog."""
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Bob")}, storage={"commit_s": 300})
    gateway.wait_for_state("helmet", "up")

    def receive_more():
        goal = sketch.sent + 100
        wait_for(lambda: gateway.device("helmet")["streams"].get("accel", {}).get("samples", 0) > goal)

    def worn():
        return [row["wearer"] for row in framelock.rows("summary", "--every", "1s")]

    def hers():
        times = [int(row["t_us"]) for row in framelock.rows("export", "--stream", "helmet/accel")]
        return [time for time in times if span["from_us"] <= time < span["to_us"]]

    with Sketch(line) as sketch:
        for wearer in (NAME, "Cy"):
            receive_more()
            roster = gateway.call("POST", "wearers/assign", {"device": "helmet", "wearer": wearer})["wearers"]
        (span,) = roster[0]["spans"]
        receive_more()
        framelock("delete", "--wearer", NAME, "--yes")
    gateway.stop()
    others = [name for name in worn() if name]
    assert len(hers()) > 50 and set(others) == {"Bob", "Cy"}
    gateway.start()
    wait_for(lambda: worn() == others)
    assert hers() == []


def test_the_daemon_finishes_a_deletion_that_was_interrupted(framelock, gateway):
    framelock.load("helmet", ACCEL, hits(2, {1: 70}), "--wearer", NAME)
    with closing(sqlite3.connect(framelock.database)) as db, db:
        db.execute("UPDATE wearers SET name = NULL, deleted_us = 0")
    gateway.start()
    wait_for(lambda: gateway.get("streams")["streams"] == [] and gateway.events() == [])


def test_a_device_that_is_being_recorded_carries_on_for_nobody(gateway, framelock, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe()
    devices = {"helmet": lines_device(line, wearer="Bob"), "spare": lines_device(serial_line("spare"), wearer=NAME)}
    gateway.start(devices, mqtt={**broker.section, "home_assistant": "yes"}).wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        gateway.wait_for_samples("helmet/accel", 100)
        handover = gateway.call("PATCH", "devices/helmet", {"wearer": NAME})["wearer_since_us"]
        hit = sketch.hit(70)
        wait_for(lambda: any(status["latest"] for status in heard.objects("framelock/test/helmet/status")))
        deleted = gateway.call("DELETE", "wearers?wearer=Annabel%20Zo%C3%AB")
        later = sketch.sent
        wait_for(lambda: numbers(gateway.samples("helmet/accel"))[-1] > later + 100)
    assert deleted["events"] == 1 and "[device spare]" in deleted["not_reached"][-1]
    retained = broker.subscribe()
    wait_for(lambda: len({message.topic for message in retained.messages if "home-assistant" in message.topic}) == 2)
    assert not any(word in message.payload for message in retained.messages for word in (b"Annabel", b"peak_g"))

    gateway.stop()
    assert holds_name(framelock.database) == []
    samples = gateway.start().samples("helmet/accel")
    (cut,) = np.flatnonzero(np.diff(numbers(samples)) != 1)
    assert numbers(samples)[cut] < hit < numbers(samples)[cut + 1] and abs(samples[cut][0] - handover) < 50000
    assert [device["wearer"] for device in gateway.get("devices")["devices"]] == [None, None]
    assert [wearer["name"] for wearer in gateway.get("wearers")["wearers"]] == ["Bob"]
