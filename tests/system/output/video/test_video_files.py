"""Clips as they really are, read by the real ffprobe and ffmpeg."""
import os
import subprocess

import pytest

from film import ACCEL_COLUMNS, KNOCKS, felt, ffmpeg, film
from product import START_US

OFFSET, SKEW = 4.0021, 2000e-6


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """One take, whose picture starts half a second after its sound, saved in several ways."""
    folder = tmp_path_factory.mktemp("clips")
    take = film(folder / "late.mp4", picture_late=0.5)
    ffmpeg("-i", take, "-ss", 0.7, "-i", take, "-ss", 0.83, "-i", take,
           "-map", "0", "-c", "copy", "-output_ts_offset", 40000, folder / "stream.ts",
           "-map", "1", "-c", "copy", folder / "-cut 50% 'a'.mov",
           "-map", "2", "-c", "copy", folder / "cut inside a frame.mp4",
           "-map", "0:a", "-c", "copy", folder / "sound.m4a",
           "-map", "0:v", "-t", 2, "-vf", "select='not(between(n,3,6))'", "-fps_mode", "passthrough",
           folder / "variable.mkv")
    return folder


@pytest.mark.parametrize("name, start, frames", [("stream.ts", 0.5, 200), ("-cut 50% 'a'.mov", 0.7, 198),
                                                 ("cut inside a frame.mp4", 0.9, 196)])
def test_taps_align_every_frame_however_the_clip_was_saved(framelock, clips, name, start, frames):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS, OFFSET, SKEW))
    framelock("video add", "--name", "v", "--", name, cwd=clips)
    video = framelock.json("video sync", "--video", "v", "--device", "d")
    rows = framelock.rows("frames", "--video", "v", "--stream", "d/accel")
    assert len(rows) == frames and video["confidence"] > 0.99 and video["residual_ms"] < 3
    for row in rows:
        truth = OFFSET + (start + int(row["frame"]) / 10) * (1 + SKEW)
        assert (int(row["t_us"]) - START_US) / 1e6 == pytest.approx(truth, abs=0.004)


def test_a_variable_rate_is_kept_when_the_file_is_gone(framelock, clips, tmp_path):
    os.link(clips / "variable.mkv", tmp_path / "copy")
    assert framelock.json("video add", "--name", "v", tmp_path / "copy")["variable"]
    (tmp_path / "copy").unlink()
    times = [float(row["video_s"]) for row in framelock.rows("frames", "--video", "v")]
    assert times[:6] == [0, 0.1, 0.2, 0.7, 0.8, 0.9]
    assert "no sound" in framelock.refusal("video sync", "--video", "v", "--device", "d")


def test_what_is_no_video_is_refused_with_the_cause(framelock, clips, tmp_path):
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile late.mp4\n")
    os.link(clips / "late.mp4", tmp_path / "late.mp4")
    (tmp_path / "cut.mp4").write_bytes((clips / "late.mp4").read_bytes()[:5000])
    (tmp_path / "empty.mp4").touch()
    os.mkfifo(tmp_path / "pipe")
    for path, cause in [(tmp_path / "list.mp4", "ordinary kind"), (tmp_path / "cut.mp4", "cut off"),
                        (clips / "sound.m4a", "no picture"), (tmp_path / "empty.mp4", "is empty"),
                        (tmp_path / "pipe", "not a regular file"),
                        (f"file://{tmp_path}/late.mp4", "must be a local file")]:
        assert cause in framelock.refusal("video add", "--name", "v", path)
    assert "apt install ffmpeg" in framelock.refusal("video add", "--name", "v", clips / "late.mp4",
                                                     env={"PATH": tmp_path})
    assert framelock.json("videos") == {"videos": []}


def test_the_rendered_trace_meets_the_middle_line_in_the_frame_of_the_stroke(framelock, clips, tmp_path):
    framelock.load("d", "time:s,n", [(i / 100, int(i == 250)) for i in range(500)])
    framelock("video add", "--name", "v", clips / "variable.mkv")
    framelock("video sync", "--video", "v", "--mark", f"6={START_US / 1e6 + 2.5}")
    framelock("labels add", "--label", r"{\pos(0,0)\fs900}", "--video", "v", "--first-frame", 0, "--last-frame", 9)
    render = ("video render", "--video", "v", "--stream", "d/n", "--output")
    assert "replace the clip" in framelock.refusal(*render, clips / "variable.mkv", clips / "variable.mkv", status=2)
    framelock(*render, tmp_path / "out.mp4", clips / "variable.mkv")
    assert [path.name for path in tmp_path.glob("out*")] == ["out.mp4"]

    width, height, picture = 640, 260, 160
    pixels = ffmpeg("-i", tmp_path / "out.mp4", "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24",
                    "-", stdin=subprocess.DEVNULL)
    assert len(pixels) == 11 * width * height * 3

    def line(frame, y):
        start = (frame * height + y) * width * 3
        return [pixels[start + 3 * x:start + 3 * x + 3] for x in range(width)]

    for frame, seconds in [(0, 0), (2, 0.2), (3, 0.7), (5, 0.9)]:
        blue = [x for x, (r, g, b) in enumerate(line(frame, picture + 50)) if b - r > 40]
        assert sum(blue) / len(blue) == pytest.approx(width / 2 + (1 - seconds) * 160, abs=2)
        assert all(abs(g - 128) < 8 for r, g, b in line(frame, 100))
