import json
import re
import shlex
import signal
import subprocess

import pytest

from product import BIN, environment
from waiting import reserve_port, wait_for

TRUE_PPM = {"helmet": 2150, "tag": 31.5, "ear": -740}


def curl(command):
    return subprocess.check_output([*shlex.split(command), "-sf", "--noproxy", "*"], text=True)


def test_the_demo_does_what_it_prints(tmp_path):
    demo = subprocess.Popen([BIN / "framelock", "demo", "--seconds", "600", "--listen", f"127.0.0.1:{reserve_port()}"],
                            stdout=subprocess.PIPE, text=True, env=environment(TMPDIR=tmp_path))
    try:
        seen = ""
        while not (" impact " in seen and " hr " in seen and " tap " in seen):
            line = demo.stdout.readline()
            assert line, seen
            seen += line
        assert "simulated" in seen
        while " rad/s" not in seen:
            seen += demo.stdout.readline() or pytest.fail(seen)
        peak_g, speed = map(float, re.search(r"impact +([\d.]+) g .* ([\d.]+) rad/s, BrIC 0", seen).groups())
        assert speed == pytest.approx(0.3 * peak_g, rel=0.05)
        ask_clock, ask_samples = re.findall(r"curl .*", seen)
        assert curl(ask_samples).startswith("t_us,x,y,z\n")
        for device, true_ppm in TRUE_PPM.items():
            wait_for(lambda: abs(json.loads(curl(ask_clock.replace("tag", device)))["skew_ppm"] - true_ppm) < 30)
        subscribe = shlex.split(re.search(r"mosquitto_sub .*", seen)[0])
        assert "framelock/demo/status online" in subprocess.check_output([*subscribe, "-C", "4"], text=True)
        demo.send_signal(signal.SIGINT)
        ending = demo.stdout.read()
        assert demo.wait() == 0
    finally:
        demo.kill()
    drifts = re.findall(r"^  (?:helmet|tag|ear) +(-?[\d.]+) +(-?[\d.]+) ", ending, re.MULTILINE)
    assert [float(true) for _, true in drifts] == list(TRUE_PPM.values())
    assert all(abs(float(measured) - float(true)) < 100 for measured, true in drifts)
    assert float(re.search(r"more than ([\d.]+) ms", ending)[1]) < 8.3
    assert max(float(row.split()[-1]) for row in re.findall(r"^ +\d+ +\d.*", ending, re.MULTILINE)) > 40
    assert not list(tmp_path.iterdir())
