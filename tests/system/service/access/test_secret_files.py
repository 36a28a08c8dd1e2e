import json
import os
import subprocess

import pytest

from product import BIN, environment

TOKEN, READ_TOKEN = "write+token/0123456789=", "read-token-0123456789"
# Root is bound by a file's mode only without these.
AS_ORDINARY_USER = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []


@pytest.fixture
def run(gateway):
    (gateway.folder / "token").write_bytes(b"\xef\xbb\xbf" + TOKEN.encode() + b"\r\n")
    (gateway.folder / "read-token").write_text(READ_TOKEN, encoding="utf-16")
    gateway.configure(http={"token_file": "token", "read_token_file": gateway.folder / "read-token"})

    def run(program, *words, status=0):
        done = subprocess.run([*AS_ORDINARY_USER, BIN / program, *words, "--config", gateway.config],
                              capture_output=True, text=True, env=environment(), timeout=60)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run


def test_a_link_holds_the_token_that_the_daemon_takes(gateway, run):
    gateway.start()
    for flags, fragment in [([], "write%2Btoken%2F0123456789%3D"), (["--read-only"], READ_TOKEN)]:
        assert run("framelock", "link", *flags) == f"{gateway.url}/#token={fragment}\n"
        assert gateway.get(f"status?token={fragment}")["read_only"] == bool(flags)
    assert gateway.get(f"status?token={TOKEN}")["read_only"] is False  # pasted, with its + as it is


def test_a_link_names_real_addresses_and_says_what_is_missing(gateway, run):
    gateway.configure(http={"listen": "0.0.0.0:81", "read_token": READ_TOKEN})
    links = json.loads(run("framelock", "link", "--read-only", "--json"))["links"]
    assert links[-1] == f"http://127.0.0.1:81/#token={READ_TOKEN}" and not any("//0.0.0.0" in link for link in links)
    assert "add --read-only" in run("framelock", "link", status=1)
    gateway.configure(http={"listen": "[::1]:81"})
    assert run("framelock", "link") == "http://[::1]:81/\n"
    assert "neither read_token" in run("framelock", "link", "--read-only", status=1)


def test_only_what_needs_a_secret_needs_to_read_it(gateway, run):
    gateway.start().stop()
    (gateway.folder / "token").chmod(0)
    assert "is valid" in run("framelockd", "--check")
    assert json.loads(run("framelock", "streams", "--json")) == {"streams": []}
    assert READ_TOKEN in run("framelock", "link", "--read-only")
    assert "sudo" in run("framelock", "link", status=1)
    assert f"token_file: this user may not read {gateway.folder}/token" in run("framelockd", status=1)


def test_a_bad_secret_is_refused_without_being_shown(gateway, run):
    token = gateway.folder / "token"
    for contents, cause in [("hunter2", "at least 16"), (f"{TOKEN}\nhunter2", "one line"), ("", "one line"),
                            (READ_TOKEN, "the same"), ("hunter2\0", "plain UTF-8"), ("hunter2" * 999, "limit")]:
        token.write_text(contents)
        message = run("framelockd", "--check", status=1)
        assert cause in message and "hunter2" not in message and READ_TOKEN not in message
    gateway.configure(http={"token": TOKEN, "token_file": token})
    assert "not both" in run("framelockd", "--check", status=1)
    gateway.configure(mqtt={"password_file": token})
    assert "needs a username" in run("framelockd", "--check", status=1)
