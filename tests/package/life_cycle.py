"""The package's life on a machine with systemd, step by step. test_service.py runs it in a guest."""
import json
import os
import re
import shutil
import signal
import socket
import stat
import struct
import subprocess
import time
import traceback
import tty
import urllib.error
import urllib.request
from pathlib import Path

from stand_ins import Beacon, Hc05, NordicUart

assert Path("/vm/settings").exists(), "this installs and purges the package: run it with ctest"

CONFIG, DATA = Path("/etc/framelock/framelock.conf"), Path("/var/lib/framelock")
# Not 127.0.0.1, from which a client needs no token. It is given to the guest's loopback interface.
LAN = "192.0.2.1"
MEMBER, STRANGER = "runuser -u member --", "runuser -u nobody --"


def run(command, status=0):
    done = subprocess.run(command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == status, f"{command}: {done.returncode}\n{done.stdout}"
    return done.stdout


def wait_for(condition, what):
    deadline = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.5)
    return value


def unit(name):
    return run(f"systemctl show framelock --value --property {name}").strip()


def token(name="token"):
    return CONFIG.with_name(name).read_text().strip()


def request(target, method="GET", body=None, key=None):
    headers = {} if key == "" else {"Authorization": f"Bearer {key or token()}"}
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    try:
        with urllib.request.urlopen(urllib.request.Request(f"http://{LAN}:8730/api/v1/{target}", data, headers,
                                                           method=method)) as answer:
            return answer.status, json.load(answer)
    except urllib.error.HTTPError as refusal:
        return refusal.code, json.load(refusal)


def api(target, method="GET", body=None):
    status, answer = request(target, method, body)
    assert status < 300, answer
    return answer


def stored(device):
    return sum(stream["samples"] for stream in api("streams")["streams"] if stream["device"] == device)


def verdicts(prefix="", status=0):
    report = json.JSONDecoder().raw_decode(run(f"{prefix} framelock doctor --json", status))[0]
    return {row["check"]: row["verdict"] for row in report["checks"]}


def hear(device, write):
    """Writes lines until the gateway has stored more of them."""
    before = stored(device)
    wait_for(lambda: write(b"1\n2\n3\n") and stored(device) > before, f"samples of {device}")


def hear_the_port():
    hear("wired", lambda lines: os.write(board, lines))


def install():
    # Until the guest's own policy is gone, no package may start a service.
    Path("/usr/sbin/policy-rc.d").unlink(missing_ok=True)
    run(f"/vm/busybox ip address add {LAN}/32 dev lo")
    said = run("apt-get install --yes ./first.deb")
    assert (unit("ActiveState"), unit("UnitFileState"), unit("WatchdogUSec")) == ("active", "enabled", "30s")
    assert Path(f"/proc/{unit('MainPID')}").owner() == "framelock"
    assert "sudo framelock link" in said and token() not in said
    score = re.search(r"exposure level for \S+ ([\d.]+)", run("systemd-analyze security framelock"))[1]
    print("exposure", score)
    assert float(score) <= 2.5
    wait_for(lambda: run("mosquitto_sub -h 127.0.0.1 -t '+/+/status' -C 1 -W 120") == "online\n", "the broker")


def only_a_token_lets_the_lan_in():
    assert len(token()) >= 32 and token() != token("read-token")
    assert request("status", key="")[0] == 401
    assert request("status", key=token("read-token"))[0] == 200
    assert request("recordings", "POST", {"name": "a"}, key=token("read-token"))[0] == 403
    assert token() in run("framelock link")
    for secret in (CONFIG, CONFIG.with_name("token"), DATA / "framelock.db"):
        assert "Permission denied" in run(f"{STRANGER} cat {secret}", status=1)


def a_reload_takes_a_good_configuration_and_refuses_a_bad_one():
    # As udev leaves a serial port.
    shutil.chown(os.ttyname(port), group="dialout")
    os.chmod(os.ttyname(port), 0o660)
    daemon = unit("MainPID")
    good = f"{CONFIG.read_text()}\n[device wired]\nlink = serial:{os.ttyname(port)}\ncolumns = level\n"
    CONFIG.write_text(good + "colour = red\n")
    run("systemctl reload framelock", status=1)
    CONFIG.write_text(good)
    run("systemctl reload framelock")
    hear_the_port()
    assert unit("MainPID") == daemon


def a_uart_opens_in_the_sandbox():
    api("devices", "POST", {"name": "uart", "link": "serial:/dev/ttyS0", "columns": "level"})
    wait_for(lambda: api("devices/uart")["state"] in ("up", "silent"), "the UART")


def bluetooth_works_in_the_sandbox():
    beacon, tag, module = Beacon(1), NordicUart(2), Hc05(3, b"1234")
    for name, scheme, radio in (("tag", "ble", tag), ("module", "rfcomm", module)):
        radio.board, uart = socket.socketpair()
        radio.switch_on()
        api("devices", "POST", {"name": name, "link": f"{scheme}:{radio.address}", "columns": "level",
                                **({"pin": "1234"} if radio is module else {})})
        hear(name, uart.send)
        radio.switch_off()
        api(f"devices/{name}", "PATCH", {"enabled": "no"})
    beacon.switch_on().show(0x0499, struct.pack(">BhHHhhhHBH6s", 5, 4000, 20000, 50000, 0, 0, 1000, 0, 0, 1, bytes(6)))
    api("devices", "POST", {"name": "ruuvi", "driver": "ruuvi", "link": f"ble:{beacon.address}", "history": "no"})
    wait_for(lambda: stored("ruuvi"), "an advert")
    beacon.switch_off()


def ffmpeg_works_in_the_sandbox():
    job = api("videos/clip/file", "PUT", Path("clip.mp4").read_bytes())["id"]
    ended = wait_for(lambda: (now := api(f"jobs/{job}"))["state"] in ("done", "failed") and now, "the video")
    assert ended["state"] == "done" and api("videos/clip")["frames"] == 10, ended


def a_camera_films_in_the_sandbox():
    def camera_is(state):
        return [camera["state"] for camera in api("status")["cameras"]] == [state]

    before = CONFIG.read_text()
    CONFIG.write_text(before + "[camera side]\nsource = v4l2:/dev/video0\nsize = 320x180\n")
    run("systemctl reload framelock")
    wait_for(lambda: camera_is("ready"), "the camera")
    run(f"curl -sf -H 'Authorization: Bearer {token()}' -o picture {LAN}:8730/api/v1/cameras/side/picture")
    assert Path("picture").read_bytes().startswith(b"\xff\xd8")
    api("recordings", "POST", {"name": "drill"})
    wait_for(lambda: camera_is("filming"), "the filming")
    api("recordings/drill/stop", "POST", {})
    wait_for(lambda: request("videos/drill-side")[1].get("has_file"), "the video")
    CONFIG.write_text(before)
    run("systemctl reload framelock")


def the_sandbox_lets_it_learn_that_the_clock_is_synchronised():
    assert not api("status")["time_trusted"]
    # What a time daemon does: adjtimex() with ADJ_MAXERROR, of 0.
    run("""python3 -c 'import ctypes; assert ctypes.CDLL(None).adjtimex(b"\\4" + bytes(255)) >= 0'""")
    wait_for(lambda: api("status")["time_trusted"], "the clock")


def import_rows(prefix, device):
    run(f"printf '0,1\\n1,2\\n' | {prefix} framelock import --device {device} --columns time:s,level --start 86400 -")


def verbs_work_for_the_group_and_for_root():
    run("useradd --groups framelock member")
    import_rows(MEMBER, "by-member")
    import_rows("", "by-root")
    assert stored("by-member") == stored("by-root") == 2
    assert set(verdicts(MEMBER).values()) <= {"ok", "warning"} and verdicts()["bluetooth"] == "ok"
    assert "adduser $USER framelock" in run(f"{STRANGER} framelock doctor", status=1)


def it_notices_settings_that_another_program_saves():
    added = DATA / "framelock.db-devices.conf"
    Path(DATA, "draft").write_text(added.read_text() + "\n[changes wired]\nwearer = seven\n")
    Path(DATA, "draft").rename(added)
    wait_for(lambda: api("devices/wired")["wearer"] == "seven", "the new wearer")


def it_takes_over_what_was_left_while_it_was_stopped():
    run("systemctl stop framelock")
    assert unit("Result") == "success" and verdicts(status=1)["daemon"] == "problem"
    import_rows(MEMBER, "meanwhile")
    run(f"cd {DATA} && install -m 600 framelock.db restored && mv restored framelock.db")
    assert verdicts(status=1)["permissions"] == "problem"
    run("systemctl start framelock")
    assert stored("meanwhile") == 2 and stat.S_IMODE((DATA / "framelock.db").stat().st_mode) == 0o660
    hear_the_port()


def the_watchdog_restarts_a_frozen_daemon():
    frozen = unit("MainPID")
    assert unit("NRestarts") == "0"
    os.kill(int(frozen), signal.SIGSTOP)
    wait_for(lambda: unit("MainPID") not in (frozen, "0") and unit("ActiveState") == "active", "the restart")
    assert "Watchdog timeout" in run("journalctl --unit framelock")
    hear_the_port()


def an_upgrade_keeps_the_data_the_configuration_and_the_tokens():
    def state():
        return CONFIG.read_text(), token(), token("read-token"), stored("by-member"), api("devices/tag")["link"]

    before, daemon = state(), unit("MainPID")
    run("dpkg --install second.deb")
    assert unit("ActiveState") == "active" and unit("MainPID") != daemon and state() == before
    hear_the_port()
    assert token() not in run("journalctl --unit framelock")


def only_a_purge_deletes_them():
    run("dpkg --remove framelock")
    assert unit("ActiveState") == "inactive" and not Path("/usr/bin/framelockd").exists()
    assert (DATA / "framelock.db").exists() and "wired" in CONFIG.read_text() and token()
    Path("/srv/elsewhere").write_text("kept")
    (DATA / "link").symlink_to("/srv")
    run("dpkg --purge framelock")
    assert not DATA.exists() and not CONFIG.parent.exists() and Path("/srv/elsewhere").exists()
    assert not list(Path("/etc/systemd/system").rglob("framelock*"))


board, port = os.openpty()
tty.setraw(port)
failed = []
for step in (install, only_a_token_lets_the_lan_in, a_reload_takes_a_good_configuration_and_refuses_a_bad_one,
             a_uart_opens_in_the_sandbox, bluetooth_works_in_the_sandbox, ffmpeg_works_in_the_sandbox,
             a_camera_films_in_the_sandbox,
             the_sandbox_lets_it_learn_that_the_clock_is_synchronised, verbs_work_for_the_group_and_for_root,
             it_notices_settings_that_another_program_saves, it_takes_over_what_was_left_while_it_was_stopped,
             the_watchdog_restarts_a_frozen_daemon, an_upgrade_keeps_the_data_the_configuration_and_the_tokens,
             only_a_purge_deletes_them):
    began = time.monotonic()
    try:
        step()
    except Exception:
        # A boot is slow, so it goes on to show what else is wrong.
        failed.append(step.__name__)
        print(traceback.format_exc(), run("journalctl --unit framelock --lines 20"))
        assert step is not install
    print(f"{step.__name__}: {time.monotonic() - began:.0f} s")
assert not failed, failed
