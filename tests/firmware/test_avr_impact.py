import numpy as np
import pytest

from avr_rig import find, places, stretches

G = 0.049


def test_full_scale_shaking_is_kept_at_16_mhz_with_a_filtered_pulse(board):
    tag = board("impact", mhz=16, sensor_ppm=-15000)
    tag.tell("shake", 100)
    tag.wait_for_rows("accel", 8000)
    times, rows = tag.stored("accel", G)
    true_times, fed = tag.fed_accel()
    assert find(rows, fed) == 0 and np.abs(rows).max() >= 4094

    pulse_times, pulse = tag.stored("ppg", 1 / 16)
    true_pulse_times, fed_pulse = tag.fed_analogue()
    triangle = np.convolve(np.ones(8, int), np.ones(8, int))
    filtered = np.convolve(fed_pulse[:, 0], triangle, "valid")[1::8] // 4
    assert len(pulse) > 400 and find(pulse, filtered[:, None]) == 0
    pulse_error = pulse_times - true_pulse_times[8::8][:len(pulse)]
    error = np.interp(pulse_times, times, times - true_times[:len(times)])
    assert np.abs(pulse_error - error)[pulse_times < times[-1]].max() <= 100


def test_shaking_that_outruns_8_mhz_is_counted(board):
    tag = board("impact", mhz=8)
    tag.tell("shake", 4)
    tag.wait_for_rows("accel", 5000)
    assert tag.status()["lost"] == 0
    tag.tell("shake", 100)
    tag.run(2)
    tag.tell("shake", 0)
    tag.wait_until_stored("accel", tag.run(1))
    times, rows = tag.stored("accel", G)
    gaps = tag.gaps("accel")
    missing = places(times, rows, gaps, tag.fed_accel()[1])[-1] + 1 - len(rows)
    assert missing > 0 and sum(gap["lost"] or 0 for gap in gaps) == pytest.approx(missing, abs=len(gaps))


@pytest.mark.parametrize("mhz, sensor_ppm", [(8, 15000), (16, -40000), (8, 90000)])
def test_trigger_mode_sends_each_hit_whole_at_115200_baud(board, mhz, sensor_ppm):
    tag = board("impact", mhz=mhz, baud=115200, sensor_ppm=sensor_ppm, trigger_g=15, pulse_rate_hz=800)
    tag.wait_for_rows("ppg", 800)
    for hit_g, pause_s in [(40, 1), (10, 1), (190, 0.1), (60, 1), (25, 1)]:
        tag.tell("hit", hit_g)
        end = tag.run(pause_s)
    tag.wait_until_stored("ppg", end)

    times, rows = tag.stored("accel", G)
    true_times, fed = tag.fed_accel()
    bursts = [{"from_us": times[i], "to_us": times[i + 1]} for i in np.flatnonzero(np.diff(times) > 1000)]
    kept = places(times, rows, bursts, fed)
    hard = true_times[np.linalg.norm(fed * G, axis=1) >= 15]
    assert np.count_nonzero(np.diff(hard) > 20000) == 3
    for time in hard:
        around = np.flatnonzero((true_times >= time - 20000) & (true_times <= time + 150000))
        assert np.isin(around, kept).all()
    assert len(rows) < 4 * 350 and tag.status()["lost"] == 0

    pulse_times, pulse = tag.stored("ppg")
    true_pulse_times, fed_pulse = tag.fed_analogue()
    assert find(pulse, fed_pulse) == 0
    pulse_error = pulse_times - true_pulse_times[:len(pulse)]
    apart = times - true_times[kept] - np.interp(times, pulse_times, pulse_error)
    print(f"the sensors are within {np.abs(apart).max():.0f} us of each other")
    assert np.abs(apart).max() <= 100


@pytest.mark.parametrize("trigger_g", [1, 2])
def test_a_low_trigger_pauses_in_spite_of_gravity_and_the_offset(board, trigger_g):
    tag = board("impact", trigger_g=trigger_g)
    tag.tell("move", 0)
    tag.wait_for_rows("ppg", 200)
    settled = tag.tell("report")["t_us"]
    tag.run(1.5)
    tag.tell("hit", trigger_g + 1)
    tag.wait_until_stored("ppg", tag.run(1))
    times, rows = tag.stored("accel", G)
    assert 270 < np.count_nonzero(times > settled) < 350


def test_a_slow_resonator_needs_250000_baud(board):
    """At 8 MHz the board's 115200 is 3.5 % slow, which leaves its receiver 0.2 % to spare."""
    tag = board("impact", baud=115200, crystal_ppm=-3000)
    tag.run(4)
    assert tag.status()["streams"] == {}
    board("impact", name="exact", baud=250000, crystal_ppm=-3000).wait_for_rows("accel", 800)


def test_it_rests_while_still_and_wakes_when_moved(board):
    tag = board("impact", still_after_s=2)
    tag.wait_for_rows("accel", 4800)
    stopped = tag.tell("move", 0)["t_us"]
    tag.run(5)
    moved = tag.tell("move", 1)["t_us"]
    tag.wait_until_stored("accel", tag.run(1))

    times, rows = tag.stored("accel", G)
    true_times, fed = tag.fed_accel()
    slow = true_times[1:][np.diff(true_times) > 5000]
    assert 1.5e6 < slow[0] - stopped < 2.1e6 and 0 < slow[-1] - moved < 0.2e6
    assert np.median(np.diff(slow)) == pytest.approx(10000, rel=0.01)
    assert find(rows[:4800], fed) == 0
    assert len(rows) >= find(rows[-1000:], fed) + 1000 - 4  # a row may come as the rate is changed
    assert np.count_nonzero(np.diff(times) > 5000) == pytest.approx(len(slow), abs=2)
    assert tag.status()["lost"] == 0


def test_a_blow_at_rest_wakes_trigger_mode(board):
    tag = board("impact", trigger_g=15, still_after_s=1)
    tag.tell("move", 0)
    tag.wait_for_rows("ppg", 300)
    tag.tell("hit", 150)
    tag.wait_until_stored("ppg", tag.run(1))
    times, rows = tag.stored("accel", G)
    assert np.diff(tag.fed_accel()[0]).max() > 5000 and np.diff(times)[-1] < 1000
    assert len(rows) - np.argmax(rows[:, 0]) >= 0.15 * 1600


def test_noise_and_an_outage_cost_only_what_is_counted(board):
    tag = board("impact", mhz=16)
    tag.wait_for_rows("accel", 1600)
    tag.tell("noise", 0.001)
    tag.run(5)
    tag.tell("noise", 0)
    tag.tell("outage", 4)
    tag.wait_until_stored("accel", tag.run(6))

    times, rows = tag.stored("accel", G)
    gaps = tag.gaps("accel")
    kept = places(times, rows, gaps, tag.fed_accel()[1])
    holes = np.diff(kept)[np.diff(kept) > 1] - 1
    assert [gap["lost"] for gap in gaps] == list(holes) and max(holes) > 6000
    assert sum(tag.status()["rejected"].values()) >= 5


@pytest.mark.parametrize("command, cause", [("reset", "pin"), ("hang", "watchdog")])
def test_it_comes_back_from_a_reset_as_the_same_device(board, command, cause):
    tag = board("impact")
    tag.wait_for_rows("accel", 3200)
    before = tag.status()
    assert before["info"]["last_reset"] == "power"
    tag.tell(command)
    assert tag.wait_for(lambda status: status["info"]["last_reset"] == cause)["id"] == before["id"]
    tag.wait_until_stored("accel", tag.run(2))

    times, rows = tag.stored("accel", G)
    gaps = tag.gaps("accel")
    assert [len(part) > 1600 for part in stretches(times, rows, gaps)] == [True, True]
    true_times, fed = tag.fed_accel()
    assert tag.near_in_time(times, true_times[places(times, rows, gaps, fed)])


@pytest.mark.parametrize("mishap", ["unplug", "unplug_after_bytes 3"])
def test_a_loose_sensor_is_named_and_gives_no_false_rows(board, mishap):
    tag = board("impact")
    tag.wait_for_rows("accel", 1600)
    tag.tell(mishap)
    tag.wait_for(lambda status: status["cause"] == "the ADXL375 does not answer")
    tag.tell("swap")
    tag.wait_for(lambda status: "another kind of part" in (status["cause"] or ""))
    tag.tell("plug")
    tag.wait_for(lambda status: status["cause"] is None)
    tag.wait_until_stored("accel", tag.run(1))

    times, rows = tag.stored("accel", G)
    [gap] = tag.gaps("accel")
    true_times, fed = tag.fed_accel()
    away_us = np.diff(true_times[places(times, rows, [gap], fed)]).max()
    assert gap["lost"] == pytest.approx(away_us / 625, rel=0.02)
    assert tag.gaps("ppg") == []
