"""The gateway's own camera on the live page, and its video in the player."""
import pytest
from selenium.webdriver.common.keys import Keys

from stand_in_camera import StandInCamera
from waiting import wait_for


@pytest.mark.parametrize("format", ["h264", "mjpeg"])
def test_a_camera_is_aimed_and_its_video_plays(page, gateway, tmp_path, format):
    StandInCamera(tmp_path, format).start(gateway)
    page.open().sees("Ready", ".camera")
    wait_for(lambda: page.run("return document.querySelector('.camera img').naturalWidth") == 128, "the picture")
    first = page.run("return document.querySelector('.camera img').currentSrc")
    wait_for(lambda: page.run("return document.querySelector('.camera img').currentSrc") != first, "a newer one")
    page.enter(name="drill" + Keys.ENTER)
    page.sees("Filming drill", ".camera")
    page.click("Stop recording")
    video, = wait_for(lambda: [v for v in gateway.get("videos")["videos"] if not v["camera"]["converting"]],
                      seconds=240)
    page.open("video?video=drill-side")
    wait_for(lambda: page.run("return document.querySelector('video')?.readyState >= 2"), "a decoded frame")
    assert page.run("return document.querySelector('video').duration") == pytest.approx(video["duration_s"], abs=0.05)
