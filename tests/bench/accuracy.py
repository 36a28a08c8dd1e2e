#!/usr/bin/python3
"""Imports recordings with `framelock import`, and scores what it finds against their references.

docs/accuracy.md describes the files and the scores. Options that are not listed here go to the import.
"""
import argparse
import fnmatch
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).resolve().parents[1] / "support"))
from product import START, START_US, Command  # noqa: E402

COLUMNS = {"t_s": "time:s", "ppg": "ppg.1", "ppg2": "ppg.2", "ecg_mv": "ecg:mV", "ir": "ir", "emg": "emg"}
for axis in "xyz":
    COLUMNS.update({f"a{axis}_g": f"accel.{axis}:g", f"acc_{axis}_g": f"accel.{axis}:g",
                    f"gyro_{axis}_rad_s": f"gyro.{axis}:rad/s"})
IMPACT_MEASURES = ["peak_g", "hic15", "hic36", "peak_rad_s", "peak_rad_s2", "bric", "damage"]
BEAT_TOLERANCE_S, ONSET_TOLERANCE_S, UNSCORED_ENDS_S = 0.15, 0.5, 2


class Imported:
    """One recording in a database of its own. Times are in seconds from its first row."""

    def __init__(self, rows, options):
        self.folder, self.options = tempfile.TemporaryDirectory(), options
        self.framelock = Command(Path(self.folder.name) / "accuracy.db")
        self.seconds = rows.t_s.iloc[-1] - rows.t_s.iloc[0]
        rows = rows[[name for name in rows if name in COLUMNS]]
        path = Path(self.folder.name) / "rows.csv"
        rows.to_csv(path, index=False)
        self.framelock("import", "--device", "sensor", "--start", START,
                       "--columns", ",".join(COLUMNS[name] for name in rows), *options, path)

    def events(self, kind):
        found = self.framelock.json("events", "--type", kind)["events"]
        table = pd.DataFrame(found, columns=None if found else ["t_us", "from_us", "to_us", "detected_us", "bpm",
                                                                "quality", "peak_g"])
        for name in [name for name in table if name.endswith("_us")]:
            table[name[:-3]] = (table[name].astype(float) - START_US) / 1e6
        return table

    def beats(self):
        if not any(stream["stream"] == "beats" for stream in self.framelock.json("streams")["streams"]):
            return np.array([])
        rows = self.framelock.rows("export", "--stream", "sensor/beats")
        return np.array([(int(row["t_us"]) - START_US) / 1e6 for row in rows])


def paired(wanted, found, tolerance):
    """For each of `wanted`, whether it and the nearest of `found` are each other's nearest, and near enough."""
    distances = abs(wanted[:, None] - found)
    mutual = distances.argmin(axis=0)[distances.argmin(axis=1)] == np.arange(len(wanted))
    return mutual & (distances.min(axis=1) <= tolerance)


def f1_score(wanted, found, seconds, tolerance):
    if len(found) == 0:
        return 0.0

    def misfit(lag):
        distances = abs(wanted[:, None] + lag - found).min(axis=1)
        return (distances > tolerance).sum(), np.minimum(distances, tolerance).sum()

    found = found - min(np.linspace(-1, 1, 201), key=misfit)
    hits, right = (paired(a, b, tolerance)[abs(a - seconds / 2) <= seconds / 2 - UNSCORED_ENDS_S]
                   for a, b in [(wanted, found), (found, wanted)])
    return 2 * hits.sum() / (2 * hits.sum() + (~hits).sum() + (~right).sum())


def windows_of_beats(beats, seconds, length):
    groups = pd.Series(beats).groupby(beats // length * length)
    windows = pd.DataFrame({"hr_bpm": 60 * (groups.size() - 1) / (groups.max() - groups.min())}).dropna()
    windows = windows.assign(start_s=windows.index, end_s=windows.index + length)
    return windows[windows.end_s <= seconds + 0.5]


def rate_windows(events, reference, column):
    """A row for each window: the error of the rate that stood then, and the quality if the rate is its own."""
    reference = reference.dropna(subset=[column])
    windows = pd.DataFrame({"middle": (reference.start_s + reference.end_s) / 2.0, "true": reference[column]})
    rates = pd.DataFrame({"middle": (events["from"] + events["to"]) / 2, "bpm": events.bpm, "quality": events.quality},
                         dtype=float).sort_values("middle").assign(centre=lambda table: table.middle)
    length = float((reference.end_s - reference.start_s).iloc[0])
    windows = pd.merge_asof(windows, rates, on="middle", direction="nearest", tolerance=length / 2)
    return pd.DataFrame({"error": abs(windows.bpm.ffill().fillna(0) - windows.true),
                         "quality": windows.quality.where(abs(windows.centre - windows.middle) <= length / 8)})


def score_signal(imported, truth, window_s):
    """Gives the recording's scores, and its windows if it has rates."""
    if "onset_s" in truth:
        events = imported.events("contraction")
        delays = events.detected - events.t
        return {"onset F1": f1_score(truth.onset_s.values, events.t.values, imported.seconds, ONSET_TOLERANCE_S),
                "median delay, s": delays.median(), "90th percentile, s": delays.quantile(0.9)}, None
    scores = {}
    if "beat_s" in truth:
        if "chest" not in imported.options:  # which gives rates and no beats
            scores["beat F1"] = f1_score(truth.beat_s.values, imported.beats(), imported.seconds, BEAT_TOLERANCE_S)
        truth = windows_of_beats(truth.beat_s.values, imported.seconds, window_s)
    breathing = "rr_brpm" in truth and truth.rr_brpm.notna().any()
    kind, column = ("breath", "rr_brpm") if breathing else ("hr", "hr_bpm")
    windows = rate_windows(imported.events(kind), truth, column)
    sure = windows.quality >= 0.5
    return {**scores, "mean error": windows.error.mean(), "within 4, %": 100 * (windows.error <= 4).mean(),
            "rated, %": 100 * windows.quality.notna().mean(), "sure, %": 100 * sure.mean(),
            "error when sure": windows.error[sure].mean(),
            "sure and over 10 wrong, %": 100 * (sure & (windows.error > 10)).mean()}, windows


def print_calibration(windows):
    rated = windows.dropna().assign(right=lambda table: table.error <= 5)
    bands = pd.cut(rated.quality, [0, 0.25, 0.5, 0.75, 0.9, 1.01], right=False)
    print("\n" + rated.groupby(bands, observed=True).agg(**{
        "rates": ("right", "size"), "mean quality": ("quality", "mean"), "within 5": ("right", "mean"),
    }).to_string(float_format="%.2f"))


def with_noise(rows, noise_mg):
    noisy = [name for name in rows if COLUMNS.get(name, "").startswith("accel")]
    steps = (1000 * rows[noisy] + np.random.default_rng(1).normal(0, noise_mg, rows[noisy].shape)) / (2 * noise_mg)
    return rows.assign(**(steps.round() * 2 * noise_mg / 1000))


def report_signals(files, arguments, options):
    scores, windows = {}, []
    for file in files:
        rows = pd.read_csv(file).drop(columns=arguments.drop)
        rows = with_noise(rows, arguments.noise_mg) if arguments.noise_mg else rows
        name = file.name.split(".csv")[0]
        truth = pd.read_csv(file.with_name(f"{name}.truth.csv"))
        scores[name], rated = score_signal(Imported(rows, options), truth, arguments.window_s)
        windows += [] if rated is None else [rated]
    table = pd.DataFrame.from_dict(scores, orient="index")
    table.loc["mean"] = table.mean()
    print(table.to_string(float_format="%.3f"))
    if windows:
        print_calibration(pd.concat(windows))


def report_impacts(files, truth, every, options):
    found = {}
    for file in files:
        table = pd.read_csv(file)
        for name, rows in table.groupby("impact") if "impact" in table else [(file.name, table)]:
            impacts = Imported(rows[::every], options).events("impact")
            found[name] = impacts.loc[impacts.peak_g.idxmax()].to_dict() if len(impacts) else {}
    measures = [name for name in IMPACT_MEASURES if name in truth]
    found = pd.DataFrame(found).T
    if "head_peak_g" in found and found.head_peak_g.notna().any():
        found["peak_g"] = found.head_peak_g
    errors = 100 * (found.reindex(columns=measures).astype(float) / truth[measures].loc[found.index] - 1)
    print(f"{len(errors)} impacts. Errors in %:")
    print(pd.DataFrame({"measured": errors.count(), "median, signed": errors.median(), "median": abs(errors).median(),
                        "95th percentile": abs(errors).quantile(0.95), "worst": abs(errors).max(),
                        }).to_string(float_format="%.2f"))


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--only", action="append", metavar="PATTERN", help="only the files whose names match")
    parser.add_argument("--skip", action="append", default=[], metavar="PATTERN", help="not these files")
    parser.add_argument("--drop", action="append", default=[], metavar="COLUMN", help="leave a column out")
    parser.add_argument("--window-s", type=float, default=8, help="for rates from a reference that lists beats")
    parser.add_argument("--noise-mg", type=float, help="add this noise to the acceleration, and steps of twice it")
    parser.add_argument("--impacts", metavar="FILE", help="score impacts against this table in the first folder")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="keep every Nth row of an impact")
    arguments, options = parser.parse_known_args()

    def matches(file, patterns):
        return any(fnmatch.fnmatch(file.name, pattern + "*") for pattern in patterns)

    files = [file for folder in arguments.folders for file in sorted(folder.glob("*.csv*"))
             if matches(file, arguments.only or [""]) and file.name != arguments.impacts
             and not matches(file, [*arguments.skip, "*.truth.csv"])]
    if not files:
        parser.error("there is no such recording in those folders")
    if arguments.impacts:
        truth = pd.read_csv(arguments.folders[0] / arguments.impacts, index_col=0)
        report_impacts(files, truth, arguments.every, options)
    else:
        report_signals(files, arguments, options)


if __name__ == "__main__":
    main()
