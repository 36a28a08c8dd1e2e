"""Reanalysis replaces results at once, and disturbs nothing else."""
import fcntl
import sqlite3
import subprocess
from contextlib import closing

import pytest

from generated_signals import ACCEL, as_lines, emg, hits, pulse
from product import START_US, environment
from waiting import wait_for

ZERO = START_US // 10**6
PEAKS = {1: 6, 2: 15, 3: 40}


def events(framelock, *arguments):
    return framelock.json("events", *arguments)["events"]


def peaks(found):
    return [event["peak_g"] for event in found]


def without_ids(found):
    return [{**event, "id": 0} for event in found]


def counts(report):
    return {result["type"]: (result["replaced"], result["found"]) for result in report["results"]}


def sql(framelock, statement):
    with closing(sqlite3.connect(framelock.database, isolation_level=None, timeout=60)) as database:
        return database.execute(statement).fetchall()


def test_the_same_settings_give_the_same_results_under_new_ids(framelock):
    framelock.load("kit", ACCEL, hits(4, PEAKS))
    framelock.load("kit", "time:s,ppg", pulse(40, 66))
    framelock.load("kit", "time:s,emg", emg(6, [(3, 4)], 10))
    before, beats = events(framelock), framelock("export", "--stream", "kit/beats")
    assert {event["type"] for event in before} == {"impact", "hr", "contraction", "hand"}
    for _ in range(2):
        last_id = max(event["id"] for event in events(framelock))
        report = counts(framelock.json("reanalyze", "--device", "kit"))
        after = events(framelock)
        assert without_ids(after) == without_ids(before)
        assert min(event["id"] for event in after) > last_id
        assert framelock("export", "--stream", "kit/beats") == beats
        assert report["beats"] == (beats.count("\n") - 1,) * 2 and report["impact"] == (2, 2)
    assert sql(framelock, "SELECT count(*) FROM events") == [(len(before),)]
    assert sql(framelock, "SELECT count(*) FROM tracks WHERE derived") == [(1,)]


def test_only_the_chosen_device_analyses_and_span_change(framelock):
    framelock.load("kit", ACCEL, hits(4, PEAKS))
    framelock.load("kit", "time:s,ppg", pulse(40, 66))
    framelock.load("twin", ACCEL, hits(4, PEAKS))
    rates, twin = events(framelock, "--type", "hr"), events(framelock, "--device", "twin")
    beats = framelock("export", "--stream", "kit/beats")

    impact = ("reanalyze", "--device", "kit", "--analyze", "impact", "--impact-threshold-g")
    assert counts(framelock.json(*impact, 5)) == {"impact": (2, 3)}
    assert counts(framelock.json(*impact, 50, "--from", ZERO + 1.5, "--to", ZERO + 2.5)) == {"impact": (1, 0)}
    assert peaks(events(framelock, "--device", "kit", "--type", "impact")) == [6, 40]
    assert (events(framelock, "--type", "hr"), events(framelock, "--device", "twin")) == (rates, twin)

    middle = ("--from", ZERO + 15, "--to", ZERO + 25)
    assert counts(framelock.json("reanalyze", "--device", "kit", *middle))["beats"] == (11, 11)
    assert framelock("export", "--stream", "kit/beats") == beats
    assert without_ids(events(framelock, "--type", "hr")) == without_ids(rates)


def test_what_cannot_be_done_is_refused_and_changes_nothing(framelock):
    framelock.load("kit", ACCEL, hits(4, PEAKS))
    before = events(framelock)
    assert "no device" in framelock.refusal("reanalyze", "--device", "nobody")
    assert "no samples" in framelock.refusal("reanalyze", "--device", "kit", "--analyze", "muscle")
    assert "wearer" in framelock.refusal("reanalyze", "--device", "kit", "--wearer", "nine", status=2)
    with open(f"{framelock.database}-reanalysis") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "under way" in framelock.refusal("reanalyze", "--device", "kit")
    assert events(framelock) == before


@pytest.mark.parametrize("fault, survivors", [
    ("BEFORE INSERT ON state WHEN new.key = 'edition'", 1500),
    ("AFTER INSERT ON events WHEN new.id = 2800", 1500),
    ("BEFORE UPDATE OF value ON state WHEN 0", 750),
], ids=["at the swap", "half way", "after the swap"])
def test_a_failure_that_cannot_be_tidied_leaves_all_old_or_all_new(framelock, fault, survivors):
    framelock.load("kit", ACCEL, hits(301, {0.2 * i: 15 + 20 * (i % 2) for i in range(1, 1501)}, 100),
                   "--analyze", "impact")
    threshold = 30 if survivors < 1500 else 12
    sql(framelock, f"CREATE TRIGGER fault {fault} BEGIN SELECT raise(ABORT, 'the card failed'); END")
    sql(framelock, "CREATE TRIGGER untidy BEFORE DELETE ON events BEGIN SELECT raise(ABORT, 'again'); END")
    words = framelock.words("reanalyze", "--device", "kit", "--impact-threshold-g", threshold)
    done = subprocess.run(words, env=environment(), capture_output=True, text=True)
    assert done.returncode == ("the card failed" in done.stderr) == (survivors == 1500), done.stderr
    found = events(framelock, "--type", "impact")
    assert len(found) == survivors and all((event["id"] <= 1500) == (survivors == 1500) for event in found)
    assert sql(framelock, "SELECT count(*) FROM events")[0][0] > 1500

    sql(framelock, "DROP TRIGGER fault")
    sql(framelock, "DROP TRIGGER untidy")
    report = framelock.json("reanalyze", "--device", "kit", "--analyze", "impact")
    assert counts(report) == {"impact": (survivors, 1500)}
    assert sql(framelock, "SELECT count(*) FROM events") == [(1500,)]


def test_live_recording_and_the_outbox_go_on_and_nothing_new_is_published(gateway, broker, serial_line):
    helmet, ear = serial_line("helmet"), serial_line("ear")
    heard = broker.start().subscribe()
    broker.stop()
    gateway.start({"helmet": {"driver": "lines", "link": helmet.link, "columns": ACCEL},
                   "ear": {"driver": "lines", "link": ear.link, "columns": "time:s,ppg"}}, mqtt=broker.section)
    for name in ("helmet", "ear"):
        gateway.wait_for_state(name, "up")
    beating = pulse(60, 66)
    helmet.write(as_lines(hits(20, {**PEAKS, 19: 25}, 200)))
    ear.write(as_lines(beating[:2000]))
    gateway.wait_for_samples("helmet/accel", 4000)
    gateway.wait_for_samples("ear/ppg", 2000)
    live = gateway.events("type=impact")

    report = gateway.call("POST", "devices/helmet/reanalyze", {"impact_threshold_g": 5})
    assert counts(report)["impact"] == (2, 3)
    assert gateway.call("POST", "devices/ear/reanalyze", {})["live_beats_kept"]
    helmet.write(as_lines(hits(2, {1: 50}, 200), later=20))
    ear.write(as_lines(beating[2000:]))
    gateway.wait_for_samples("ear/ppg", 3000)
    gateway.wait_for_samples("ear/beats", 60)
    found = wait_for(lambda: len(found := gateway.events("type=impact")) == 5 and found)
    assert peaks(found) == [6, 15, 40, 25, 50] and found[3]["id"] == live[2]["id"]

    broker.start()
    wait_for(lambda: 50 in peaks(heard.objects("framelock/test/helmet/impact")))
    published = {event["id"] for event in heard.objects("framelock/test/helmet/impact")}
    assert published == {event["id"] for event in live + found[4:]}


def test_events_that_a_device_reported_stay(framelock, gateway, serial_line):
    line = serial_line()
    gateway.start({"logger": {"driver": "hits", "link": line.link}})
    gateway.wait_for_state("logger", "up")
    line.write("".join(f"{20 * (i == 100)}.00, 0.00, 1.00 time: {5 * i}ms\n" + "*** Impact ***\n" * (i == 300)
                       for i in range(400)))
    wait_for(lambda: len(gateway.events("type=impact")) == 2)
    gateway.stop()
    reported = events(framelock, "--type", "impact")[1]
    framelock("reanalyze", "--device", "logger", "--impact-threshold-g", 30)
    assert events(framelock, "--type", "impact") == [reported]
    assert framelock.json("events show", reported["id"])["trace"]["samples"]
    assert framelock.json("exposure")["exposure"][0]["impacts"] == 1
