"""The rotational measures of an impact, live, imported and reanalysed."""
import math

import pytest

from generated_signals import ACCEL, GYRO, IMU, as_lines, turning_hits
from waiting import wait_for

MEASURES = ("peak_rad_s", "peak_rad_s2", "bric", "damage", "head_peak_g")
MOUNTING = {"head_axes": "x,y,z", "sensor_offset_mm": "70,0,60"}
OPTIONS = [word for key, value in MOUNTING.items() for word in ("--" + key.replace("_", "-"), value)]
GYRO_FIRST = GYRO + ACCEL.removeprefix("time:s")
ROWS = turning_hits(2, {1: 40}, 25)


def impact_of(framelock, device):
    (impact,) = framelock.json("events", "--device", device, "--type", "impact")["events"]
    return impact


def measures(impact):
    return pytest.approx([impact[key] for key in MEASURES], rel=1e-3)


def test_reanalysis_adds_what_needs_the_mounting(framelock):
    framelock.load("guard", IMU, ROWS)
    bare = impact_of(framelock, "guard")
    assert (bare["peak_rad_s"], bare["peak_rad_s2"]) == pytest.approx((25, 25 * math.pi / 0.04), rel=0.01)
    assert (bare["cfc"], bare["bric"], bare["damage"], bare["head_peak_g"]) == (180, None, None, None)
    framelock("reanalyze", "--device", "guard", "--impact-cfc", "60", *OPTIONS)
    mounted = framelock.json("events show", impact_of(framelock, "guard")["id"])
    assert mounted["bric"] == pytest.approx(25 / 56.45, rel=0.01)
    assert (mounted["cfc"], mounted["peak_g"]) == (60, 40) and mounted["head_peak_g"] != 40
    assert max(row[2] for row in mounted["gyro_trace"]["samples"]) == pytest.approx(math.degrees(25))
    assert "mirror image" in framelock.refusal("reanalyze", "--device", "guard", "--head-axes", "x,y,-z", status=2)


def test_reanalysis_joins_a_gyro_that_came_in_its_own_file(framelock):
    framelock.load("whole", IMU, ROWS, *OPTIONS)
    framelock.load("parts", GYRO, ROWS[:, [0, 4, 5, 6]])
    framelock.load("parts", ACCEL, ROWS[:, :4])
    framelock("reanalyze", "--device", "parts", *OPTIONS)
    parts = impact_of(framelock, "parts")
    assert [parts[key] for key in MEASURES] == measures(impact_of(framelock, "whole"))


def test_a_live_impact_has_the_same_measures_and_comes_also_without_its_gyro(framelock, gateway, broker, serial_line):
    framelock.load("file", IMU, ROWS, *OPTIONS)
    line, subscriber = serial_line(), broker.start().subscribe()
    gateway.start({"guard": {"driver": "lines", "link": line.link, "columns": GYRO_FIRST, **MOUNTING}},
                  mqtt=broker.section)
    gateway.wait_for_state("guard", "up")
    line.write(as_lines(ROWS[:, [0, 4, 5, 6, 1, 2, 3]]))
    (live,) = wait_for(lambda: subscriber.objects("framelock/test/guard/impact"))
    assert [live[key] for key in MEASURES] == measures(impact_of(framelock, "file"))
    assert not live["gyro_incomplete"]

    # The accelerometer keeps sending, so it is no pause that brings the impact out.
    line.write("".join(f"{t + 2:.3f},,,,{x},0,0\n" for t, x in ROWS[:, :2]))
    times = iter(range(4000, 9000))

    def second_impact():
        line.write(f"{next(times) / 1000},,,,0,0,0\n")
        return subscriber.objects("framelock/test/guard/impact")[1:]

    (alone,) = wait_for(second_impact)
    assert alone["peak_g"] == 40 and alone["gyro_incomplete"] and alone["peak_rad_s"] is None


def test_every_impact_of_a_long_slow_file_has_its_gyro(framelock):
    framelock.load("tag", IMU, turning_hits(300, {start: 15 for start in range(1, 300, 7)}, 10, rate_hz=100))
    impacts = framelock.json("events", "--type", "impact")["events"]
    assert len(impacts) == 43
    assert all(hit["peak_rad_s"] == 10 and hit["gyro_slow"] and not hit["gyro_incomplete"] for hit in impacts)
