"""A wearer's report."""
import base64
import re
from html.parser import HTMLParser

import pytest

from film import ffmpeg
from generated_signals import ACCEL, IMU, hits, pulse, turning_hits
from product import START_US

NAME = "<script>Zoë & \"'"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.pictures, self.words = set(), [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.pictures += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.words.append(data)


def test_it_has_the_totals_and_each_hit_with_its_verdict_and_heart_rate(framelock, gateway):
    framelock.load("helmet", ACCEL, hits(20, {5: 150, 10: 66, 15: 20}), "--wearer", NAME)
    framelock.load("ear", "time:s,ppg", pulse(40, 72), "--wearer", NAME)
    framelock.load("other", ACCEL, hits(4, {1: 99}, 100), "--wearer", "Bob")
    dropped, real, _ = framelock.json("events", "--type", "impact", "--wearer", NAME)["events"]
    framelock("events review", dropped["id"], "--verdict", "false", "--note", "<img src=x> dropped")
    framelock("events review", real["id"], "--verdict", "confirmed")

    answer = gateway.start().request("GET", "report?wearer=%3Cscript%3EZo%C3%AB%20%26%20%22'&tz=Asia/Tokyo")
    page = Page(answer.body.decode())
    assert "script" not in answer.headers["Content-Security-Policy"] and "script" not in page.tags
    assert page.pictures == [] and NAME in page.text and "never a diagnosis" in page.text
    assert "Time worn 20 s Impacts 2 Severe 1 Confirmed 1 Struck out 1 Greatest peak 66.0 g" in page.text
    assert re.findall(r"2026-01-01 (\S+) · (\S+) g ([a-z ]+) Wearer", page.text) == [
        ("09:00:05", "150.0", "struck out"), ("09:00:10", "66.0", "severe confirmed"),
        ("09:00:15", "20.0", "not reviewed")]
    assert "Note: <img src=x> dropped" in page.text and "understate" not in page.text
    assert page.text.count("Resultant acceleration, g") == page.text.count("Heart rate, bpm") == 3

    assert "can miss a head impact" in framelock("report", "--wearer", "Bob")
    assert "None was detected" in framelock("report", "--wearer", "Bob", "--from", START_US // 10**6 + 2)
    assert "nothing is known" in framelock("report", "--wearer", "Bob", "--from", START_US // 10**6 + 60)
    assert '"Bob"' in gateway.problem("GET", "report?wearer=bob", status=404)


def test_each_sensor_of_a_hit_has_its_own_figures_and_cautions(framelock):
    """The helmet has the higher peak, and the guard the longer pulse and the only gyro."""
    spike = hits(2, {})
    spike[1005:1007, 1] = 80
    framelock.load("helmet", ACCEL, spike, "--wearer", "Ann", "--clip-g", 80)
    framelock.load("guard", IMU, turning_hits(2, {1: 60}, 30), "--wearer", "Ann", "--gyro-clip-dps", 1700)
    hic15 = {event["device"]: event["hic15"] for event in framelock.json("events", "--type", "impact")["events"]}
    (total,) = framelock.json("exposure")["exposure"]
    assert (total["impacts"], total["peak_g"]) == (1, 80) and total["hic15"] == round(hic15["guard"], 1)
    assert hic15["guard"] > hic15["helmet"] and "peak_rad_s" in framelock("exposure")

    helmet, guard = Page(framelock("report", "--wearer", "Ann")).text.split("Also reported by guard")
    assert "The sensor clipped in 1 of the impacts" in helmet and "Angular" not in helmet and "gyro" not in helmet
    for words in (f"HIC15 {hic15['guard']:.0f}", "Angular velocity 30.0 rad/s", "CFC 180", "The gyro clipped"):
        assert words in guard
    framelock("events review", framelock.json("events", "--device", "helmet")["events"][0]["id"], "--verdict", "false")
    assert "Angular velocity, rad/s" in Page(framelock("report", "--wearer", "Ann")).text


@pytest.mark.parametrize("container", ["mp4", "ts"])
def test_its_picture_is_the_very_frame_of_the_hit(framelock, tmp_path, container):
    clip = tmp_path / f"clip.{container}"
    ffmpeg("-f", "lavfi", "-i", "color=black:s=64x16:r=25:d=8,drawbox=c=white:t=fill:enable='eq(n,151)'",
           "-c:v", "libx264", "-bf", 2, "-g", 30, clip)
    framelock.load("helmet", ACCEL, hits(3, {1: 40}), "--wearer", "Ann")
    framelock("video add", "--name", "side", clip)
    framelock("video sync", "--video", "side", "--mark", "151=event:1")
    page = Page(framelock("report", "--wearer", "Ann"))
    (picture,) = page.pictures
    jpeg = base64.b64decode(picture.removeprefix("data:image/jpeg;base64,"), validate=True)
    assert min(ffmpeg("-i", "-", "-f", "rawvideo", "-pix_fmt", "gray", "-", input=jpeg)) > 200
    clip.unlink()
    page = Page(framelock("report", "--wearer", "Ann"))
    assert page.pictures == [] and "Video side, frame 151" in page.text
