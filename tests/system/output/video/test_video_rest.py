"""Videos through the daemon: uploads, jobs, ranges, and clips that are never uploaded."""
import json
import os
import socket

import pytest

from film import ACCEL_COLUMNS, KNOCKS, SECONDS, felt, film, sound
from product import START_US
from waiting import wait_for


def finish(gateway, job):
    return wait_for(lambda: (now := gateway.get(f"jobs/{job['id']}"))["state"] not in ("waiting", "running") and now,
                    "the job", 120)


def add_by_sound(gateway, name, knocks, query=""):
    gateway.call("POST", "videos", {"name": name, "fps": 25, "frames": 25 * SECONDS}, 201)
    job = gateway.call("PUT", f"videos/{name}/sound?{query}", sound(knocks), 202)
    assert finish(gateway, job)["state"] == "done"


def starts_at(video):
    return pytest.approx((video["from_us"] - START_US) / 1e6, abs=0.004)


def leftovers(gateway):
    return sorted(path.name for path in gateway.folder.glob("framelock.db-videos/*")) + [
        path.name for path in gateway.folder.glob("framelock.db-upload*")]


def test_an_uploaded_clip_is_aligned_served_rendered_and_removed(gateway, framelock, tmp_path):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS[:3], 5.001))
    clip = film(tmp_path / "clip.mp4", KNOCKS[:3], seconds=3).read_bytes()
    gateway.start()
    assert finish(gateway, gateway.call("PUT", "videos/v/file", clip, 202))["progress"] == 1
    assert "not aligned" in gateway.problem("GET", "videos/v/frames?stream=d/accel", status=409)
    assert starts_at(gateway.call("POST", "videos/v/sync", {"device": "d"})) == 5.001
    assert gateway.get("videos") == framelock.json("videos")
    for route, verb in [("frames", "frames"), ("samples", "video samples")]:
        assert gateway.request("GET", f"videos/v/{route}?stream=d/accel").body.decode() == framelock(
            verb, "--video", "v", "--stream", "d/accel")
    assert b"d tap" in gateway.request("GET", "videos/v/events?format=srt").body

    part = gateway.request("GET", "videos/v/file", headers={"Range": "bytes=100-199"})
    assert (part.status, part.content_type, part.body) == (206, "video/mp4", clip[100:200])
    gateway.problem("GET", "videos/v/render", status=404)
    gateway.problem("POST", "videos/v/render", {"stream": "d/none"}, status=404)
    assert finish(gateway, gateway.call("POST", "videos/v/render", {}, 202))["state"] == "done"
    assert gateway.request("GET", "videos/v/render").body[4:8] == b"ftyp"
    assert gateway.get("videos/v")["has_render"]
    gateway.problem("GET", "videos/v/render?last_frame=4", status=404)
    assert not gateway.call("POST", "videos/v/sync", {"nudge_ms": 40})["has_render"]
    assert "present alignment" in gateway.problem("GET", "videos/v/render", status=404)

    gateway.problem("PUT", "videos/v/file?chapter=2", clip, status=409)
    assert finish(gateway, gateway.call("PUT", "videos/v/file?chapter=1", clip + bytes(8), 202))["state"] == "done"
    assert gateway.request("GET", "videos/v/file?chapter=1").body == clip + bytes(8)
    gateway.problem("GET", "videos/v/file?chapter=2", status=404)
    assert finish(gateway, gateway.call("POST", "videos/v/render", {"last_frame": 4}, 202))["state"] == "done"
    assert gateway.request("GET", "videos/v/render?last_frame=4").body[4:8] == b"ftyp"
    assert sorted(name.split(".")[-1] for name in leftovers(gateway)) == ["clip", "clip", "mp4"]

    gateway.problem("PUT", "videos/v/file", clip, status=409)
    gateway.call("DELETE", "videos/v/file", status=204)
    assert not gateway.call("DELETE", "videos/v/sync")["aligned"]
    assert gateway.get("videos/v/candidates?device=d")["heard"] == 2
    assert leftovers(gateway) == []
    assert "no video" in finish(gateway, gateway.call("PUT", "videos/w/file", b"some text", 202))["cause"]
    gateway.call("DELETE", "videos/v", status=204)
    assert (gateway.get("videos")["videos"], leftovers(gateway)) == ([], [])


def stuck_ffprobe(tmp_path):
    """The environment for an ffprobe that adds its process id to the file `started`, and hangs."""
    tool = tmp_path / "tools/ffprobe"
    tool.parent.mkdir()
    tool.write_text(f"#!/bin/sh\necho $$ >> {tmp_path}/started\nexec sleep 600\n")
    tool.chmod(0o755)
    (tmp_path / "started").touch()
    return {"PATH": f"{tool.parent}:{os.environ['PATH']}"}


def test_jobs_are_cleaned_up_when_the_daemon_stops_without_its_broker(gateway, tmp_path):
    """A listener whose queue is full lets connect() hang, so the daemon cannot wait for its MQTT thread."""
    with socket.create_server(("127.0.0.1", 0), backlog=0) as mute, socket.create_connection(mute.getsockname()):
        gateway.start(env=stuck_ffprobe(tmp_path), mqtt={"port": mute.getsockname()[1]})
        for name in "running", "waiting":
            gateway.call("PUT", f"videos/{name}/file", b"clip", 202)
        ffprobe = wait_for(lambda: (tmp_path / "started").read_text().strip())
        gateway.stop()
    assert "without waiting for the connection to the broker" in gateway.log
    assert leftovers(gateway) == [] and not os.path.exists(f"/proc/{ffprobe}")


def test_a_stuck_tool_can_be_cancelled_and_does_not_hold_up_the_daemons_end(gateway, tmp_path):
    gateway.start(env=stuck_ffprobe(tmp_path))
    jobs = [gateway.call("PUT", f"videos/v{i}/file", b"clip", 202) for i in range(16)]
    gateway.problem("PUT", "videos/more/file", b"clip", status=503)
    wait_for(lambda: (tmp_path / "started").read_text())
    assert gateway.call("DELETE", f"jobs/{jobs[1]['id']}")["state"] == "cancelled"
    gateway.call("DELETE", f"jobs/{jobs[0]['id']}")
    wait_for(lambda: len((tmp_path / "started").read_text().split()) == 2)
    assert [job["state"] for job in gateway.get("jobs")["jobs"]][-4:] == [
        "waiting", "running", "cancelled", "cancelled"]
    gateway.stop()
    assert not any(os.path.exists(f"/proc/{pid}") for pid in (tmp_path / "started").read_text().split())
    assert leftovers(gateway) == []


def test_a_clip_that_is_never_uploaded_is_given_by_its_frame_times(gateway):
    gateway.start()
    video = gateway.call("PUT", "videos/v/frame-times", json.dumps([1, 1.04, 1.08, 1.2]), 201)
    assert (video["frames"], video["first_s"], video["has_file"]) == (4, 1, False)
    assert gateway.get("videos/v/frames?format=json")["rows"][3] == [3, 0.2, None]
    assert gateway.call("PUT", "videos/x/frame-times", "0\r\n0.04\r\n".encode("utf-16"), 201)["fps"] == 25
    for text in ["", "1 1", "1 nan", "1 x", "0 1e9", "1" * 100]:
        assert gateway.request("PUT", "videos/w/frame-times", text).status in (413, 422)
    label = gateway.call("POST", "labels", {"label": "é", "video": "v", "first_frame": 1, "last_frame": 2}, 201)
    assert label["from_us"] is None
    gateway.call("POST", "videos/v/sync", {"mark": ["0=100", "3=100.2"]})
    label = gateway.call("PATCH", f"labels/{label['id']}", {"label": "jump"})
    assert (label["from_us"], label["to_us"]) == (100_040000, 100_200000)
    assert gateway.get("labels?from=100&to=101") == {"labels": [label]}
    gateway.call("DELETE", f"labels/{label['id']}", status=204)
    gateway.problem("DELETE", f"labels/{label['id']}", status=404)


def test_two_cameras_and_a_logger_come_onto_one_clock(gateway, framelock):
    own_knocks = [8.0, 8.55, 8.8, 12.0, 12.2, 12.9]
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS, 5.001))
    framelock.load("logger", ACCEL_COLUMNS, felt(own_knocks, 2.002), start="2001-01-01T00:00:00Z")
    gateway.start()
    add_by_sound(gateway, "near", KNOCKS + own_knocks)
    add_by_sound(gateway, "far", [at + 0.1 for at in KNOCKS], "start_s=-1")
    assert starts_at(gateway.call("POST", "videos/near/sync", {"device": "d"})) == 5.001
    assert starts_at(gateway.call("POST", "videos/far/sync", {"device": "d"})) == 5.901
    assert starts_at(gateway.call("POST", "videos/far/sync", {"distance_m": 34.3})) == 6.001

    gateway.problem("POST", "devices/d/clock/tie", {"video": "near"}, status=409)
    gateway.call("POST", "devices/logger/clock/tie", {"video": "near"})
    tap = gateway.events("device=logger&type=tap")[0]
    assert tap["t_us"] == pytest.approx(START_US + 13_001000, abs=6000, rel=0)


def test_a_missing_or_ambiguous_match_is_refused_with_its_candidates(gateway, framelock):
    framelock.load("d", ACCEL_COLUMNS, felt(KNOCKS[:3] + [at + 10 for at in KNOCKS[:3]], 3.001))
    gateway.start()
    add_by_sound(gateway, "other", KNOCKS[3:])
    assert "no match" in gateway.problem("POST", "videos/other/sync", {"device": "d"}, status=422)
    add_by_sound(gateway, "v", [at + 8 for at in KNOCKS[:3]])
    gateway.call("POST", "videos", {"name": "silent", "fps": "30000/1001", "frames": 9}, 201)
    assert "by marks" in gateway.problem("POST", "videos/silent/sync", {"device": "d"}, status=422)

    refusal = framelock.refusal("video sync", "--video", "v", "--device", "d")
    assert "ambiguous" in refusal and "(2)" in refusal and "heard at 9.500 s" in refusal
    found = gateway.get("videos/v/candidates?device=d")
    assert found["verdict"] == "ambiguous" and not gateway.get("videos/v/sync")["aligned"]
    chosen = gateway.call("POST", "videos/v/sync", {"device": "d", "candidate": 2})
    assert chosen["from_us"] == found["candidates"][1]["from_us"] and chosen["confidence"] < 0.6
    assert "may be the wrong one" in chosen["warning"]
    narrowed = gateway.call("POST", "videos/v/sync", {"device": "d", "from": START_US / 1e6 + 10})
    assert starts_at(narrowed) == 5.001
