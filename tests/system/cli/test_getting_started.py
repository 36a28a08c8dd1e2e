"""Types the commands of docs/getting-started.md, against the real daemon and a simulated Arduino."""
import contextlib
import csv
import os
import subprocess

from first_steps import FPS, KNOCKS, SECONDS, Arduino, commands, film_the_knocks
from product import BIN, environment
from waiting import wait_for


def first_words(lines):
    return [line.split()[0] for line in lines if line]


def check_shown(command, shown, printed):
    """Numbers differ from run to run, so this compares a table's headings and length, or a listing's keys."""
    if " sync " in command:
        assert set(first_words(shown)) - {"..."} <= set(first_words(printed))
    else:
        assert (shown[0].split(), len(shown)) == (printed[0].split(), len(printed))


def test_the_page_leads_to_a_table_with_each_knock_in_its_frame(gateway, serial_line, tmp_path):
    line = serial_line()
    gateway.start(gateway={"trust_clock": "yes"})
    film_the_knocks(tmp_path / "clip.mp4")
    shell = environment(PATH=f"{BIN}:{os.environ['PATH']}", FRAMELOCK_CONFIG=gateway.config, no_proxy="*")
    # Installing is left to tests/package.
    steps = [step for step in commands() if not step[0].startswith(("make ", "sudo "))]
    with contextlib.ExitStack() as stack:
        for command, shown in steps:
            here = command.replace("localhost:8730", f"127.0.0.1:{gateway.port}").replace("/dev/ttyACM0", line.terminal)
            done = subprocess.run(["bash", "-c", here], cwd=tmp_path, env=shell, capture_output=True, text=True)
            print(f"$ {command}\n{done.stdout}")
            assert done.returncode == 0, done.stderr
            if shown:
                check_shown(command, shown, done.stdout.splitlines())
            if command.startswith("curl"):
                gateway.wait_for_state("wrist", "up")
                arduino = stack.enter_context(Arduino(line))
                gateway.wait_for_samples("wrist/accel", 200)
            if "recordings start" in command:
                arduino.knock()
                wait_for(lambda: len(gateway.events("type=tap")) == 2, "both sets of taps")

    frames = list(csv.DictReader((tmp_path / "frames.csv").open()))
    assert len(frames) == SECONDS * FPS
    strongest = sorted(frames, key=lambda frame: float(frame["peak"]))[-len(KNOCKS):]
    assert sorted(int(frame["frame"]) for frame in strongest) == [int(at * FPS) for at in KNOCKS]
    assert (tmp_path / "check.mp4").read_bytes()[4:8] == b"ftyp"
    assert len((tmp_path / "samples.csv").read_text().splitlines()) > 200 * KNOCKS[-1]
