"""The kernel's virtual camera, vivid. The truth is the kernel's own trace of each frame that it hands over.
This runs only inside the virtual machine."""
import json
import re
import sqlite3
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from product import BIN, Command
from sketch import lines_device
from test_real_slew import crystal, slew, steered_ahead
from waiting import wait_for

CAMERA = {"camera side": {"source": "v4l2:/dev/video0", "size": "320x180", "fps": 5}}
TRACING, DRIVER = Path("/sys/kernel/tracing"), Path("/sys/bus/platform/drivers/vivid")


@pytest.fixture
def stamps():
    subprocess.run(["mount", "-t", "tracefs", "tracefs", TRACING], check=True)
    (TRACING / "trace").write_text("")
    (TRACING / "events/v4l2/v4l2_dqbuf/enable").write_text("1")
    yield lambda: np.array([int(ns) / 1e9 for ns in re.findall(r"timestamp = (\d+)", (TRACING / "trace").read_text())])
    subprocess.run(["umount", TRACING], check=True)


def camera_in(gateway, state):
    return wait_for(lambda: (now := gateway.get("status")["cameras"][0])["state"] == state and now, state, 200)


def frame_times(gateway, name):
    wait_for(lambda: name in [video["name"] for video in gateway.get("videos")["videos"]], name, 200)
    return np.array([int(row["t_us"]) for row in Command(gateway.database).rows("frames", "--video", name)])


def worst_miss_us(frames, truth):
    """Each frame must be the one after the frame before it."""
    first = abs(truth - frames[0]).argmin()
    worst = abs(frames - truth[first:first + len(frames)]).max()
    print(f"{len(frames)} frames: at most {worst:.0f} us from the kernel's stamps")
    return worst


def test_scan_lists_the_camera_alone():
    cameras = json.loads(subprocess.check_output([BIN / "framelock", "scan", "--seconds", "0", "--json"]))["cameras"]
    assert [(c["source"], c["name"], c["formats"]) for c in cameras] == [("v4l2:/dev/video0", "vivid", "raw")]
    assert "320x180" in cameras[0]["sizes"]


def test_frames_are_at_the_kernels_stamps_through_a_slew_and_until_it_is_unplugged(gateway, serial_line, stamps):
    line = serial_line()
    slew(0)
    gateway.start({"a": lines_device(line, "time:us, truth")}, **CAMERA)
    gateway.wait_for_state("a", "up")
    assert camera_in(gateway, "ready")["width"] == 320
    assert gateway.request("GET", "cameras/side/picture").body.startswith(b"\xff\xd8")

    gateway.call("POST", "recordings", {"name": "steady"}, 201)
    camera_in(gateway, "filming")
    wait_for(lambda known=len(stamps()): len(stamps()) > known + 15, "frames")
    gateway.call("POST", "recordings/steady/stop", {})
    frames = frame_times(gateway, "steady-side")
    wall_ahead = min(-time.monotonic() + time.time() for _ in range(100))
    assert worst_miss_us(frames, (stamps() + wall_ahead) * 1e6) < 1000

    # A device that sends the bare crystal's time shows where the samples of each moment are put.
    zero, ahead, readings, begun = crystal(), steered_ahead(), [], False
    while (now := crystal() - zero) < 40:
        line.write(f"\n{round(now * 1e6)},{now:.6f}\n")
        before, slewed, after = crystal(), time.monotonic(), crystal()
        if after - before < 2e-4:
            readings.append((slewed, (before + after) / 2 - zero))
        if now > 10 and not begun:
            begun = gateway.call("POST", "recordings", {"name": "slewed"}, 201)
            slew(0.3)
        time.sleep(0.01)
    assert steered_ahead() - ahead > 0.29
    (DRIVER / "unbind").write_text("vivid.0")
    wait_for(lambda: "is not there" in camera_in(gateway, "down")["cause"], "the cause")
    assert gateway.device("a")["state"] == "up"
    frame_times(gateway, "slewed-side")
    gateway.stop()
    command = Command(gateway.database)
    rows = command.rows("export", "--stream", "a/truth")
    samples = np.array([(float(row["truth"]), int(row["t_us"])) for row in rows])
    with sqlite3.connect(gateway.database) as database:
        origin, = database.execute("SELECT origin_ns / 1e9 FROM films ORDER BY video DESC").fetchone()
    rows = command.rows("frames", "--video", "slewed-side")
    frames = np.array([(origin + float(row["video_s"]) - zero, int(row["t_us"])) for row in rows])
    slewed, bare = np.array(readings).T
    stamped = stamps()
    first = abs(np.interp(stamped, slewed, bare) - frames[0, 0]).argmin()
    stamped = stamped[first:first + len(frames)]
    # Where the whole machine was held up, the truth itself is not known so closely.
    known = np.append(np.diff(slewed), np.inf)[np.searchsorted(slewed, stamped) - 1] < 0.04
    frames, truth = frames[known], np.interp(stamped[known], slewed, bare)
    worst_us = abs(frames[:, 0] - truth).max() * 1e6
    late_us = np.interp(truth, *samples.T) - frames[:, 1]
    print(f"{len(frames)} frames in a slew: at most {worst_us:.0f} us from the kernel's stamps; "
          f"samples {late_us.min():.0f} to {late_us.max():.0f} us later")
    assert len(frames) > 30 and worst_us < 1000
    # The samples are late by their link's least delay, which is long in an emulator.
    assert abs(late_us).max() < 5000
