"""No impact passes unseen, and a coach sees a whole squad at once."""
import re
import threading
import time

import pytest
from selenium.webdriver.common.keys import Keys

from browser import PHONE
from generated_signals import ACCEL, hits
from product import START_US
from sketch import Sketch, lines_device
from stored_rates import store_rates
from waiting import wait_for


@pytest.fixture
def hit(gateway, serial_line):
    """Hits Ana's helmet, and waits until the gateway has the impact."""
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Ana")})
    gateway.wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        gateway.wait_for_samples("helmet/accel", 50)

        def strike(*peaks):
            for peak in peaks:
                sketch.hit(peak)
            return wait_for(lambda: [one for one in gateway.events("type=impact") if round(one["peak_g"]) == peak])[0]

        yield strike


def test_the_hardest_and_the_newest_are_shown_and_none_is_lost(page, hit):
    page.open().sees("Latest impacts")
    hit(120, 61, 62, 63, 22)
    for _ in ("as they come", "after a reload"):
        page.sees(re.compile(r"Severe impact of 120 g\nAna.*Impact of 22 g.*3 more", re.S), ".alerts")
        assert page.driver.title.startswith("(5) ")
        page.driver.refresh()
    page.tap_again_once_changed(page.find(".impact-alert button:not([aria-busy])", "Dismiss"))
    page.sees(re.compile(r"63 g.*22 g.*2 more", re.S), ".alerts")
    page.click("Impact of 22")
    page.sees("Impact on Ana", "dialog")

    page.driver.get("about:blank")
    hit(33)
    page.open("/devices").click("2 more")
    page.sees("4 impacts not yet seen", "dialog")
    hit(44)
    page.sees("44 g", "dialog .alerts")
    page.click("Dismiss all 4")
    page.sees(re.compile(r"^\s*Impact of 44 g\nAna · helmet · [\d:]+\s*$"), "body > .dock .alerts")


def test_an_impact_shows_through_a_dialog_and_covers_nothing(page, gateway, hit):
    page.look(PHONE)
    page.open("/wearers").click("Hand over helmet")
    hit(25, 26)
    page.sees("25 g", "dialog .alerts")
    assert page.is_uncovered(page.find(".impact-alert"))
    page.press(Keys.ESCAPE)
    page.sees("25 g", "body > .dock")
    page.run("location.hash = '/devices?device=helmet'")
    last = page.find("button", "Get advice")
    with gateway.frozen():
        page.sees("No word from the gateway")
        page.run("scrollTo(0, 1e6)")
        assert all(map(page.is_uncovered, [last, page.find(".banners .notice"), page.find(".impact-alert")]))


def test_neither_a_reanalysis_nor_an_import_is_announced_as_news(page, gateway, framelock, hit):
    hit(40, 50)
    page.open().sees("50 g", ".alerts")
    page.click("Dismiss")
    gateway.call("POST", "devices/helmet/reanalyze", {})
    framelock.load("logger", ACCEL, hits(2, {1: 90}), start=str(int(time.time()) - 600))
    page.open().sees("40 g", ".alerts")
    assert not re.search("[59]0 g", page.text(".alerts"))


def test_the_card_has_the_hardest_impact_of_the_present_wearer(page, gateway, serial_line, hit):
    page.open().sees("No impact over 10 g recorded", ".device")
    hardest = hit(66)
    hit(30, 11)
    page.sees(re.compile(r"11 g\s+Ana"), ".impact-row")
    assert "66 g" in page.text(".vital")
    gateway.call("POST", f"events/{hardest['id']}/review", {"verdict": "false"})
    page.sees("30 g", ".vital")
    assert "66 g" not in page.text(".alerts")

    gateway.call("POST", "wearers/assign", {"device": "helmet", "wearer": "Ben"})
    page.sees(re.compile(r"Ben.*No impact over", re.S), ".device")
    hit(15)
    page.sees("15 g", ".vital")
    gateway.call("POST", "wearers/assign", {"device": "helmet", "wearer": "Ana"})
    page.sees(re.compile(r"Ana.*30 g", re.S), ".device")

    spare = serial_line("spare")
    gateway.call("POST", "devices", {"name": "spare", **lines_device(spare, link=f"serial:{spare.terminal}")}, 201)
    gateway.call("POST", "wearers/assign", {"device": "spare", "wearer": "Ana"})
    gateway.wait_for_state("spare", "up")
    with Sketch(spare, 20):
        page.sees("No impact over 10 g recorded by this device", "[aria-label=spare]")
        gateway.call("POST", "wearers/assign", {"device": "helmet", "wearer": "Ben"})
        page.sees(re.compile(r"30 g.*on helmet", re.S), "[aria-label=spare]")


def test_a_card_says_when_no_impact_could_be_found(page, gateway, serial_line):
    off, slow, narrow = serial_line("off"), serial_line("slow"), serial_line("narrow")
    gateway.start({"off": lines_device(off, analyze="none"), "slow": lines_device(slow),
                   "narrow": lines_device(narrow, clip_g=2)})
    wait_for(lambda: gateway.get("status")["devices"]["up"] == 3)
    with Sketch(off, 20), Sketch(slow, 20), Sketch(narrow, 20):
        page.open().sees("Impact detection is off", "[aria-label=off]")
        page.sees("Hz it can miss a short impact", "[aria-label=slow]")
        page.sees("Cannot detect impacts: ±2 g never reaches 10 g", "[aria-label=narrow]")
    assert "No impact" not in page.text("[aria-label=off], [aria-label=narrow]")


def test_a_doubtful_heart_rate_is_shown_as_doubtful(page, gateway, framelock, serial_line):
    line = serial_line()
    framelock.load("ear", "time:s,level", [(0, 1), (1, 1)])
    # Dated ahead, so that it is still recent however slowly the test runs.
    store_rates(gateway.database, [(time.time() - START_US / 1e6 + 600, 140, 0.3)])
    gateway.start({"ear": lines_device(line, "time:s, ppg")})
    gateway.wait_for_state("ear", "up")
    line.write("\n0,1\n0.02,1\n0.04,1\n")
    page.open().sees(re.compile(r"140\?\s+bpm, doubtful"), ".vital.doubtful")


def test_twelve_players_fit_a_phone(page, gateway, serial_line):
    lines = {f"helmet{n}": serial_line(f"line{n}", plugged=n != 11) for n in range(1, 13)}
    gateway.start({name: lines_device(line, wearer=f"Player {name[6:]}") for name, line in lines.items()})
    sending = [line for name, line in lines.items() if name not in ("helmet7", "helmet11")]
    over, began = threading.Event(), time.monotonic()

    def send():
        while not over.wait(0.5):
            for line in sending:
                line.write(f"{round((time.monotonic() - began) * 1e6)},0,0,1\n")

    wait_for(lambda: gateway.get("status")["devices"]["up"] == 11)
    sender = threading.Thread(target=send)
    sender.start()
    try:
        with Sketch(lines["helmet7"]) as sketch:
            page.look(PHONE)
            page.open().sees("11 of 12 devices receiving")
            for peak in (20, 30, 70):
                sketch.hit(peak)
            page.sees(re.compile(r"Player 7\s+70 g"), ".squad")
            assert re.findall(r"Player (\d+)", page.text(".squad")) == [str(n) for n in range(1, 13)]
            assert re.search(r"70 g\s+Severe\s+Player 7", page.text(".impact-row"))
            on_top = [page.find(".impact-row"), page.find("a", "Player 11 (helmet11)"), page.find(".tile", "Player 12")]
            assert all(map(page.is_uncovered, on_top))
            page.click("Player 11", ".tile")
            assert page.is_uncovered(page.find("[aria-label=helmet11] .notice"))
    finally:
        over.set()
        sender.join()
