"""The stream `mi` against SciPy, and `advise` against SciPy's spectrum."""
import numpy as np
import pytest
from scipy import signal

from generated_signals import ACCEL, timed
from product import START_US


def table(framelock, *arguments):
    rows = framelock.rows("export", "--stream", "crab/mi", *arguments)
    assert list(rows[0]) == ["t_us", "mi", "mi_ms2", "odba", "vedba"]
    return np.array([[float(value or "nan") for value in row.values()] for row in rows])


def reference(rows, rate_hz):
    axes = rows[:, 1:]
    index = np.linalg.norm(signal.savgol_filter(axes, 3, 1, deriv=1, axis=0), axis=1)
    dynamic = axes - [axes[max(i - rate_hz, 0):i + rate_hz + 1].mean(axis=0) for i in range(len(axes))]
    return np.column_stack([index, index * 9.80665, abs(dynamic).sum(axis=1), np.linalg.norm(dynamic, axis=1)])


@pytest.mark.parametrize("rate_hz", [1, 5, 200])
def test_mi_equals_scipy_at_the_ends_and_beside_a_gap(framelock, rate_hz):
    rows = timed(rate_hz, *np.random.default_rng(rate_hz).normal(0, 1, (3, 4000)))
    runs = rows[:2500], rows[2800:]
    framelock.load("crab", ACCEL, np.concatenate(runs))
    whole = table(framelock)
    assert (whole[:, 0] == START_US + (np.concatenate(runs)[:, 0] * 1e6).round()).all()
    expected = np.concatenate([reference(run, rate_hz) for run in runs])
    assert abs(whole[:, 1:] - expected).max() < 1e-11

    part = table(framelock, "--from", f"{whole[700, 0] / 1e6:.6f}", "--to", f"{whole[900, 0] / 1e6:.6f}")
    assert abs(part - whole[700:900]).max() < 1e-11


def test_mi_is_served_and_thinned_like_any_stream(framelock, gateway):
    rows = timed(50, *np.zeros((3, 2000)))
    rows[1234, 1] = 8
    framelock.load("crab", ACCEL, rows)
    framelock.load("ear", "time:s,light", rows[:9, :2])
    gateway.start()
    assert len(gateway.samples("crab/mi")) == 2000
    thinned = gateway.samples("crab/mi", "points=20")
    assert len(thinned) <= 20 and max(row[1] for row in thinned) == 4
    assert "computed from accel" in gateway.problem("GET", "streams/ear/mi/samples", status=404)


def test_advice_agrees_with_scipy_and_the_route_with_the_verb(framelock, gateway):
    noise = signal.lfilter(*signal.butter(4, 8, fs=100), np.random.default_rng(1).normal(0, 1.6, (3, 9000)))
    rows = timed(100, *(noise + [[0], [0], [1]]))
    framelock.load("dog", ACCEL, rows)
    result = framelock.json("advise", "--device", "dog")

    hz, power = signal.welch(rows[:, 1:], 100, nperseg=1024, axis=0)
    below = power.sum(axis=1).cumsum() / power.sum()
    for percent in (80, 90, 95):
        assert result["spectrum"][f"f{percent}_hz"] == pytest.approx(np.interp(percent / 100, below, hz), abs=0.2)
    largest = abs(rows[:, 1:]).max(axis=1)
    assert result["amplitude"]["p99_g"] == pytest.approx(np.quantile(largest, 0.99), abs=0.02)
    histogram = result["amplitude"]["histogram"]
    assert histogram["counts"] == np.bincount((largest // histogram["bin_g"]).astype(int)).tolist()
    assert result["advice"] == {"range_g": 4, "rate_hz": 25, "bits": 10, "resolution_mg": 8, "bytes_per_s": 93.75}
    assert result["advice_for_video"]["rate_hz"] == 50 and result["notes"] == []
    assert "+-4 g at 25 Hz" in framelock("advise", "--device", "dog")

    gateway.start()
    assert gateway.get("devices/dog/advice") == result
    assert gateway.get("devices/dog/advice?clip_percent=10")["advice"]["range_g"] == 2
    assert gateway.get(f"devices/dog/advice?to={START_US // 10**6 + 10}")["samples"] == 1000
    assert "too short" in gateway.problem("GET", "devices/dog/advice?to=1", status=422)
    assert "no stream cat/accel" in gateway.problem("GET", "devices/cat/advice", status=404)
