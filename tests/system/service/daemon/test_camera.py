"""The gateway's own camera, with a stand-in for the device. tests/bluetooth/test_real_camera.py has the kernel's."""
import json
import os
import signal
import sqlite3
import subprocess
import time

import pytest

from film import ffmpeg
from product import BIN, Command
from sketch import Sketch, lines_device
from stand_in_camera import FPS, StandInCamera
from waiting import wait_for


def camera_in(gateway, state):
    return wait_for(lambda: (now := gateway.get("status")["cameras"][0])["state"] == state and now, state, 120)


def clips(gateway):
    return gateway.folder / "framelock.db-videos"


def wait_for_picture(gateway, frames=30):
    """Returns how many frames the growing take holds."""
    def written():
        count = sum(take.read_bytes().count(b"tfdt") for take in clips(gateway).glob("*.filming"))
        return count >= frames and count

    return wait_for(written, "the take", 120)


def video(gateway, name):
    def ready():
        found = [v for v in gateway.get("videos")["videos"] if v["name"] == name]
        return found and found[0]["has_file"] and not found[0]["camera"]["converting"] and found[0]

    return wait_for(ready, name, 240)


def film(gateway, name="drill"):
    camera_in(gateway, "ready")
    gateway.call("POST", "recordings", {"name": name}, 201)
    wait_for_picture(gateway)
    Command(gateway.database)("recordings stop")
    return video(gateway, f"{name}-side")


def burnt_numbers(path):
    pixels = ffmpeg("-i", path, "-fps_mode", "passthrough", "-vf", "scale=8:1:flags=neighbor", "-pix_fmt", "gray",
                    "-f", "rawvideo", "-")
    return [sum((pixels[at + bit] > 128) << bit for bit in range(8)) for at in range(0, len(pixels), 8)]


def served(gateway, name):
    answer = gateway.request("GET", f"videos/{name}/file")
    assert (answer.status, answer.content_type) == (200, "video/mp4")
    path = gateway.folder / "served.mp4"
    path.write_bytes(answer.body)
    return path


@pytest.mark.parametrize("format", ["h264", "mjpeg", "raw"])
def test_a_recording_is_filmed_with_each_frame_at_its_stamp(gateway, tmp_path, format):
    camera = StandInCamera(tmp_path, format)
    camera.start(gateway, {"delay_ms": 200})
    status = camera_in(gateway, "ready")
    assert (status["format"], status["width"], status["height"]) == (format, 128, 16)
    picture = gateway.request("GET", "cameras/side/picture")
    assert picture.content_type == "image/jpeg" and picture.body.startswith(b"\xff\xd8")
    wait_for(lambda: gateway.request("GET", "cameras/side/picture").body != picture.body, "a newer picture")
    made = film(gateway)
    assert (made["method"], made["aligned"], made["warning"], made["error_ms"]) == ("camera", True, None, None)
    recording = gateway.get("recordings/drill")
    assert made["to_us"] + 200_000 >= recording["to_us"]

    path = served(gateway, "drill-side")
    probe = json.loads(subprocess.check_output(
        ["ffprobe", "-v", "error", "-of", "json", "-show_entries", "stream=codec_name,pix_fmt:packet=pts_time", path]))
    # Browsers need 4:2:0. Later versions of ffmpeg keep the full range of MJPEG, and mark it with a j.
    assert probe["streams"] in ([{"codec_name": "h264", "pix_fmt": name}] for name in ("yuv420p", "yuvj420p"))
    frames = Command(gateway.database).rows("frames", "--video", "drill-side")
    assert [float(p["pts_time"]) for p in probe["packets"]] == pytest.approx(
        [float(row["video_s"]) + made["first_s"] for row in frames], abs=2e-6)
    zero = camera.latest_run[1] + time.time() - time.monotonic() - 0.2
    places = [(int(row["t_us"]) / 1e6 - zero) * FPS for row in frames]
    assert [round(place) % 256 for place in places] == burnt_numbers(path)
    assert {round(b - a) for a, b in zip(places, places[1:])} == {1, 2}
    wait_for(lambda: os.listdir(clips(gateway)) == ["drill-side.clip"], "a tidy folder")


def test_marks_measure_the_delay_and_can_be_undone(gateway, tmp_path):
    StandInCamera(tmp_path).start(gateway)
    made = film(gateway)
    assert "delay_ms" in made["warning"]
    command = Command(gateway.database)
    stamped = int(command.rows("frames", "--video", "drill-side")[20]["t_us"])
    marked = command.json("video sync", "--video", "drill-side", "--mark", f"20={stamped / 1e6 - 0.085:.6f}")
    assert marked["method"] == "marks" and marked["camera"]["measured_delay_ms"] == pytest.approx(85, abs=0.5)
    undone = gateway.call("DELETE", "videos/drill-side/sync")
    assert undone["method"] == "camera" and undone["from_us"] == pytest.approx(made["from_us"], abs=500)
    nudged = command.json("video sync", "--video", "drill-side", "--nudge-ms", -85)
    assert nudged["from_us"] == pytest.approx(made["from_us"] - 85_000, abs=500)


@pytest.mark.parametrize("torn", [False, True])
def test_a_crash_or_a_torn_end_keeps_what_was_written(gateway, tmp_path, torn):
    camera = StandInCamera(tmp_path)
    camera.start(gateway)
    gateway.call("POST", "recordings", {"name": "drill"}, 201)
    wait_for_picture(gateway)
    gateway.kill()
    take, = clips(gateway).glob("*.filming")
    written = take.read_bytes().count(b"tfdt")
    if torn:
        os.truncate(take, take.stat().st_size - 3)
    (clips(gateway) / "0+0+side+1.filming").write_bytes(bytes(100))
    camera.start(gateway)
    assert video(gateway, "drill-side")["frames"] == len(burnt_numbers(served(gateway, "drill-side"))) == written - torn
    wait_for_picture(gateway)
    gateway.stop()
    assert sorted(os.listdir(clips(gateway))) == ["drill-side-2.clip", "drill-side.clip"]


def test_an_unplugged_camera_and_a_stuck_child_are_named_and_break_the_video(gateway, tmp_path):
    camera = StandInCamera(tmp_path)
    camera.start(gateway)
    gateway.call("POST", "recordings", {"name": "drill"}, 201)
    assert camera_in(gateway, "filming")["recordings"] == ["drill"]
    os.kill(camera.latest_run[0], signal.SIGSTOP)
    assert "no frame came for 5 s" in camera_in(gateway, "down")["cause"]
    camera_in(gateway, "filming")
    away = camera.device.rename(tmp_path / "away")
    os.kill(camera.latest_run[0], signal.SIGKILL)
    assert "is not there" in camera_in(gateway, "down")["cause"]
    assert "no picture" in gateway.problem("GET", "cameras/side/picture", status=503)
    assert video(gateway, "drill-side")["to_us"] + 4e6 < video(gateway, "drill-side-2")["from_us"]
    away.rename(camera.device)
    assert camera_in(gateway, "filming")["cause"] is None
    gateway.configure(**{"camera side": {**camera.settings, "enabled": "no"}})
    gateway.reload()
    camera_in(gateway, "disabled")
    video(gateway, "drill-side-3")


def test_retention_spares_the_films_of_recordings_and_the_limit_stops_filming(gateway, tmp_path):
    camera = StandInCamera(tmp_path)
    camera.start(gateway)
    film(gateway, "old")
    gateway.stop()
    with sqlite3.connect(gateway.database) as database:
        database.execute("UPDATE videos SET bytes = 50e6")
    camera.start(gateway, storage={"max_size_mb": 50})
    assert "max_size_mb" in camera_in(gateway, "down")["cause"]
    assert (clips(gateway) / "old-side.clip").exists()
    gateway.call("DELETE", "recordings/old", status=204)
    wait_for(lambda: not os.listdir(clips(gateway)), "the deletion")
    assert gateway.get("videos/old-side")["aligned"]
    film(gateway, "new")
    gateway.call("DELETE", "videos/new-side", status=204)
    assert not os.listdir(clips(gateway))


def test_keep_days_deletes_only_old_films_that_no_recording_covers(gateway, tmp_path):
    camera = StandInCamera(tmp_path)
    camera.start(gateway, gateway={"trust_clock": "yes"})
    for name in ("named", "unnamed", "young"):
        film(gateway, name)
    gateway.stop()
    with sqlite3.connect(gateway.database) as database:
        database.execute("UPDATE films SET origin_ns = origin_ns - (4 - video) * 86400000000000 WHERE video < 3")
        database.execute("DELETE FROM recordings")
    start = Command(gateway.database).json("video show", "--video", "named-side")["from_us"] / 1e6
    Command(gateway.database)("recordings start", "--name", "kept", "--from", start)
    Command(gateway.database)("recordings stop", "--to", start + 1)
    gateway.start(storage={"keep_days": 1}, gateway={"trust_clock": "yes"})
    wait_for(lambda: "retention deleted" in gateway.log, "the deletion")
    gateway.stop()
    assert sorted(os.listdir(clips(gateway))) == ["named-side.clip", "young-side.clip"]


def test_a_film_is_rendered_and_is_named_when_its_wearer_is_deleted(gateway, tmp_path, serial_line):
    line = serial_line()
    StandInCamera(tmp_path).start(gateway, devices={"d": {**lines_device(line), "wearer": "Seven"}})
    gateway.wait_for_state("d", "up")
    with Sketch(line):
        frames = film(gateway)["frames"]
    Command(gateway.database)("video render", "--video", "drill-side", "--output", tmp_path / "drawn.mp4")
    assert len(burnt_numbers(tmp_path / "drawn.mp4")) == frames
    assert any("drill-side" in place for place in gateway.call("DELETE", "wearers?wearer=Seven")["not_reached"])


@pytest.mark.parametrize("settings, cause", [
    ({}, "source"), ({"source": "/dev/video0"}, "v4l2:/dev/video0"),
    ({"source": "v4l2:/x", "size": "720p"}, "1280x720")])
def test_a_wrong_section_is_refused(gateway, settings, cause):
    gateway.configure(**{"camera side": {"fps": 30, **settings}})
    done = subprocess.run([BIN / "framelockd", "--config", gateway.config, "--check"], capture_output=True, text=True)
    assert done.returncode != 0 and cause in done.stderr
