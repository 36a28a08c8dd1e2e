"""Chapters, slow motion and rendered parts, on clips whose frames show their own numbers."""
import array
import os

import pytest

from film import ACCEL_COLUMNS, EXACT_TIMES, KNOCKS, SOUND_HZ, felt, ffmpeg, numbered, slowing, sound
from product import START_US

ZERO = START_US / 1e6
H264 = ["-c:v", "libx264", "-preset", "veryfast", "-bf", 2, "-pix_fmt", "yuv420p"]
WITH_SOUND = ["-f", "s16le", "-ar", SOUND_HZ, "-i", "-"]


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """A take of 20 s in two chapters, with a burst of knocks in each; and a clip that slows down."""
    folder, heard = tmp_path_factory.mktemp("clips"), sound(KNOCKS)
    for n in (0, 1):
        ffmpeg("-f", "lavfi", "-i", numbered(100, 10, 100 * n), *WITH_SOUND, *H264, "-g", 20, "-c:a", "pcm_s16le",
               "-metadata", "creation_time=2026-01-01T00:00:00Z", "-f", "mov", folder / f"GX0{n + 1}0042.MP4",
               input=heard[n * len(heard) // 2:][:len(heard) // 2])
    ffmpeg("-f", "lavfi", "-i", numbered(200) + slowing(100), *EXACT_TIMES, *H264, "-g", 60, "-sc_threshold", 0,
           folder / "dim.mp4")
    ffmpeg("-i", folder / "dim.mp4", "-c", "copy", folder / "dim.ts", "-c", "copy", folder / "dim.mkv")
    ffmpeg("-f", "lavfi", "-i", numbered(200), *H264, folder / "even.avi")
    return folder


def numbers_in(copy):
    pixels = ffmpeg("-i", copy, "-fps_mode", "passthrough", "-vf", "crop=640:2:0:70,scale=8:1:flags=neighbor",
                    "-f", "rawvideo", "-pix_fmt", "gray", "-")
    return [sum((pixels[at + bit] > 128) << bit for bit in range(8)) for at in range(0, len(pixels), 8)]


def captions_in(copy):
    """For each frame, the corner in which its number is drawn."""
    pixels = ffmpeg("-i", copy, "-fps_mode", "passthrough", "-vf", "crop=120:30:0:0", "-f", "rawvideo",
                    "-pix_fmt", "gray", "-")
    return [pixels[at:at + 3600] for at in range(0, len(pixels), 3600)]


def seconds_of(framelock, frame):
    return int(framelock.rows("frames", "--video", "v", "--stream", "d/accel")[frame]["t_us"]) / 1e6 - ZERO


@pytest.fixture(autouse=True)
def tapped(framelock):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS, 5))


def test_chapters_are_one_video_that_is_aligned_and_rendered_across_their_seam(framelock, clips, tmp_path):
    framelock("video add", "--name", "v", clips / "GX020042.MP4", clips / "GX010042.MP4")
    video = framelock.json("video sync", "--video", "v", "--device", "d")
    assert [chapter["first_frame"] for chapter in video["chapters"]] == [0, 100]
    assert (video["frames"], video["variable"], video["warning"], len(video["anchors"])) == (200, False, None, 6)
    assert seconds_of(framelock, 199) == pytest.approx(24.9, abs=0.004)

    copy = tmp_path / "part.mp4"
    framelock("video render", "--video", "v", "--first-frame", 95, "--last-frame", 175, "--output", copy)
    assert numbers_in(copy) == list(range(95, 176))
    heard = array.array("h", ffmpeg("-i", copy, "-ac", 1, "-ar", SOUND_HZ, "-f", "s16le", "-"))
    assert next(i for i, value in enumerate(heard) if abs(value) > 4000) / SOUND_HZ == pytest.approx(
        KNOCKS[3] - 9.5, abs=0.003)

    first, last = framelock.json("events", "--type", "tap")["events"]
    for event, frames in [(first, range(0, 36)), (last, range(152, 193))]:
        framelock("video render", "--video", "v", "--event", event["id"], "--output", copy)
        assert numbers_in(copy) in (list(frames), [frames[0] - 1, *frames[:-1]], list(frames[:-1]))
    framelock("video sync", "--video", "v", "--nudge-ms", 5000)
    render = ("video render", "--video", "v", "--output", copy)
    assert "did not happen while" in framelock.refusal(*render, "--event", first["id"])
    assert "not both" in framelock.refusal(*render, "--event", last["id"], "--last-frame", 3, status=2)
    assert "for each chapter" in framelock.refusal(*render, clips / "GX010042.MP4", status=2)


def test_files_that_are_not_one_take_are_refused_or_doubted(framelock, clips, tmp_path):
    first = clips / "GX010042.MP4"
    for name in ("GX030042.MP4", "GX020043.MP4"):
        os.link(clips / "GX020042.MP4", tmp_path / name)
    for other, cause in [(tmp_path / "GX030042.MP4", "not the chapter that follows"), (first, "given twice"),
                         (tmp_path / "GX020043.MP4", "different takes"), (clips / "even.avi", "frame rate")]:
        assert cause in framelock.refusal("video add", "--name", "v", first, other)
    assert framelock.json("videos") == {"videos": []}
    ffmpeg("-i", first, "-c", "copy", "-metadata", "creation_time=2026-01-01T00:05:00Z", tmp_path / "later.mov")
    assert "does not follow" in framelock("video add", "--name", "v", first, tmp_path / "later.mov")


@pytest.mark.parametrize("name", ["dim.mp4", "dim.ts", "dim.mkv", "even.avi"])
def test_a_part_has_exactly_its_frames_numbered_as_in_the_whole(framelock, clips, tmp_path, name):
    assert framelock.json("video add", "--name", "v", clips / name)["variable"] == name.startswith("dim")
    framelock("video sync", "--video", "v", "--mark", f"0={ZERO}")
    for copy, first in [("long.mp4", 118), ("short.mp4", 131)]:
        framelock("video render", "--video", "v", "--first-frame", first, "--last-frame", 134,
                  "--output", tmp_path / copy)
        assert numbers_in(tmp_path / copy) == list(range(first, 135))
    caption, captions = captions_in(tmp_path / "short.mp4")[0], captions_in(tmp_path / "long.mp4")
    assert min(range(17), key=lambda n: sum(abs(a - b) for a, b in zip(caption, captions[n]))) == 131 - 118


def test_a_clip_with_as_many_frames_at_other_times_is_not_rendered_in_its_place(framelock, clips, tmp_path):
    framelock("video add", "--name", "v", clips / "dim.mp4")
    framelock("video sync", "--video", "v", "--mark", f"0={ZERO}")
    assert "does not have frame 10" in framelock.refusal("video render", "--video", "v", "--output",
                                                         tmp_path / "out.mp4", clips / "even.avi")


@pytest.mark.parametrize("rate, tag, given, pace", [
    (30, 120, [], 0.25), ("30000/1001", 240, [], 0.125), (30, 2, [], 15), (30, 0, ["--capture-fps", 60], 0.5),
    (120, 120, [], 1), (15, 30, [], 1), (30, 60, [], 1), (30, 120, ["--capture-fps", 30], 1)])
def test_one_mark_aligns_a_clip_at_the_rate_that_it_was_filmed(framelock, tmp_path, rate, tag, given, pace):
    ffmpeg("-f", "lavfi", "-i", numbered(40, rate), "-movflags", "use_metadata_tags", "-metadata",
           f"com.android.capture.fps={tag}.000000", *H264, tmp_path / "clip.mp4")
    framelock("video add", "--name", "v", *given, tmp_path / "clip.mp4")
    video = framelock.json("video sync", "--video", "v", "--mark", f"10={ZERO + 6}")
    assert (video["pace"], video["warning"]) == (pace, None)
    assert seconds_of(framelock, 39) == pytest.approx(6 + 29 / video["fps"] * pace, abs=1e-4)
    assert video["to_us"] - video["from_us"] == pytest.approx(
        video["duration_s"] * (1e6 + (video["skew_ppm"] or 0)), abs=20)
    assert video["error_ms"] >= 280 * pace / video["fps"]


def test_removing_a_video_that_is_not_aligned_says_that_its_labels_went(framelock):
    framelock("video add", "--name", "v", "--fps", 30, "--frames", 900)
    framelock("labels add", "--label", "squat", "--video", "v", "--first-frame", 0, "--last-frame", 9)
    assert framelock("video remove", "--video", "v").split() == ["labels_deleted", "1"]


def test_marks_that_no_drift_explains_are_doubted(framelock):
    framelock("video add", "--name", "v", "--fps", 30, "--frames", 900)
    sync = ("video sync", "--video", "v", "--mark", f"0={ZERO}", "--mark")
    assert "Warning: the marks make the clip last 55 % longer" in framelock(*sync, f"600={ZERO + 31}")
    assert framelock.json(*sync, f"600={ZERO + 20.03}")["warning"] is None
