#!/usr/bin/python3
"""Imports generated noise as each kind of signal, and prints the share of windows that get a rate."""
import numpy as np
import pandas as pd
from scipy import signal

from accuracy import Imported

SECONDS = 1800
CHEST = (["ax_g", "ay_g", "az_g"], ["--analyze", "chest"])
# Columns, options, the event, the sample rate, the seconds between events, and the signal's band in Hz.
SIGNALS = {
    "ppg": (["ppg"], [], "hr", 64, 2, (0.7, 3.5)),
    "ppg, running": (["ppg"], [], "hr", 64, 2, (0.7, 3.5)),
    "ecg": (["ecg_mv"], [], "hr", 130, 2, (5, 20)),
    "ir": (["ir"], [], "hr", 5, 5, (0.1, 1)),
    "chest, heart": (*CHEST, "hr", 100, 5, (8, 35)),
    "chest, breathing": (*CHEST, "breath", 10, 5, (0.1, 0.6)),
}


def noises(chance, rate_hz, band):
    time = np.arange(SECONDS * rate_hz) / rate_hz

    def coloured(slope):
        spectrum = np.fft.rfft(chance.normal(size=len(time)))
        wave = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** (slope / 2))
        return wave / wave.std()

    return {
        "white": coloured(0), "pink": coloured(1), "brown": coloured(2),
        "idle last digit": (chance.random(len(time)) < 0.1) * 1.0,
        "slow drift": coloured(4) + 0.001 * coloured(0),
        "in the signal's band": signal.lfilter(*signal.butter(2, band, "band", fs=rate_hz), coloured(0)),
        "spikes": (chance.random(len(time)) < 1.5 / rate_hz) * chance.uniform(0.2, 1, len(time)) + 0.01 * coloured(0),
        "hum": np.sin(2 * np.pi * 50.03 * time) + 0.01 * coloured(0),
    }


def main():
    chance, shares = np.random.default_rng(1), {}
    for name, (columns, options, kind, rate_hz, step_s, band) in SIGNALS.items():
        channels = {column: noises(chance, rate_hz, band) for column in columns}
        for noise in channels[columns[0]]:
            rows = pd.DataFrame({"t_s": np.arange(SECONDS * rate_hz) / rate_hz,
                                 **{column: 0.05 * channels[column][noise] for column in columns}})
            if "az_g" in rows:
                rows.az_g += 1
            if "running" in name:
                for harmonic, axis in enumerate(CHEST[0], 1):
                    rows[axis] = np.sin(2 * np.pi * 1.35 * harmonic * rows.t_s) + chance.normal(0, 0.3, len(rows))
            quality = Imported(rows.round(7), options).events(kind).quality
            rated, sure = (100 * step_s * count / SECONDS for count in (len(quality), (quality >= 0.5).sum()))
            shares.setdefault(name, {})[noise] = f"{rated:.1f} ({sure:.1f})"
    print("Windows with a rate, and in brackets with one that is not doubtful, in %:")
    print(pd.DataFrame(shares).to_string())


if __name__ == "__main__":
    main()
