"""Importing files, and what is then done with a logger's data."""
import zipfile

import pytest
from selenium.webdriver.common.keys import Keys

from film import ACCEL_COLUMNS, KNOCKS, felt
from generated_signals import ACCEL, as_lines, hits, pulse
from moving import MOTION_COLUMNS, sensor
from product import START_US
from waiting import wait_for

ZERO = START_US // 10**6
HEADER = "time (s),ax (g),ay (g),az (g)\n"


def offer(page, *files):
    page.open("/import").sees("Drop files")
    page.run("return document.querySelector('[name=files]')").send_keys("\n".join(map(str, files)))
    page.expect_in_console("imports.* status of 4")


def test_files_are_shown_corrected_confirmed_and_removed(page, gateway, tmp_path):
    good, vague = tmp_path / "<b>card&.csv", tmp_path / "vague.csv"
    good.write_text(HEADER + as_lines(hits(3, {1: 50}), ZERO))
    vague.write_text(as_lines(pulse(20, 60), ZERO))
    gateway.start()
    offer(page, good, vague)
    page.enter(device="logger" + Keys.ENTER)
    page.find("button", "Import 1 file")
    assert "Refused" in page.text("[aria-label='vague.csv']") and "3,000" in page.text(".file")
    assert good.name in page.text(".file") and gateway.get("streams")["streams"] == []

    page.find("[aria-label='vague.csv'] input").send_keys("time:s, ppg")
    page.click("Check files")
    page.click("Import 2 files")
    page.sees(good.name, "[aria-label='Earlier imports']")
    stored = {stream["stream"]: stream["samples"] for stream in gateway.get("streams")["streams"]}
    assert (stored["accel"], stored["ppg"]) == (3000, 1000)
    page.click("Review it")
    page.sees("50 g", ".impact-row")

    page.click("Import")
    page.click("Remove vague.csv")
    page.click("Remove import")
    wait_for(lambda: len(gateway.get("imports")["imports"]) == 1)


def test_a_dropped_large_file_is_judged_by_its_beginning_and_imported_whole(page, gateway, tmp_path):
    card = tmp_path / "card"
    card.mkdir()
    (card / "._log.csv").write_bytes(b"\0\5\26\7")
    (card / "log.csv").write_text("time (s),temperature,note\n" + "".join(
        f"{ZERO + n},{n % 30},{'steady ' * 60}\n" for n in range(21000)))
    gateway.start()
    page.open("/import").sees("Drop files")
    for kind in ("dragEnter", "dragOver", "drop"):
        page.command("Input.dispatchDragEvent", type=kind, x=300, y=300,
                     data={"items": [], "files": [str(card)], "dragOperationsMask": 1})
    page.enter(device="logger" + Keys.ENTER)
    page.sees("Judged by its first 8.0 MB")
    assert "._log" not in page.text()
    page.click("Import 1 file")
    page.sees("Imported", ".file")
    assert gateway.get("streams")["streams"][0]["samples"] == 21000


def test_a_file_is_chosen_from_a_zip_archive_and_given_its_start(page, gateway, tmp_path):
    with zipfile.ZipFile(tmp_path / "phone.zip", "w") as archive:
        for name, seconds in [("first.csv", 1), ("second.csv", 2)]:
            archive.writestr(name, HEADER + as_lines(hits(seconds, {})))
    gateway.start()
    offer(page, tmp_path / "phone.zip")
    page.enter(device="phone" + Keys.ENTER)
    page.sees("Give “File in the archive”", ".file")
    page.run("document.querySelector('[name=start]').value = '2026-01-01T00:00:07'")
    page.enter(member="second.csv" + Keys.ENTER)
    page.click("Import 1 file")
    page.sees("Imported", ".file")
    stream, = gateway.get("streams")["streams"]
    assert (stream["samples"], stream["from_us"]) == (2000, START_US + 7_000_000)


def test_every_stream_of_a_recordings_archive_is_shown(page, gateway, framelock, tmp_path):
    framelock.load("d", ACCEL, hits(2, {}))
    framelock.load("d", "time:s,warmth", [(0, 20), (5, 21)])
    gateway.start()
    gateway.call("POST", "recordings", {"name": "r", "from": ZERO, "to": ZERO + 9}, 201)
    (tmp_path / "r.zip").write_bytes(gateway.request("GET", "recordings/r/archive").body)
    offer(page, tmp_path / "r.zip")
    page.enter(device="copy" + Keys.ENTER)
    page.sees("accel, warmth", ".file")
    page.click("Import 1 file")
    page.sees("Imported", ".file")
    assert "2,002" in page.text(".file") and len(gateway.get("imports?device=copy")["imports"]) == 2


def test_a_file_that_is_already_there_can_go_elsewhere_with_clock_checks(page, gateway, framelock, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(HEADER + as_lines(hits(2, {1: 40}), ZERO))
    framelock("import", "--device", "first", log)
    gateway.start()
    offer(page, log)
    page.enter(device="first" + Keys.ENTER)
    page.sees("Already there")
    page.click("Clock checks")
    page.click("Analyses")
    page.enter(logger_before="2026-01-01 00:00:00", true_before="2026-01-01 00:01:00", impact_threshold_g=50,
               logger_after="2026-01-01 01:00:00", true_after="2026-01-01 01:01:00", device="second" + Keys.ENTER)
    page.click("Import 1 file")
    page.click("Review it")
    page.sees("00:01:00.000", ".toolbar")
    assert [event["device"] for event in gateway.events("type=impact")] == ["first"]


def test_a_logger_is_reanalysed_and_its_data_deleted(page, gateway, framelock):
    framelock.load("logger", ACCEL, hits(4, {1: 20, 3: 50}))
    gateway.start()
    page.open("/devices").click("logger")
    page.click("Reanalyse")
    page.click("Other settings")
    page.enter(impact_threshold_g="30" + Keys.ENTER)
    page.sees("Impact\t2\t1", "dialog")
    assert [round(event["peak_g"]) for event in gateway.events("type=impact")] == [50]
    page.press(Keys.ESCAPE)
    page.click("Delete")
    page.click("Delete for good")
    page.sees("No devices yet")
    assert gateway.get("streams")["streams"] == []


def test_a_loggers_clock_is_tied_by_its_taps(page, gateway, framelock):
    framelock.load("helmet", ACCEL_COLUMNS, felt(KNOCKS, 3))
    framelock.load("calm", ACCEL_COLUMNS, felt([], 0, seconds=2))
    framelock.load("logger", ACCEL_COLUMNS, felt(KNOCKS, 7), start="2025-12-31T23:00:00Z")
    framelock.load("logger", "time:s,warmth", [(0, 20), (1, 21)], start="2025-12-31T23:30:00Z")
    gateway.start()
    page.open("/devices?device=logger").click("Tie its clock")
    page.expect_in_console("tie - .* status of 422")
    page.click("Move its data")
    page.sees("Calm has no tap events", "dialog")
    page.choose("reference", "Device helmet")
    page.click("Also move", "label")
    page.click("Move its data")
    page.sees("2 files", "dialog")
    moved = gateway.get("streams?device=logger")["streams"][0]
    assert moved["from_us"] == pytest.approx(START_US - 4e6, abs=6e3, rel=0)
    page.press(Keys.ESCAPE)
    page.sees("31 Dec 2025, 23:59:5", "[aria-label='Stored data']")


def test_a_loggers_clock_is_shifted_and_then_tied_by_motion(page, gateway, framelock):
    framelock.load("helmet", MOTION_COLUMNS, sensor(1, 0, 20))
    framelock.load("logger", MOTION_COLUMNS, sensor(1, 4, 10, mounting=1))
    gateway.start()
    page.open("/devices?device=logger").click("Tie its clock")
    page.choose("reference", "None: I know the offset")
    page.enter(shift_s=-90)
    page.click("Move its data")
    page.sees("earlier", "dialog")
    page.press(Keys.ESCAPE)
    page.sees("31 Dec 2025, 23:58:30", "[aria-label='Stored data']")
    page.click("Tie its clock")
    page.choose("reference", "The motion of helmet")
    page.click("Move its data")
    page.sees("later", "dialog")
    moved = gateway.get("streams?device=logger")["streams"][0]
    assert moved["from_us"] == pytest.approx(START_US + 4e6, abs=1e3, rel=0)
