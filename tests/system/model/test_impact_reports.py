"""An impact's detail, and the totals by wearer and day."""
import time

import pytest

from generated_signals import ACCEL, hits, pulse
from product import START_US
from waiting import wait_for


def test_an_impact_comes_with_its_trace_and_its_wearers_heart_rate(framelock, gateway):
    framelock.load("helmet", ACCEL, hits(2, {1: 70}), "--wearer", "Zoë 'O", start="2026-01-01T00:01:39Z")
    framelock.load("ear", "time:s,ppg", pulse(420, 72, 25), "--wearer", "Zoë 'O")
    framelock.load("other", "time:s,ppg", pulse(50, 100, 25), "--wearer", "number 9")
    framelock.load("spare", "time:s,ppg", pulse(50, 100, 25))
    gateway.start()
    (listed,) = gateway.events("type=impact")
    event = gateway.get(f"events/{listed['id']}")
    assert listed.items() <= event.items() and event["severe"] and event["wearer"] == "Zoë 'O"
    assert event == framelock.json("events show", listed["id"])
    assert "2026-01-01T00:01:40.010000Z" in framelock("events show", listed["id"])

    trace = event["trace"]["samples"]
    assert (trace[0][0], trace[-1][0]) == (event["t_us"] - 50000, event["to_us"])
    assert [event["peak_us"], 70, 0, 0] in trace and event["peak_us"] == START_US + 100_010000
    rates = event["heart_rate"]
    assert {rate["device"] for rate in rates} == {"ear"}
    assert all(rate["bpm"] == pytest.approx(72, abs=2) for rate in rates)
    assert -60 <= (rates[0]["t_us"] - event["t_us"]) / 1e6 < -57
    assert 297 < (rates[-1]["t_us"] - event["t_us"]) / 1e6 <= 300

    rate = gateway.events("type=hr&limit=1")[0]
    assert gateway.get(f"events/{rate['id']}") == rate
    assert "no event 999999" in gateway.problem("GET", "events/999999", status=404)
    assert "whole number" in framelock.refusal("events show", "first", status=2)


def totals(body):
    return [(t["wearer"], t["day"], t["devices"], t["impacts"], t["severe"], t["peak_g"], t["sum_peak_g"])
            for t in body["exposure"]]


def test_totals_follow_the_wearer_and_the_local_day(framelock, gateway):
    late = "2026-01-01T23:59:58Z"
    framelock.load("helmet", ACCEL, hits(4, {1: 20, 1.5: 65, 3: 30}), "--wearer", "seven", start=late)
    framelock.load("guard", ACCEL, hits(4, {1.01: 25}), "--wearer", "seven", start=late)
    framelock.load("helmet", ACCEL, hits(2, {1: 40}), "--wearer", "nine", start="2026-01-02T12:00:00Z")
    framelock.load("loose", ACCEL, hits(2, {1: 15}))
    assert totals(framelock.json("exposure")) == [
        ("nine", "2026-01-02", ["helmet"], 1, 0, 40, 40),
        ("seven", "2026-01-01", ["helmet", "guard"], 2, 1, 65, 90),
        ("seven", "2026-01-02", ["helmet"], 1, 0, 30, 30),
        (None, "2026-01-01", ["loose"], 1, 0, 15, 15),
    ]
    assert "sum_peak_g" in framelock("exposure")
    gateway.start()
    assert totals(gateway.get("exposure?wearer=seven&tz=Europe/Berlin")) == [
        ("seven", "2026-01-02", ["helmet", "guard"], 3, 1, 65, 120)]
    assert gateway.get("exposure?device=nobody")["exposure"] == []
    assert "Mars" in gateway.problem("GET", "exposure?tz=Mars/Olympus", status=400)


def test_a_device_that_changes_hands_live_leaves_its_past_behind(gateway, serial_line):
    line = serial_line()
    gateway.start({"helmet": {"driver": "lines", "link": line.link, "columns": ACCEL, "wearer": "seven"}})
    gateway.wait_for_state("helmet", "up")

    def impacts_with(peak):
        """Rows come in real time, since a handover is placed by the gateway's clock."""
        for x in (0, peak, 0):
            line.write(f"{time.monotonic():.3f},{x},0,0\n")
            time.sleep(0.15)
        return {total["wearer"]: total["peak_g"] for total in gateway.get("exposure")["exposure"]}

    wait_for(lambda: impacts_with(20) == {"seven": 20})
    gateway.call("PATCH", "devices/helmet", {"wearer": "nine"})
    wait_for(lambda: "nine" in impacts_with(15))
    wait_for(lambda: impacts_with(30) == {"seven": 20, "nine": 30})
