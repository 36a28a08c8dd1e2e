"""Aligning by sound, by shared motion, by the picture and by a known shift."""
import numpy as np
import pytest

from moving import MOTION_COLUMNS, din, noisy_clip, sensor, silent_clip
from product import START, START_US


def starts_s(framelock, video):
    return (framelock.json("video show", "--video", video)["from_us"] - START_US) / 1e6


def times_s(framelock, device):
    rows = framelock.rows("export", "--stream", f"{device}/gyro")
    return (np.array([int(row["t_us"]) for row in rows]) - START_US) / 1e6


def test_a_second_camera_is_aligned_by_sound_and_follows_the_first(gateway, framelock, tmp_path):
    sound = din(1, 50)
    framelock.load("d", MOTION_COLUMNS, sensor(1, 0, 50))
    framelock("video add", "--name", "a", noisy_clip(tmp_path / "a.mp4", sound, 5, 40))
    framelock("video add", "--name", "b", noisy_clip(tmp_path / "b.mp4", sound, 1.2345, 30, skew=150e-6))
    framelock("video add", "--name", "c", noisy_clip(tmp_path / "c1.mp4", sound, 20, 5),
              noisy_clip(tmp_path / "c2.mp4", sound, 25, 5))
    assert "not aligned" in framelock.refusal("video sync", "--video", "b", "--with-video", "a")
    first = framelock.json("video sync", "--video", "a", "--mark", f"0={START}")
    gateway.start()
    assert gateway.get("videos/b/candidates?with_video=a")["verdict"] == "found"
    second = gateway.call("POST", "videos/b/sync", {"with_video": "a"})
    assert (second["method"], second["with_video"]) == ("sound", "a")
    assert starts_s(framelock, "b") == pytest.approx(-3.7655, abs=3e-4)
    assert second["skew_ppm"] == pytest.approx(150, abs=10)
    assert first["error_ms"] <= second["error_ms"] < first["error_ms"] + 0.5
    framelock("video sync", "--video", "c", "--with-video", "b")
    assert starts_s(framelock, "c") == pytest.approx(15, abs=1e-3)
    assert "not aligned by it" in framelock.refusal("video sync", "--video", "a", "--with-video", "c")

    framelock("video sync", "--video", "a", "--nudge-ms", 500)
    assert starts_s(framelock, "c") == pytest.approx(15.5, abs=1e-3)
    framelock("clock tie", "--device", "d", "--shift-s", 100)
    assert starts_s(framelock, "c") == pytest.approx(115.5, abs=1e-3)
    framelock("video sync", "--video", "c", "--distance-m", 34.3)
    assert starts_s(framelock, "c") == pytest.approx(115.6, abs=1e-3)
    framelock("video remove", "--video", "b")
    assert framelock.json("video sync", "--video", "c", "--nudge-ms", 100)["with_video"] is None
    assert starts_s(framelock, "c") == pytest.approx(115.7, abs=1e-3)


def test_a_sound_that_is_unrelated_looped_or_cut_is_refused_with_candidates(framelock, tmp_path):
    sound, loop = din(1, 40), np.tile(din(2, 1.5), 20)
    clips = {"a": (sound, 0, 40), "other": (din(3, 8), 0, 8), "loop1": (loop, 0, 20), "loop2": (loop, 4, 8),
             "cut": (np.delete(sound, np.s_[12 * 16000:20 * 16000]), 0, 24)}
    for name, clip in clips.items():
        framelock("video add", "--name", name, noisy_clip(tmp_path / f"{name}.mp4", *clip))
    framelock("video add", "--name", "mute", silent_clip(tmp_path / "mute.mp4", 1, 0, 3))
    framelock("video add", "--name", "bare", "--fps", 25, "--frames", 250)
    for name in ("a", "loop1"):
        framelock("video sync", "--video", name, "--mark", f"0={START}")
    for name, reference, cause in [("other", "a", "no match"), ("loop2", "loop1", "(3) score"), ("cut", "a", "an edit"),
                                   ("mute", "a", "has no sound"), ("bare", "a", "needs the clip's file")]:
        assert cause in framelock.refusal("video sync", "--video", name, "--with-video", reference)
        assert not framelock.json("video show", "--video", name)["aligned"]
    framelock("video sync", "--video", "loop2", "--with-video", "loop1", "--candidate", 2)
    assert (starts_s(framelock, "loop2") - 4 + 0.75) % 1.5 == pytest.approx(0.75, abs=1e-3)
    chosen = framelock.json("video show", "--video", "loop2")
    assert "may be the wrong one" in chosen["warning"] and chosen["error_ms"] is None


def test_marks_that_disagree_are_doubted_and_so_is_a_video_that_follows_them(framelock, tmp_path):
    for name, start in [("a", 0), ("b", 2.5)]:
        framelock("video add", "--name", name, noisy_clip(tmp_path / f"{name}.mp4", din(1, 12), start, 8))

    def mark(*seconds):
        return framelock.json("video sync", "--video", "a",
                              *(f"--mark={10 * n}={START_US / 1e6 + at}" for n, at in enumerate(seconds)))

    marked = mark(0, 1.5, 2)
    # Had the last mark been the wrong one, the clip's end would be seconds off.
    assert "disagree by 236 ms" in marked["warning"] and marked["error_ms"] > 1000
    follower = framelock.json("video sync", "--video", "b", "--with-video", "a")
    assert "doubtful" in follower["warning"] and follower["error_ms"] is None
    assert "too close together" in mark(0, 1.05)["warning"]
    assert mark(0, 1.04, 2)["warning"] is None
    follower = framelock.json("video show", "--video", "b")
    assert follower["warning"] is None and follower["error_ms"] < 300


def test_a_tie_by_an_unsure_candidate_states_no_error(framelock):
    for device, seed in [("a", 1), ("b", 3)]:
        framelock.load(device, MOTION_COLUMNS, sensor(seed, 0, 60))
    tied = framelock.json("clock tie", "--device", "b", "--with", "a", "--by", "motion", "--candidate", 1)
    assert tied["score"] < 1 and tied["error_ms"] is None


def test_a_logger_that_was_held_to_a_sensor_is_tied_with_its_drift_and_follows(gateway, framelock):
    framelock.load("a", MOTION_COLUMNS, sensor(1, 0, 60, 200))
    framelock.load("b", MOTION_COLUMNS, sensor(1, 7.7777, 45, 104, skew=300e-6, mounting=1),
                   start="2000-01-01T00:00:00Z")
    truth = 7.7777 + np.arange(45 * 104) / 104 * 1.0003
    gateway.start()
    tie = gateway.call("POST", "devices/b/clock/tie", {"with": "a", "by": "motion"})
    assert abs(times_s(framelock, "b") - truth).max() * 1e3 < tie["error_ms"] < 1
    assert tie["skew_ppm"] == pytest.approx(-300, abs=15)
    assert abs(framelock.json("clock tie", "--device", "b", "--with", "a", "--by", "motion")["shift_s"]) < 3e-4
    shifted = gateway.call("POST", "devices/a/clock/tie", {"shift_s": -3600.25})
    assert (shifted["shift_s"], shifted["error_ms"]) == (-3600.25, None)
    assert abs(times_s(framelock, "b") - truth + 3600.25).max() < 1e-3


def test_a_logger_on_another_limb_is_tied_and_a_stranger_is_not(framelock):
    framelock.load("a", MOTION_COLUMNS, sensor(1, 20, 60))
    framelock.load("limb", MOTION_COLUMNS, sensor(1, 0, 90, 25, mounting=1, own=1))
    framelock.load("stranger", MOTION_COLUMNS, sensor(2, 0, 60))
    tie = framelock.json("clock tie", "--device", "limb", "--with", "a", "--by", "motion")
    assert abs(times_s(framelock, "limb")[0] + 20) * 1e3 < tie["error_ms"] < 100
    assert tie["skew_ppm"] is None
    assert "(1) score 0." in framelock.refusal("clock tie", "--device", "stranger", "--with", "a", "--by", "motion")
    assert times_s(framelock, "stranger")[0] == 0


def test_a_long_record_is_searched_around_the_loggers_own_date(framelock):
    framelock.load("a", MOTION_COLUMNS, sensor(2, 0, 10), start="2025-12-01T00:00:00Z")
    framelock.load("a", MOTION_COLUMNS, sensor(1, 0, 30))
    framelock.load("b", MOTION_COLUMNS, sensor(1, 5, 20, mounting=1), start="2026-01-01T09:00:00Z")
    tie = ("clock tie", "--device", "b", "--with", "a", "--by", "motion")
    assert "shift the logger" in framelock.refusal(*tie)
    framelock("clock tie", "--device", "b", "--shift-s", -8.9 * 3600)
    framelock(*tie)
    assert times_s(framelock, "b")[0] == pytest.approx(5, abs=1e-3)


def test_a_silent_clip_is_found_near_its_date_or_in_the_span_given(gateway, framelock, tmp_path):
    framelock.load("d", MOTION_COLUMNS, sensor(1, 0, 150))
    framelock.load("d", MOTION_COLUMNS, sensor(2, 0, 100), start="2026-01-03T00:00:00Z")
    dated = silent_clip(tmp_path / "dated.mp4", 1, 31.3, 90, "-metadata", "creation_time=2026-01-01T00:20:00Z")
    framelock("video add", "--name", "dated", dated)
    framelock("video add", "--name", "slow", silent_clip(
        tmp_path / "slow.mp4", 1, 50, 240, "-movflags", "use_metadata_tags", "-metadata", "com.android.capture.fps=120",
        fps=30, pace=0.25))
    gateway.start()
    video = gateway.call("POST", "videos/dated/sync", {"device": "d", "by": "motion"})
    assert (video["method"], video["device"]) == ("motion", "d")
    assert abs(starts_s(framelock, "dated") - 31.3) < 0.05 < video["error_ms"] / 1e3 < 0.3

    dated.unlink()  # what was seen in it is kept
    stranger = gateway.get("videos/dated/candidates?device=d&by=motion&from=2026-01-02T00:00:00Z")
    assert stranger["verdict"] == "missing" and 0 < stranger["candidates"][0]["score"] < 1

    sync = ("video sync", "--video", "slow", "--device", "d", "--by", "motion")
    assert "give from and to" in framelock.refusal(*sync)
    assert "rough" in framelock(*sync, "--to", "2026-01-02T00:00:00Z")
    framelock("clock tie", "--device", "d", "--shift-s", 10)
    slow = framelock.json("video show", "--video", "slow")
    assert [(slow[end] - START_US) / 1e6 for end in ("from_us", "to_us")] == pytest.approx([60, 120], abs=0.05)


@pytest.mark.parametrize("words, status, cause", [
    ("clock tie --device a --by motion", 2, "another device"),
    ("clock tie --device a --with a --by motion", 2, "another device"),
    ("clock tie --device a --with nobody --by motion", 1, "no device"),
    ("clock tie --device a --with warm --by motion", 1, "no accel or gyro"),
    ("clock tie --device a --with still --by motion", 1, "no match"),
    ("clock tie --device a --shift-s 1 --by motion", 2, "takes no by"),
    ("clock tie --device a --shift-s 1 --with nobody", 1, "not another device"),
    ("clock tie --device nobody --shift-s 1", 1, "no imported samples"),
    ("video sync --video v --by motion", 2, "goes with a device"),
    ("video sync --video v --with-video v --device a", 2, "alone"),
    ("video sync --video v --device a --by motion --distance-m 3", 2, "no distance"),
    ("video candidates --video v", 2, "give a device"),
])
def test_what_cannot_be_matched_is_named(framelock, words, status, cause):
    framelock.load("a", MOTION_COLUMNS, sensor(1, 0, 12))
    framelock.load("still", MOTION_COLUMNS, [(i / 50, 0, 0, 9.8, 0, 0, 0) for i in range(600)])
    framelock.load("warm", "time:s,temperature", [(0, 20), (1, 21)])
    framelock("video add", "--name", "v", "--fps", 25, "--frames", 250)
    words = words.split()
    assert cause in framelock.refusal(" ".join(words[:2]), *words[2:], status=status)
