"""framelock doctor. The package's own rig has it look at a real service and a real adapter."""
import json
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from product import BIN, environment
from waiting import wait_for


def doctor(config, *words):
    return subprocess.run([BIN / "framelock", "doctor", "--config", config, *words], capture_output=True, text=True,
                          env=environment(), timeout=120)


def examine(config):
    """Each check's findings, as lines of "verdict: finding -> remedy"."""
    done = doctor(config, "--json")
    rows = json.loads(done.stdout)["checks"]
    assert done.returncode == any(row["verdict"] == "problem" for row in rows), done.stderr
    assert all(row["remedy"] for row in rows if row["verdict"] != "ok")
    return {check: "\n".join("{verdict}: {finding} -> {remedy}".format(**row) for row in rows if row["check"] == check)
            for check in {row["check"] for row in rows}}


def test_a_working_gateway_has_no_problem_and_is_not_disturbed(gateway, broker, serial_line):
    status = broker.start().subscribe("framelock/+/status")
    gateway.start({"a": {"link": serial_line().link, "columns": "level"}}, mqtt=broker.section,
                  gateway={"trust_clock": "yes"})
    wait_for(lambda: status.messages, "the gateway's status")
    found = examine(gateway.config)
    for check in ("configuration", "daemon", "permissions", "serial", "broker", "time"):
        assert found[check].startswith("ok"), found[check]
    assert found["bluetooth"].startswith("warning") and "MB free" in found["disk"]
    gateway.stop()
    wait_for(lambda: len(status.messages) > 1, "its farewell")
    assert [message.payload for message in status.messages] == [b"online", b"offline"]
    assert examine(gateway.config)["daemon"].startswith("warning: no framelockd")


def test_each_fault_is_named_with_its_remedy(gateway, broker, tmp_path):
    gateway.configure({"gone": {"link": f"serial:{tmp_path}/ttyUSB9"}, "file": {"link": f"serial:{gateway.config}"},
                       "off": {"link": f"serial:{tmp_path}/ttyUSB8", "enabled": "no"},
                       "tag": {"link": "ble:C4:64:E3:0A:1B:2C"}}, mqtt=broker.section)
    gateway.database.write_text("Not a database. " * 100)
    found = examine(gateway.config)
    assert "problem: gone:" in found["serial"] and "brltty" in found["serial"] and "ttyUSB8" not in found["serial"]
    assert "is not a serial port" in found["serial"]
    assert found["bluetooth"].startswith("problem") and found["permissions"].startswith("problem")
    assert "Connection refused" in found["broker"] and "apt install mosquitto" in found["broker"]
    assert gateway.database.read_text() == "Not a database. " * 100
    done = doctor(gateway.config)
    assert "apt install mosquitto" in done.stdout and "problems" in done.stderr


def test_a_wrong_password_is_told_from_a_right_one_and_neither_is_shown(gateway, broker, tmp_path):
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "gateway", "right-secret"], check=True)
    broker.start(f"password_file {tmp_path}/users")
    for password, verdict in (("wrong-secret", "`password`"), ("right-secret", "ok: ")):
        gateway.configure(mqtt={**broker.section, "username": "gateway", "password": password})
        found = examine(gateway.config)
        assert verdict in found["broker"] and "secret" not in str(found)


def test_a_broker_that_serves_only_loopback_is_a_warning(gateway, broker):
    gateway.configure(mqtt=broker.start().section)
    assert f"warning: 127.0.0.1:{broker.port} serves only loopback" in examine(gateway.config)["broker"]
    # This listens on every IPv6 address, but being tied to the loopback interface it is open to nobody.
    with socket.socket(socket.AF_INET6) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
        other.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        other.bind(("::", broker.port))
        other.listen()
        assert examine(gateway.config)["broker"] == f"ok: 127.0.0.1:{broker.port} lets us in -> None"


def test_a_bad_configuration_is_a_finding(tmp_path):
    (tmp_path / "bad.conf").write_text("[gateway]\nnmae = a\n")
    assert "bad.conf:2" in examine(tmp_path / "bad.conf")["configuration"]
    assert "No such file" in examine(tmp_path / "none.conf")["configuration"]


def test_it_makes_no_file(gateway, tmp_path):
    gateway.configure(gateway={"database": tmp_path / "not/yet/data.db"})
    assert f"can record in {tmp_path} " in examine(gateway.config)["permissions"]
    assert list(tmp_path.iterdir()) == [gateway.config]


@pytest.mark.skipif(os.getuid() != 0, reason="only root can start a daemon as another user")
def test_root_is_told_what_the_daemons_user_may_not_open(gateway, serial_line):
    nobody, line = pwd.getpwnam("nobody"), serial_line()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chown(folder, nobody.pw_uid, nobody.pw_gid)
        shutil.chown(line.terminal, group="dialout")
        os.chmod(line.terminal, 0o660)
        gateway.config = folder / "framelock.conf"
        # That user may not be able to reach the build, so it runs a copy.
        copy = shutil.copy(BIN / "framelockd", folder)
        become = ["setpriv", f"--reuid={nobody.pw_uid}", f"--regid={nobody.pw_gid}", "--clear-groups"]
        gateway.start({"a": {"link": f"serial:{line.terminal}"}}, gateway={"database": folder / "data.db"},
                      wrapper=[*become, "sh", "-c", f'exec {copy} "$@"'])
        assert examine(gateway.config)["permissions"].startswith("ok: the user nobody")
        os.chown(folder / "data.db", 0, 0)
        found = examine(gateway.config)
        gateway.stop()
    assert f"nobody may not write to {folder}/data.db" in found["permissions"]
    assert "sudo adduser nobody dialout" in found["serial"]
