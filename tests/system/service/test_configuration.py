import subprocess

import pytest

from product import BIN, ROOT, environment

DEVICE = "[device a]\ndriver = lines\nlink = serial:/dev/ttyUSB0\ncolumns = time:ms, ppg\n"


def check(path):
    return subprocess.run([BIN / "framelockd", "--config", path, "--check"], capture_output=True, text=True,
                          env=environment())


@pytest.mark.parametrize("text, line, message", [
    ("[gateway]\n\nnmae = x\n", 3, 'unknown key "nmae"; the nearest valid one is "name"'),
    (DEVICE + "buad = 9600\n", 5, 'the nearest valid one is "baud"'),
    (DEVICE + "baudrate = 9600\n", 5, 'the nearest valid one is "baud"'),
    ("[mqtt]\nuser = u\n", 2, 'the nearest valid one is "username"'),
    ("[device a]\nport = /dev/ttyUSB0\n", 2, 'unknown key "port"; the valid ones are driver, link, '),
    (DEVICE + "baud = 9600 ; slow\n", 5, "a comment needs a line of its own"),
    (DEVICE.replace("USB0", "USB0  # left arm"), 3, "a comment needs a line of its own"),
    ("[gateway]\ndatabase = x.db\t# here\n", 2, "a comment needs a line of its own"),
    ('[gateway]\ndatabase = "/srv/x.db"\n', 2, "no quotes"),
    ("[gateway]\ndatabase = ~/x.db\n", 2, "no ~"),
    ("[gateway]\ndatabase = /srv/\n", 2, "name a file in that folder"),
    (DEVICE + "baud = fast\n", 5, 'baud: "fast" is not a whole number'),
    (DEVICE + "columns = n\n", 5, "columns is given twice"),
    (DEVICE.replace("lines", "line"), 2, '"line" is not one of: '),
    (DEVICE.replace("serial:", ""), 3, "does not start with one of"),
    (DEVICE.replace("time:ms", "time:weeks"), 4, "columns"),
    (DEVICE + DEVICE, 5, "[device a] is already on line 1"),
    (DEVICE + DEVICE.replace("device a", "device b"), 5, 'already the link of "a"'),
    ("\n[device a/b]\n", 2, "is not a name"),
    ("[device a]\n", 1, "link is missing"),
    ("[mqqt]\n", 1, "the nearest valid one is [mqtt]"),
    ("name = x\n", 1, "comes before any [section]"),
    ("[http]\nlisten\n", 2, "expected key = value"),
    ("[http]\nlisten = 0.0.0.0:8730\n", 2, "needs a token"),
    ("[mqtt]\nport = 70000\n", 2, "from 1 to 65535"),
    ("[mqtt]\nhost = " + "x" * 5000 + "\n", 2, "longer than 4096 bytes"),
])
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, text, line, message):
    path = tmp_path / "framelock.conf"
    path.write_text(text)
    done = check(path)
    assert done.returncode == 1
    assert f"{path}:{line}: " in done.stderr and message in done.stderr


@pytest.mark.parametrize("text, cause", [
    ("[http]\ntoken = hunter2", "at least 16"),
    ("[http]\ntoken hunter2hunter2hunter2==", "expected key = value"),
    ("[http]\nhunter2Qm9vdGxlZ3MK9A==", "expected key = value"),
    ("\npassword hunter2:x", "expected key = value"),
    ("[mqtt]\npassword =\nhunter2=x", "password: it is empty"),
    ("[http]\ntoken_file = hunter2hunter2hunter2", "token_file takes the path of a file: No such file"),
    ("[mqtt]\npassword_file = hunter2\nusername = u", "password_file takes the path of a file"),
    ("[http]\nprivate_key = hunter2\ncertificate = c", "private_key takes the path of a file"),
    ("[mqtt]\nhost = mqtt://u:hunter2@localhost", "only the broker's name or address"),
    ("[mqtt]\nhost = u:hunter2@localhost", "only the broker's name or address"),
])
def test_a_bad_or_misplaced_secret_is_not_repeated(tmp_path, text, cause):
    (tmp_path / "c").write_text(text)
    done = check(tmp_path / "c")
    assert done.returncode == 1 and "hunter2" not in done.stderr
    assert f"{tmp_path}/c:2: " in done.stderr and cause in done.stderr


def test_a_broker_is_a_name_or_an_address_with_no_port(tmp_path):
    for host, status in [("pi_4.local", 0), ("::1", 0), ("fe80::1%eth0", 0), ("localhost:1883", 1), ("pi ; ours", 1)]:
        (tmp_path / "c").write_text(f"[mqtt]\nhost = {host}\n")
        assert check(tmp_path / "c").returncode == status, host


@pytest.mark.parametrize("encoding, newline",
                         [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r"), ("latin-1", "\n")])
def test_it_reads_however_it_was_saved(tmp_path, encoding, newline):
    name = "n" * 63
    text = f"[gateway] ; café\n  database = {tmp_path}/new/x.db\n\n" + DEVICE.replace(" a]", f" {name}]").rstrip()
    (tmp_path / "c").write_bytes(text.replace("\n", newline).encode(encoding))
    assert "1 device" in check(tmp_path / "c").stdout
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("path", sorted((ROOT / "config").rglob("*.conf")), ids=lambda path: path.name)
def test_the_shipped_files_are_valid(path):
    done = check(path)
    assert done.returncode == 0, done.stderr


def test_a_missing_file_is_named(tmp_path):
    assert f"{tmp_path}/none: No such file" in check(tmp_path / "none").stderr
