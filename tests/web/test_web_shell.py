"""Getting in, staying connected, and what holds for every page."""
from urllib.parse import quote

from selenium.webdriver.common.keys import Keys

from browser import HOSTILE, PHONE
from generated_signals import ACCEL, hits
from product import ROOT
from sketch import Sketch, lines_device
from waiting import wait_for

TOKEN, READ_TOKEN = "write+0123456789/abcdef=", "read-0123456789abcdef"
GUARDED = {"token": TOKEN, "read_token": READ_TOKEN, "loopback_needs_token": "yes"}
STICKING_OUT = """return [...document.querySelectorAll('.card, .top')]
    .filter(box => box.scrollWidth > box.clientWidth).map(box => box.innerText)"""


def test_each_file_is_served_with_its_type_and_needs_no_token(gateway):
    gateway.start(http=GUARDED)
    types = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    for path in (ROOT / "web").rglob("*.*"):
        answer = gateway.request("GET", f"/{path.relative_to(ROOT)}")
        if path.suffix in (".ts", ".json"):
            assert answer.status == 404
        else:
            assert (answer.body, answer.content_type.split(";")[0]) == (path.read_bytes(), types[path.suffix])
    index = gateway.request("GET", "/?from=messenger")
    assert b"<title>Framelock" in index.body and "default-src 'none'" in index.headers["Content-Security-Policy"]
    for target in ("/web/", "/web/none.js", "/web/../schema/001_core.sql"):
        assert gateway.request("GET", target).status == 404
    unknown = gateway.request("GET", "/api/v1/none", headers={"Authorization": f"Bearer {TOKEN}"})
    assert (unknown.status, unknown.content_type) == (404, "application/problem+json")


def test_errors_and_breaches_of_the_policy_reach_the_console_check(page, gateway):
    gateway.start()
    page.open().sees("No devices yet")
    page.run("import('./web/lib/dom.js').then(dom => dom.fill(null))")
    assert "TypeError" in wait_for(page.console_errors)[0]
    page.run("document.body.setAttribute('style', 'color: red')")
    assert "Content Security Policy" in wait_for(page.console_errors)[0]


def test_it_asks_for_the_token_and_remembers_it(page, gateway):
    gateway.start(http=GUARDED)
    page.expect_in_console("status of 401")
    page.open().enter(token="not the tøken €" + Keys.ENTER)
    page.sees("not this gateway’s token")
    page.enter(token=f"{gateway.url}/#token={READ_TOKEN}" + Keys.ENTER)
    page.sees("View only")
    page.click("Forget the token")
    page.enter(token=TOKEN + Keys.ENTER)
    page.sees("No devices yet")
    page.open("/video").sees("No videos yet")
    gateway.configure(http={**GUARDED, "token": TOKEN[::-1]})
    gateway.stop()
    page.expect_in_console("net::ERR_")
    gateway.start()
    page.sees("The one that this browser had does not work")


def test_a_link_carries_the_token_and_a_reader_cannot_change_anything(page, gateway, framelock, serial_line):
    framelock.load("d", ACCEL, hits(2, {1: 40}))
    gateway.start({"d": lines_device(serial_line())}, http=GUARDED)
    page.open(f"token={TOKEN}").find("button", "Start recording")
    assert "token" not in page.driver.current_url
    page.driver.get(f"{page.url}/#token={READ_TOKEN}")
    page.sees("View only")
    page.sees("Latest impacts")
    assert "token" not in page.driver.current_url
    assert not page.has("button", "Start recording") and not page.has("a", "Import")
    page.open("/devices?device=d").sees("Stored data")
    assert "columns" in page.text() and not page.has("main button:not(form *)") and not page.has("button", "Save")
    page.open("/review").settle()
    assert not page.has("button", "Label this view")
    page.click("Export view")
    page.click("Download")
    assert page.downloaded("d-accel.csv").count(b"\n") == 2001
    page.expect_in_console("status of 401")
    page.click("Forget the token")
    page.sees("needs a token")


def test_no_link_takes_away_what_the_browser_may_do(page, gateway):
    gateway.start(http=GUARDED)
    page.expect_in_console("status of 401")
    page.open("token=wrong").sees("The token in that link does not work")
    page.open(f"token={TOKEN}").find("button", "Start recording")
    page.open("token=wrong").sees("The token in that link does not work", ".toasts")
    first = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    try:
        page.open(f"token={READ_TOKEN}").sees("View only")
        page.driver.refresh()
        page.sees("View only")
    finally:
        page.driver.close()
        page.driver.switch_to.window(first)
    page.click("Start recording")
    page.sees("Stop recording")
    page.driver.refresh()
    page.find("button", "Stop recording")


def test_it_shows_when_it_is_stale_and_catches_up(page, gateway, serial_line):
    line = serial_line()
    gateway.start({"helmet": lines_device(line, wearer="Ana")})
    page.open().sees("Connected", ".connection")
    with gateway.frozen():
        page.sees("No word from the gateway")
    page.sees("Connected", ".connection")

    page.expect_in_console("net::ERR_")
    page.command("Network.enable")
    page.command("Network.setBlockedURLs", urls=["*/api/*"])
    gateway.stop()
    page.sees("Reconnecting", ".connection")
    gateway.start({"helmet": lines_device(line, wearer="Ben")})
    gateway.wait_for_state("helmet", "up")
    with Sketch(line) as sketch:
        gateway.wait_for_samples("helmet/accel", 50)
        sketch.hit(33)
        wait_for(lambda: gateway.events("type=impact"))
        assert "33 g" not in page.text()
        page.command("Network.setBlockedURLs", urls=[])
        page.sees("Impact of 33 g\nBen", ".alerts")
        page.sees("33 g", ".impact-row")
    assert "No word" not in page.text()


def test_the_keyboard_keeps_its_place_while_a_device_changes(page, gateway, serial_line):
    gateway.start({"helmet": lines_device(serial_line(plugged=False))})
    page.open("/devices").sees("Not connected")
    page.press(Keys.TAB * 2)
    gateway.call("PATCH", "devices/helmet", {"enabled": "no"})
    page.sees("Switched off")
    page.press(Keys.ENTER)
    page.sees("Settings")


def test_each_page_fits_a_phone_and_names_its_controls(page, gateway, framelock, serial_line):
    name = "a_long_name_" * 5
    for device in (name, "logger"):
        framelock.load(device, ACCEL, hits(3, {1: 140}))
    gateway.start({name: lines_device(serial_line(plugged=False), wearer=HOSTILE * 2)}, http={"token": TOKEN})
    gateway.call("POST", "recordings", {"name": name, "notes": HOSTILE, "from": "2026-01-01T00:00:00Z"}, 201)
    gateway.call("POST", "videos", {"name": name, "fps": 25, "frames": 50}, 201)
    page.look(PHONE, "dark")
    page.open(f"token={TOKEN}").sees("Latest impacts")
    for route, last in [("live", "Latest impacts"), ("devices", "lines"), ("devices?add=1", "Bluetooth cannot"),
                        (f"devices?device={name}", "Get advice"), ("devices?device=logger", "Tie its clock"),
                        ("wearers", "Devices now"), (f"wearers?wearer={quote(HOSTILE * 2)}", "Devices worn"),
                        ("review", "Greatest peak"), ("video", "50 frames"),
                        (f"video?video={name}", "in view"), ("import", "Earlier imports")]:
        page.run("location.hash = arguments[0]", f"/{route}")
        page.sees(last)
        assert page.run("return document.documentElement.scrollWidth") <= PHONE[0], route
        assert page.run(STICKING_OUT) == [], route
        assert page.run("""return [...document.querySelectorAll('button, a, input, select, textarea')]
            .filter(e => e.checkVisibility() && !(e.innerText || e.ariaLabel || e.labels?.length))
            .map(e => e.outerHTML)""") == []
    assert page.run("return document.documentElement.dataset.theme") == "dark"
    page.click("Switch between light and dark")
    page.open().sees("Latest impacts")
    assert page.run("return document.documentElement.dataset.theme") == "light"
