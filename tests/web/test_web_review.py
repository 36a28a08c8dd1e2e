"""Review."""
import csv
import io
import re
import sqlite3
import zipfile

import numpy as np
import pytest
from selenium.webdriver.common.keys import Keys

from browser import HOSTILE
from generated_signals import ACCEL, hits, pulse, timed
from product import START_US
from stored_rates import store_rates
from waiting import wait_for

ZERO = START_US // 10**6


@pytest.fixture
def match(gateway, framelock):
    """40 s with a hit at 20 s and a hole from 30 to 32 s."""
    rows = hits(40, {20: 80})
    framelock.load("helmet", ACCEL, np.delete(rows, range(30000, 32000), axis=0), "--wearer", HOSTILE)
    framelock.load("ear", "time:s,ppg", pulse(40, 120), "--wearer", HOSTILE)
    gateway.start()
    gateway.call("POST", "recordings", {"name": "match", "notes": HOSTILE, "from": ZERO, "to": ZERO + 40}, 201)


def test_zooming_reaches_single_samples_and_the_address_keeps_the_view(page, match):
    page.open("/review").sees("40 s in view")
    page.settle()
    assert "peaks kept" in page.text("[data-stream='helmet/accel']")
    assert page.ink("[data-stream='ear/ppg'] canvas") > 2000
    actions, width = page.point_at(0.25)
    actions.click_and_hold().move_by_offset(round(width / 2), 0).release().perform()
    page.sees("20 s in view")
    page.press("0", "++++")
    page.sees("156 ms in view")
    page.settle()
    assert "every sample" in page.text("[data-stream='helmet/accel']")
    page.press(Keys.ARROW_RIGHT)
    wait_for(lambda: f"from={START_US + 19960938}" in page.driver.current_url)

    page.open(f"/review?from={START_US + 20_005_000}&to={START_US + 20_015_000}").settle()
    page.point_at(0.5)[0].perform()
    page.sees(re.compile(r"x\s+80\s"), "[data-stream='helmet/accel']")
    page.press("..")
    page.sees("79.015", "[data-stream='helmet/accel']")


def test_rates_that_are_only_events_get_lanes(page, gateway, framelock):
    time = np.arange(90 * 100) / 100
    beat = 0.01 * np.exp(-(time % 0.8) / 0.04) * np.sin(2 * np.pi * 18 * (time % 0.8))
    breath = 0.02 * np.sin(2 * np.pi * time / 4)
    framelock.load("chest", ACCEL, timed(100, breath, 0 * time, 1 + beat), "--analyze", "chest")
    gateway.start()
    page.open("/review").settle()
    page.press(",")
    for kind, bpm in [("hr", 75), ("breath", 15)]:
        shown = page.sees(re.compile(r"bpm\s+([\d.]+)"), f"[data-stream='chest/{kind}']")
        assert float(shown[1]) == pytest.approx(bpm, abs=2)


def test_a_whole_day_of_heart_rate_is_drawn_and_exported_with_its_doubt(page, gateway, framelock):
    framelock.load("chest", "time:s,level", [(0, 1), (86400, 1)])
    store_rates(gateway.database, [(second, 60 + second % 30, 0.2 if second > 80000 else 1)
                                   for second in range(5, 86400, 5)])
    gateway.start()
    page.open("/review").settle()
    lane = "[data-stream='chest/hr']"
    assert "doubtful" in page.text(lane)
    sure, doubtful = page.run("""
        const canvas = document.querySelector(arguments[0] + ' canvas');
        const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width - 46, canvas.height);
        const ends = [0, 0];
        for (let i = 0; i < data.length; i += 4) {
            const blue = data[i + 2] - data[i], x = (i / 4 % (canvas.width - 46) - 46) / (canvas.width - 90);
            if (data[i + 3] > 99 && Math.abs(blue) > 80) ends[+(blue < 0)] = Math.max(ends[+(blue < 0)], x);
        }
        return ends;""", lane)
    assert (sure, doubtful) == pytest.approx((80000 / 86400, 1), abs=0.02)
    page.click("Export view")
    page.click("chest level", "label")
    page.click("Download")
    rows = list(csv.DictReader(io.StringIO(page.downloaded("chest-hr.csv").decode())))
    assert (len(rows), rows[0]["bpm"], rows[-1]["bpm"], rows[-1]["doubtful_bpm"]) == (17279, "65", "", "85")


def test_exposure_says_what_it_covers_in_the_zone_of_the_page(page, gateway, framelock):
    framelock.load("helmet", ACCEL, hits(8, {1: 20, 3: 30, 5: 40}), "--wearer", "Ana")
    gateway.start()
    gateway.call("POST", "recordings", {"name": "drill", "from": ZERO, "to": ZERO + 4}, 201)
    page.command("Emulation.setTimezoneOverride", timezoneId="America/Denver")
    page.open("/review").sees("Only during drill, from 31 Dec 2025, 17:00:00 to 17:00:04", "[aria-label=Exposure]")
    assert re.fullmatch(r"Ana\t2025-12-31\t2\t0\t30 g\t\d+\t4.0 s\t3", page.text("[aria-label=Exposure] tbody tr"))


def test_a_recordings_impacts_get_their_verdicts_by_keyboard(page, gateway, framelock):
    framelock.load("helmet", ACCEL, hits(10, {1: 20, 3: 90, 5: 40, 7: 50}), "--wearer", "Ana")
    gateway.start()
    page.open("/review").sees("4 of 4 without a verdict")

    def press(keys, then):
        page.find(".verdict-bar:not([aria-busy])")
        page.press(keys)
        page.sees(then, "dialog")

    def verdicts():
        return [(event["verdict"], event.get("note")) for event in gateway.events("type=impact")]

    page.press("v")
    page.sees("1 of 4", "dialog")
    press("c", "2 of 4")
    press(f"nexcess {HOSTILE}{Keys.ENTER}x", "3 of 4")
    press("x", "4 of 4")
    press(Keys.ARROW_LEFT, "3 of 4")
    assert "Struck out" in page.text("dialog")
    press("u", "Number 3 has no verdict")
    page.press(Keys.ESCAPE)
    assert verdicts() == [("confirmed", None), ("false", f"excess {HOSTILE}"), (None, None), (None, None)]
    page.sees("2 of 4 without a verdict")
    page.sees("Ana\t2026-01-01\t3\t0\t50 g", "[aria-label=Exposure]")

    page.click("Go through them")
    page.sees("3 of 4", "dialog")
    page.tap_again_once_changed(page.find("button:not([aria-busy])", "Confirm"))
    page.sees("4 of 4", "dialog")
    press("nunsure" + Keys.ESCAPE, re.compile("^$"))
    wait_for(lambda: verdicts()[2:] == [("confirmed", None), (None, "unsure")])


def test_an_impact_with_no_measures_opens(page, gateway, framelock):
    framelock.load("helmet", ACCEL, hits(2, {1: 40}))
    with sqlite3.connect(gateway.database) as database:
        database.execute("UPDATE events SET fields = json_set(fields, '$.peak_g', NULL, '$.duration_ms', NULL, "
                         "'$.hic15', NULL, '$.hic36', NULL, '$.gsi', NULL, '$.clipped', NULL)")
    gateway.start()
    page.open("/review").click("Impact", ".impact-row")
    page.sees("Peak\n–", "dialog")
    assert not re.search("null|NaN|undefined", page.text())


def test_two_fingers_zoom(page, match):
    page.open("/review").settle()
    box = page.run("return arguments[0].getBoundingClientRect()", page.find(".lane canvas"))
    for kind, spread in [("touchStart", 50), ("touchMove", 100), ("touchMove", 200)]:
        page.command("Input.dispatchTouchEvent", type=kind, touchPoints=[
            {"id": n, "x": box["left"] + 400 + side * spread, "y": box["top"] + 60} for n, side in enumerate((-1, 1))])
    page.command("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
    page.sees(re.compile(r"10(\.0)? s in view"))


def test_an_impact_opens_by_keyboard_to_its_figures_trace_and_heart_rate(page, gateway, match):
    impact, = gateway.events("type=impact")
    page.open("/review").sees(HOSTILE, "[aria-label=Exposure]")
    page.settle()
    page.find(".impact-row").send_keys(Keys.ENTER)
    page.sees(f"HIC15\n{impact['hic15']:,.0f}", "dialog")
    assert "80.0 g" in page.text("dialog") and "Severe" in page.text("dialog")
    wait_for(lambda: min(page.ink(f"canvas[aria-label^={plot}]") for plot in ("Acceleration", "Heart")) > 100)
    page.press(Keys.ESCAPE)
    wait_for(lambda: page.run("return document.activeElement.matches('.impact-row')"))


def test_gaps_labels_notes_and_exports(page, gateway, match):
    page.open("/review").sees(HOSTILE, ".page-head")
    page.settle()
    page.click(None, "[aria-label='Gaps in view'] button")
    page.sees("4.0 s in view")
    page.click("Label this view")
    page.enter(label=HOSTILE + Keys.ENTER)
    page.sees(HOSTILE, "[aria-label=Labels]")
    label, = gateway.get("labels")["labels"]
    assert (label["label"], round((label["from_us"] - START_US) / 1e6)) == (HOSTILE, 29)

    page.click("Export view")
    page.enter(rate=10)
    page.click("Add a column", "label")
    page.click("Download")
    rows = list(csv.DictReader(io.StringIO(page.downloaded("table.csv").decode())))
    assert len(rows) == 41
    assert {"helmet/accel.x", "ear/ppg.ppg"} <= set(rows[0]) and HOSTILE in rows[0].values()
    page.click("Download all")
    assert "helmet/accel.csv" in zipfile.ZipFile(io.BytesIO(page.downloaded("match.zip"))).namelist()

    page.click("Remove the label")
    page.click("Remove label")
    page.sees("None yet", "[aria-label=Labels]")
    page.click("Edit")
    page.enter(name="final", notes="Wet pitch")
    page.click("Save")
    page.sees("Wet pitch", ".page-head")
    assert gateway.get("recordings/final")["notes"] == "Wet pitch"


def lanes(page):
    page.settle()
    return page.run("return [...document.querySelectorAll('.lane')].map(lane => lane.dataset.stream)")


def test_noting_the_view_does_not_undo_a_link_that_was_just_followed(page, gateway, framelock):
    framelock.load("wrist", ACCEL, hits(2, {1: 40}))
    gateway.start()
    page.open("/review").sees("2.0 s in view")
    assert page.driver.execute_async_script("""
        const [done] = arguments;
        document.querySelector('[aria-label="Zoom in"]').click();
        requestAnimationFrame(() => {
            history.replaceState(null, '', '#/devices');
            setTimeout(() => done(location.hash), 1000);
        });""") == "#/devices"


def test_the_lanes_are_those_that_the_view_is_about(page, gateway, framelock):
    many = [(n, *range(8)) for n in range(5)]
    framelock.load("ancient", "time:s,a,b,c,d,e,f,g,h", many, start="2019-01-01T00:00:00Z")
    framelock.load("weather", "time:s,a,b,c,d,e,f,g,h", many)
    framelock.load("wrist", ACCEL, hits(2, {1: 40}))
    gateway.start()
    page.open("/review").sees("4.0 s in view")
    assert "wrist/accel" in lanes(page) and not any(path.startswith("ancient") for path in lanes(page))
    page.click(None, ".impact-row")
    page.click("Show among the streams")
    page.sees("2.0 s in view")
    assert lanes(page)[0] == "wrist/accel"

    page.choose("scope", "ancient")
    page.sees("1 Jan 2019", ".toolbar")
    page.click("Choose streams")
    page.click("ancient h", "label")
    wait_for(lambda: "streams=" in page.driver.current_url)
    page.driver.refresh()
    assert lanes(page) == [f"ancient/{name}" for name in "abcdefh"]


@pytest.mark.parametrize("level, step", [(101_320, 4), (8_388_000, 20), (4e12, 1e6), (0, 2e-8)])
def test_long_numbers_keep_their_digits_on_the_axis_and_at_the_cursor(page, gateway, framelock, level, step):
    framelock.load("d", "time:s,level", [(n, level + n * step) for n in range(5)])
    gateway.start()
    page.open("/review").settle()
    written = page.run("""
        const written = [], pen = document.querySelector('.lane canvas').getContext('2d');
        pen.fillText = (text, x) => pen.textAlign === 'right' && written.push([text, x - pen.measureText(text).width]);
        dispatchEvent(new Event('themechange'));
        return written;""")
    assert len({text for text, _ in written}) == len(written) > 1 and min(left for _, left in written) >= 0
    page.press(".")
    shown = page.sees(re.compile(r"level\s+(\d\S*)"), ".channel")
    assert float(shown[1].replace("−", "-")) == pytest.approx(level + 2 * step, abs=step / 10, rel=0)
