"""The Wearers page, and the name in a device's settings."""
import csv
import io
import re
import time

import pytest
from selenium.webdriver.common.keys import Keys

from browser import HOSTILE
from generated_signals import ACCEL, hits
from sketch import Sketch, lines_device
from waiting import wait_for


def wearers_hit(gateway):
    return [event["wearer"] for event in gateway.events("type=impact")]


@pytest.fixture
def practice(gateway, framelock):
    """Ana has three impacts, at 1, 5 and 9 s."""
    framelock.load("helmet", ACCEL, hits(10, {1: 20, 5: 30, 9: 70}), "--wearer", "Ana")
    gateway.start()


def test_the_name_field_asks_whether_it_is_a_handover_or_a_spelling(page, gateway, serial_line):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Anna")})
    gateway.wait_for_state("helmet", "up")
    page.command("Emulation.setTimezoneOverride", timezoneId=f"Etc/GMT{time.gmtime().tm_hour - 12:+d}")  # about noon
    with Sketch(line) as sketch:
        gateway.wait_for_samples("helmet/accel", 50)
        sketch.hit(30)
        wait_for(lambda: wearers_hit(gateway))
        page.open("/devices?device=helmet").enter(wearer="Ana" + Keys.ENTER)
        page.click("Close")
        assert gateway.device("helmet")["wearer"] == "Anna"
        page.click("Save")
        page.click("A spelling")
        page.sees("Worn by Ana")
        page.sees("30 g\nAna", ".alerts")
        page.enter(wearer="Ben" + Keys.ENTER)
        page.click("A handover")
        page.sees("Worn by Ben")

        page.click("Wearers")
        page.sees("Ana\nWore helmet · 1 impact today, up to 30 g", "[aria-label=Roster]")
        page.click("Hand over helmet")
        page.enter(wearer=HOSTILE + Keys.ENTER)
        page.sees(f"{HOSTILE}\nWears helmet", "[aria-label=Roster]")
        sketch.hit(40)
        wait_for(lambda: wearers_hit(gateway) == ["Ana", HOSTILE])
        page.click("Hand over helmet")
        page.click("Hand over")
        page.sees("helmet\nNobody", "[aria-label='Devices now']")
    gateway.call("POST", "wearers/assign", {"device": "helmet", "wearer": "Cy"})
    page.open("/devices?device=helmet").enter(wearer=Keys.ENTER)
    page.sees("No wearer")


def test_a_span_is_corrected_in_local_time_and_two_names_are_merged(page, gateway, practice):
    page.command("Emulation.setTimezoneOverride", timezoneId="Asia/Kolkata")
    page.open("/wearers").click("Ana")
    page.sees("2026-01-01\t3\t1\t70 g")
    page.click("Correct")
    page.enter(wearer="Ben", **{"from": "2026-01-01T05:30:07", "to": "2026-01-01T05:30:03"})
    page.click("Correct")
    page.sees("The end must come after the start", "dialog")
    page.enter(**{"from": "2026-01-01T05:30:03", "to": "2026-01-01T05:30:07"})
    page.click("Correct")
    page.sees("2026-01-01\t2\t1\t70 g")
    assert wearers_hit(gateway) == ["Ana", "Ben", "Ana"]
    assert "until 1 Jan 2026, 05:30:03" in page.text("[aria-label='Devices worn']")

    page.click("Rename")
    page.enter(name="Ben" + Keys.ENTER)
    page.sees("Merge Ana into Ben?")
    page.click("Merge")
    page.sees("2026-01-01\t3\t1\t70 g")
    assert page.text("h1") == "Ben" and wearers_hit(gateway) == ["Ben"] * 3
    page.click("Go through the impacts")
    page.sees("1 of 3", "dialog")


def test_an_import_says_whose_its_rows_are(page, gateway, tmp_path):
    card = tmp_path / "card.csv"
    card.write_text("time,level\n" + "".join(f"2026-01-01T10:00:0{n}Z,{n}\n" for n in range(9)))
    gateway.start()

    def offer(wearer):
        page.open("/import").sees("Drop files")
        page.run("return document.querySelector('[name=files]')").send_keys(str(card))
        page.enter(wearer=wearer, device="collar" + Keys.ENTER)

    offer("Rex")
    page.click("Import 1 file")
    page.sees("Worn by\nRex")
    offer("Fido")
    page.sees("its wearer was not changed")


def test_a_report_is_downloaded_and_a_wearer_is_deleted(page, gateway, practice):
    gateway.call("POST", "wearers/assign", {"device": "helmet", "wearer": "Ben", "from": "2026-01-01T00:00:07Z"})
    page.open("/wearers").click("Ana")
    page.click("Report")
    page.enter(first="2026-01-01", last="2026-01-01")
    page.click("Download")
    report = page.downloaded(wait_for(lambda: list(page.downloads.glob("*.html")))[0].name).decode()
    assert "Ana" in report and re.search(r"\b30\.0", report) and "Ben" not in report
    page.click("Report")
    page.enter(kind="exposure")
    page.click("Download")
    assert [row["impacts"] for row in csv.DictReader(io.StringIO(page.downloaded("exposure.csv").decode()))] == ["2"]

    page.click("Delete")
    page.click("Delete for good")
    page.sees("Backups", "dialog")
    page.click("Close")
    page.sees("Ben", "[aria-label=Roster]")
    assert "Ana" not in page.text() and wearers_hit(gateway) == ["Ben"]


def test_two_people_who_review_one_impact_do_not_undo_each_other(page, gateway, practice):
    def reviews():
        return [(event["verdict"], event["note"]) for event in gateway.events("type=impact")]

    _, second, newest = (f"events/{event['id']}/review" for event in gateway.events("type=impact"))
    page.open("/wearers").click("Ana")
    page.click("Go through the impacts")
    page.sees("1 of 3", "dialog")
    gateway.call("POST", newest, {"verdict": "none", "note": "dizzy"})
    page.press("c")
    page.sees("2 of 3", "dialog")
    gateway.call("POST", second, {"verdict": "false"})
    page.enter(note="on the bench" + Keys.ENTER)
    wait_for(lambda: reviews()[1][1])
    assert reviews() == [(None, None), ("false", "on the bench"), ("confirmed", "dizzy")]


def test_a_cards_copy_of_a_live_hit_is_pointed_out(page, gateway, framelock, serial_line):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Ana")}).wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        gateway.wait_for_samples("helmet/accel", 50)
        sketch.hit(30)
        (live,) = wait_for(lambda: gateway.events("type=impact"))
    framelock.load("helmet", ACCEL, hits(8, {1: 20, 5: live["peak_g"]}), start=f"{live['t_us'] / 1e6 - 7:.6f}")
    page.open("/wearers").click("Ana")
    page.click("Go through the impacts")
    page.sees("listed twice", "dialog")
    for place in (2, 3):
        page.click("Next impact")
        page.sees(f"{place} of 3", "dialog")
        assert ("listed twice" in page.text("dialog")) == (place == 2)
