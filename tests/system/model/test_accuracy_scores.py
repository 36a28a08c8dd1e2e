"""The command that the manual gives for its accuracy figures, on recordings whose scores are known."""
import subprocess
import sys

import numpy as np

from generated_signals import pulse, turning_hits
from product import ROOT


def last_row(name, *arguments):
    output = subprocess.check_output([sys.executable, "-B", ROOT / "tests/bench/accuracy.py", *arguments], text=True)
    return [float(word) for line in output.splitlines() if line.startswith(name + " ") for word in line.split()[1:]]


def save(path, header, rows):
    np.savetxt(path, rows, delimiter=",", header=header, comments="")


def test_beats_and_rates_are_scored(tmp_path):
    for name, bpm in [("right", 60), ("wrong", 80)]:
        save(tmp_path / f"{name}.csv", "t_s,ppg", pulse(41, 60))
        save(tmp_path / f"{name}.truth.csv", "beat_s", np.arange(0, 41, 60 / bpm))
    f1, error, *_, sure_and_wrong = last_row("mean", tmp_path, "--only", "right")
    assert f1 > 0.97 and error < 0.2 and sure_and_wrong == 0
    f1, error, *_, sure_and_wrong = last_row("mean", tmp_path, "--skip", "right")
    assert f1 < 0.6 and round(error) == 20 and sure_and_wrong == 100


def test_impacts_are_scored(tmp_path):
    header = "t_s,ax_g,ay_g,az_g,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s"
    save(tmp_path / "hit.csv", header, turning_hits(2, {1: 40}, 22))
    (tmp_path / "truth.csv").write_text("file,peak_rad_s\nhit.csv,20\n")
    count, signed_error, *_ = last_row("peak_rad_s", tmp_path, "--impacts", "truth.csv")
    assert (count, round(signed_error)) == (1, 10)
