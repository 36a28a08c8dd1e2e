"""Marks, labels and every output, on videos of evenly spaced frames."""
import re
from xml.etree import ElementTree

import pytest

from film import ACCEL_COLUMNS, KNOCKS, felt
from product import START_US


def at(seconds):
    return f"{START_US / 1e6 + seconds:.6f}"


def add(framelock, name="v", start=1, fps=10, frames=50):
    framelock("video add", "--name", name, "--fps", fps, "--frames", frames)
    return framelock.json("video sync", "--video", name, "--mark", f"0={at(start)}")


def test_a_frame_has_the_value_at_its_instant_and_the_peak_within_it(framelock):
    rows = [(i / 100, i / 100, -30 if i == 154 else 0, 0) for i in range(500) if not 200 <= i < 300]
    framelock.load("d", ACCEL_COLUMNS, rows)
    framelock.load("e", "time:s,frame", [(i / 2, -i) for i in range(20)])
    add(framelock, start=1.005)
    frames = framelock.rows("frames", "--video", "v", "--stream", "d/accel")
    assert frames[5] == {"frame": "5", "video_s": "0.5", "t_us": str(START_US + 1505000), "samples": "10",
                         "x": "1.505", "y": "0", "z": "0", "peak_x": "1.6", "peak_y": "-30", "peak_z": "0",
                         "peak": "30.039501"}
    empty = [int(row["frame"]) for row in frames if row["x"] == ""]
    assert empty == [*range(10, 20), *range(40, 50)]
    assert (frames[15]["samples"], frames[15]["peak"], frames[19]["samples"]) == ("0", "", "1")

    both = framelock.json("frames", "--video", "v", "--stream", "d/accel", "--stream", "e/frame",
                          "--first-frame", 4, "--last-frame", 5)
    assert both["columns"][-3:] == ["e/frame.samples", "e/frame.frame", "e/frame.peak"]
    assert [row[-3:] for row in both["rows"]] == [[1, -2.81, -3], [0, -3.01, None]]

    samples = framelock.rows("video samples", "--video", "v", "--stream", "e/frame")
    assert [(row["video_s"], row["frame"], row["e/frame.frame"]) for row in samples[:2]] == [
        ("0", "0", "-2.01"), ("0.495", "4", "-3")]
    assert len(samples) == 11


def test_marks_give_the_offset_then_the_rate_then_a_residual(framelock):
    video = add(framelock, fps="29.97", frames=108000)
    assert (video["to_us"] - video["from_us"], video["skew_ppm"]) == (3603_600000, None)
    marks = ["--mark", f"30000={at(1001.1001)}", "--mark", f"0={at(0)}"]
    video = framelock.json("video sync", "--video", "v", *marks)
    assert (video["from_us"], video["skew_ppm"], video["residual_ms"]) == (START_US, 100, None)
    video = framelock.json("video sync", "--video", "v", *marks, "--mark", f"15000={at(500.58005)}")
    assert [anchor["miss_ms"] for anchor in video["anchors"]] == [10, -20, 10]
    for _ in range(2):
        assert framelock.json("video sync", "--video", "v", "--nudge-ms", -25)["from_us"] == START_US - 15000


def test_bad_marks_change_nothing(framelock):
    before = add(framelock)
    for marks, status, cause in [
            (["50=1"], 1, "frames are 0 to 49"), (["1=5", "2=4"], 1, "later time"), (["1=5", "1=6"], 1, "twice"),
            (["1=5", "2=500000"], 1, "second of video"), (["1=tap:7"], 1, "no event 7"),
            (["1=tap:7.4"], 2, "is not FRAME=TIME"), (["-1=5"], 2, "is not FRAME=TIME"), ([], 2, "give a device")]:
        assert cause in framelock.refusal("video sync", "--video", "v", *(f"--mark={m}" for m in marks), status=status)
    assert "already" in framelock.refusal("video add", "--name", "v", "--fps", 1, "--frames", 1)
    assert "no frame rate" in framelock.refusal("video add", "--name", "w", "--fps", "30/0", "--frames", 1, status=2)
    assert framelock.json("video show", "--video", "v") == before


def test_labels_are_a_column_and_those_in_frames_follow_the_video(framelock):
    framelock.load("d", "time:s,n", [(i, i) for i in range(8)])
    add(framelock)
    framelock("labels add", "--label", "squat", "--video", "v", "--first-frame", 10, "--last-frame", 29)
    framelock("labels add", "--label", '=walk, "fast"', "--from", at(3), "--to", at(6))
    framelock("labels add", "--label", "someone else", "--device", "e", "--from", at(0), "--to", at(9))

    def column():
        return [row["label"] for row in framelock.rows("export", "--stream", "d/n", "--labels")]

    walk = "'=walk, \"fast\""
    assert column() == ["", "", "squat", 'squat|=walk, "fast"', walk, walk, "", ""]
    framelock("labels remove", "--id", 2)
    framelock("video sync", "--video", "v", "--nudge-ms", 1000)
    framelock("labels change", "--id", 1, "--last-frame", 19)
    frames = framelock.rows("frames", "--video", "v", "--stream", "d/n", "--labels")
    assert [int(row["frame"]) for row in frames if row["label"] == "squat"] == list(range(10, 20))
    framelock("video remove", "--video", "v")
    assert column() == ["", "", "", "squat", "", "", "", ""]
    assert "end after" in framelock.refusal("labels add", "--label", "x", "--from", 2, "--to", 1, status=2)
    assert len(framelock.json("labels")["labels"]) == 2


def test_events_come_out_as_subtitles_and_annotations(framelock):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS, 0.001))
    tap = framelock.json("events", "--type", "tap")["events"][0]
    framelock("video add", "--name", "v", "--fps", 10, "--frames", 100)
    framelock("video sync", "--video", "v", "--mark", f"20=tap:{tap['id']}.2")
    for first, last in [(0, 39), (30, 99)]:
        framelock("labels add", "--label", "a <b> & c", "--video", "v", "--first-frame", first, "--last-frame", last)
    assert framelock("video events", "--video", "v", "--type", "tap") == (
        "WEBVTT\n\n1\n00:00:01.690 --> 00:00:02.690\nd tap\n\n")
    assert "a &lt;b&gt; &amp; c" in framelock("video events", "--video", "v")
    subtitles = framelock("video events", "--video", "v", "--format", "srt")
    assert re.findall(r"(\S+) --> (\S+)", subtitles)[2] == ("00:00:03,000", "00:00:10,000")

    document = ElementTree.fromstring(framelock("video events", "--video", "v", "--format", "eaf"))
    slots = {slot.get("TIME_SLOT_ID"): int(slot.get("TIME_VALUE")) for slot in document.iter("TIME_SLOT")}
    tiers = {tier.get("TIER_ID"): [(slots[a.get("TIME_SLOT_REF1")], slots[a.get("TIME_SLOT_REF2")], a[0].text)
                                   for a in tier.iter("ALIGNABLE_ANNOTATION")] for tier in document.iter("TIER")}
    assert tiers == {"labels": [(0, 4000, "a <b> & c")], "labels 2": [(3000, 10000, "a <b> & c")],
                     "d/tap": [(1690, 2690, "d tap")]}


def test_a_logger_is_tied_to_a_device_that_was_struck_with_it(framelock):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS, 3.001))
    framelock.load("logger", ACCEL_COLUMNS, felt(KNOCKS, 7.003, skew=0.012), start="2000-01-01T00:00:00Z")
    framelock.load("logger", "time:s,n", [(0, 1), (1, 2)], start="2000-01-02T00:00:00Z")
    tie = framelock.json("clock tie", "--device", "logger", "--with", "d")
    assert tie["skew_ppm"] == pytest.approx(12000, abs=400) and tie["bursts"] == 2

    def strokes(device):
        return [t for tap in framelock.json("events", "--type", "tap", "--device", device)["events"]
                for t in tap["taps_us"]]

    assert strokes("logger") == pytest.approx(strokes("d"), abs=5000, rel=0)
    first = next(row for row in framelock.rows("export", "--stream", "logger/accel") if float(row["x"]) > 1)
    assert int(first["t_us"]) == pytest.approx(START_US + 4_504_000, abs=5000, rel=0)
    assert int(framelock.rows("export", "--stream", "logger/n")[0]["t_us"]) == 946771200_000000
    moved = framelock.json("imports", "--device", "logger")["imports"][0]
    stream = framelock.json("streams")["streams"][1]
    for end in ("from_us", "to_us"):
        assert moved[end] == moved["streams"][0][end] == pytest.approx(stream[end], abs=2, rel=0)
    assert abs(framelock.json("clock tie", "--device", "logger", "--with", "d")["shift_s"]) < 0.002


def test_a_tied_logger_follows_when_its_reference_is_tied_in_turn(framelock):
    for device, start in (("a", "2000-01-01T00:00:00Z"), ("b", "2001-01-01T00:00:00Z"), ("c", "2002-01-01T00:00:00Z")):
        framelock.load(device, ACCEL_COLUMNS, felt(KNOCKS, 3.001), start=start)
    framelock("clock tie", "--device", "a", "--with", "b")
    framelock("clock tie", "--device", "b", "--with", "c")
    starts = [stream["from_us"] for stream in framelock.json("streams")["streams"]]
    assert starts == pytest.approx([1009843200_000000] * 3, abs=100, rel=0)


def test_an_event_has_its_frame_in_each_video_that_covers_it(framelock):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS, 0.001))
    add(framelock, "a", start=1)
    add(framelock, "b", start=0, fps=240, frames=1000)
    add(framelock, "c", start=2)
    first, second = framelock.json("events", "--type", "tap")["events"]
    assert first["frames"] == [{"video": "a", "frame": 5, "video_s": 0.5025},
                               {"video": "b", "frame": 360, "video_s": 1.5025}]
    assert framelock.json("events show", first["id"]) == first
    assert "frames" not in second
