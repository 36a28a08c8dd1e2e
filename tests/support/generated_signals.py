"""Signals with a known truth, as rows of time in seconds and values."""
import numpy as np

ACCEL = "time:s,accel.x:g,accel.y:g,accel.z:g"
GYRO = "time:s,gyro.x:rad/s,gyro.y:rad/s,gyro.z:rad/s"
IMU = ACCEL + GYRO.removeprefix("time:s")


def timed(rate_hz, *channels):
    return np.column_stack([np.arange(len(channels[0])) / rate_hz, *channels]).round(6)


def hits(seconds, peaks, rate_hz=1000):
    """`peaks` maps the start of each half-sine of 20 ms to its height in g."""
    x = np.zeros(round(seconds * rate_hz))
    steps = round(0.02 * rate_hz)
    for start, peak in peaks.items():
        x[round(start * rate_hz):][:steps] += peak * np.sin(np.pi * np.arange(steps) / steps)
    return timed(rate_hz, x, 0 * x, 0 * x)


def turning_hits(seconds, peaks, rad_s, rate_hz=1000):
    """The rows of hits(), with a gyro whose y rises to `rad_s` and falls again in the 40 ms from each start."""
    rows = hits(seconds, peaks, rate_hz)
    y = sum(rad_s * np.sin(np.pi * np.clip((rows[:, 0] - start) / 0.04, 0, 1)) ** 2 for start in peaks)
    return np.column_stack([rows, 0 * y, y, 0 * y]).round(6)


def pulse(seconds, bpm, rate_hz=50):
    phase = np.arange(seconds * rate_hz) / rate_hz * bpm / 60 % 1
    wave = np.exp(-((phase - 0.25) / 0.1) ** 2) + 0.3 * np.exp(-((phase - 0.55) / 0.12) ** 2)
    return timed(rate_hz, (500 + 200 * wave).round())


def emg(seconds, efforts, strength, rate_hz=500):
    """Noise about the middle of a 10-bit range, `strength` times as loud within each (from, to)."""
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    gain = np.ones(len(time))
    for start, end in efforts:
        gain[(time >= start) & (time < end)] = strength
    return timed(rate_hz, (512 + gain * np.random.default_rng(1).normal(0, 6, len(time))).round())


def as_lines(rows, later=0):
    return "".join(",".join(map(str, [round(row[0] + later, 6), *row[1:]])) + "\n" for row in rows.tolist())
