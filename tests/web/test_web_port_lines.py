"""Adding a sketch without typing its columns."""
import contextlib
import threading

from browser import HOSTILE
from sketch import ACCEL_COLUMNS, Sketch
from waiting import wait_for


def value_of(page, name):
    return page.find(f"[name={name}]").get_property("value")


def open_form(page, gateway, line):
    gateway.start()
    page.open("/devices?add=1").click("Enter by hand")
    page.enter(name="helmet", link=f"serial:{line.terminal}")


def test_the_lines_are_shown_and_their_columns_filled_in(page, gateway, serial_line):
    line = serial_line()
    open_form(page, gateway, line)
    with Sketch(line):
        page.click("Show its lines")
        page.sees(",1\n", "dialog pre")
        page.sees("shows gravity in g", "dialog")
        assert (value_of(page, "driver"), value_of(page, "columns")) == ("lines", ACCEL_COLUMNS)

        page.enter(columns="time:us, a, b, c")
        page.click("Show its lines")
        page.find("button", "Use these columns")
        assert value_of(page, "columns") == "time:us, a, b, c"
        page.click("Use these columns")
        page.click("Add device")
        wait_for(lambda: gateway.samples("helmet/accel"), "samples")
    assert "helmet" in gateway.problem("POST", "discovered/lines", {"link": f"serial:{line.terminal}"}, status=409)


def test_a_discovered_port_is_listened_to_at_once(page, gateway, serial_line):
    line = serial_line()
    gateway.start()
    page.open("/devices?add=1").sees("Bluetooth cannot")
    # A scan lists no pseudo-terminal, so the page is told of this one.
    page.run("""const real = fetch, discovered = [{link: arguments[0], kind: 'serial', name: 'Uno', driver: 'lines'}];
        window.fetch = (url, ...rest) => String(url).includes('discovered?')
          ? Promise.resolve(Response.json({discovered, bluetooth: {usable: true}})) : real(url, ...rest)""",
             f"serial:{line.terminal}")
    page.click("Look again")
    page.sees(line.terminal, ".list")
    with Sketch(line):
        page.click("Add", ".list button")
        wait_for(lambda: value_of(page, "columns") == ACCEL_COLUMNS, "the columns")


@contextlib.contextmanager
def repeating(line, data):
    done = threading.Event()

    def run():
        while not done.wait(0.02):
            line.write(data)

    thread = threading.Thread(target=run)
    thread.start()
    yield
    done.set()
    thread.join()


def test_what_cannot_be_read_is_explained(page, gateway, serial_line):
    line = serial_line()
    open_form(page, gateway, line)
    with repeating(line, b"\xfe\x03" + HOSTILE.encode() + b"\n"):
        page.click("Show its lines")
        page.sees("set baud", "dialog")
        page.sees(HOSTILE, "dialog pre")
    assert value_of(page, "driver") == "framelock"
    page.expect_in_console("discovered/lines - .* status of 422")
    page.enter(link="serial:/dev/none")
    page.click("Show its lines")
    page.sees("does not exist", "dialog")
