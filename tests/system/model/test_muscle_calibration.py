"""The guided rest and contraction, and that its result is remembered."""
import os
import pty
import select
import subprocess
import time

import numpy as np

from generated_signals import emg
from product import BIN, START_US, environment
from waiting import wait_for

ZERO = START_US // 10**6
SPANS = {"rest_from": ZERO, "rest_to": ZERO + 4, "contract_from": ZERO + 5, "contract_to": ZERO + 9}
OPTIONS = [f"--{key.replace('_', '-')}={value}" for key, value in SPANS.items()]


def arm(line):
    return {"arm": {"driver": "lines", "link": line.link, "columns": "time:s,emg"}}


def test_a_calibration_is_remembered_and_finds_weak_efforts(framelock, gateway, serial_line):
    framelock.load("arm", "time:s,emg", emg(20, [(5, 9), (14, 16)], strength=1.8))
    assert framelock.json("events", "--type", "contraction")["events"] == []
    assert "no configured device" in framelock.refusal("calibrate", "--device", "arm", *OPTIONS)
    tried = framelock.json("calibrate", "--device", "arm", "--dry-run", *OPTIONS)
    assert "both ends" in framelock.refusal("calibrate", "--device", "arm", status=2, input="")

    gateway.start(arm(serial_line()))
    route = "devices/arm/calibrate"
    assert "overlap" in gateway.problem("POST", route, {**SPANS, "rest_to": ZERO + 6}, status=400)
    assert "120 s" in gateway.problem("POST", route, {**SPANS, "contract_to": ZERO + 999}, status=413)
    idle = {**SPANS, "contract_from": ZERO + 10, "contract_to": ZERO + 13}
    assert "check the electrodes" in gateway.problem("POST", route, idle, status=422)
    assert "emg_threshold" not in gateway.device("arm")["settings"]
    assert gateway.call("POST", route, SPANS) == {**tried, "saved": True}

    gateway.stop()
    gateway.start()
    assert tried["settings"].items() <= gateway.device("arm")["settings"].items()
    gateway.call("POST", "devices/arm/reanalyze", {})
    onsets = [(event["t_us"] - START_US) / 1e6 for event in gateway.events("type=contraction")]
    assert np.round(onsets).tolist() == [5, 14]
    assert [event["state"] for event in gateway.events("type=hand")] == ["closed", "open"]


def test_a_terminal_is_guided_through_it(gateway, serial_line):
    line = serial_line()
    devices = arm(line)
    devices["arm"]["columns"] = "emg"
    gateway.start(devices)
    random = np.random.default_rng(1)

    def send(level):
        line.write(f"{round(random.normal(level, 1))}\n")
        time.sleep(0.02)

    wait_for(lambda: send(10) or gateway.samples("arm/emg"))
    screen, terminal = pty.openpty()
    verb = subprocess.Popen([BIN / "framelock", "calibrate", "--config", gateway.config, "--device", "arm",
                             "--seconds", "3"], stdin=terminal, stdout=terminal, stderr=terminal,
                            env=environment())
    try:
        shown, answered = b"", 0
        while verb.poll() is None:
            send(100 if answered == 2 else 10)
            if select.select([screen], [], [], 0)[0]:
                shown += os.read(screen, 4096)
            if shown.count(b"Press Enter") > answered:
                answered += os.write(screen, b"\n")
    finally:
        verb.kill()
        os.close(screen)
        os.close(terminal)
    assert verb.returncode == 0 and answered == 2, shown
    settings = wait_for(lambda: "emg_threshold" in (found := gateway.device("arm")["settings"]) and found)
    assert settings["emg_input"] == "levels" and 25 < float(settings["emg_threshold"]) < 45
