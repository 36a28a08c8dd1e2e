"""Drives the built programs from outside, as their users do."""
import contextlib
import csv
import http.client
import io
import json
import os
import signal
import socket
import subprocess
from dataclasses import dataclass
from pathlib import Path

from api_description import check_answer
from waiting import reserve_port, wait_for

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("FRAMELOCK_BIN", ROOT / "build/bin")).resolve()
START = "2026-01-01T00:00:00Z"
START_US = 1767225600_000000
SANITIZER_STATUS = 99


def environment(**more):
    """No test may reach the machine's own Bluetooth, or mistake a sanitizer's report for a refusal."""
    sanitizers = {f"{name}_OPTIONS": f"exitcode={SANITIZER_STATUS}" for name in ("ASAN", "UBSAN", "TSAN")}
    sanitizers["TSAN_OPTIONS"] += f":suppressions='{ROOT}/tests/support/tsan.supp'"
    bus = {} if "FRAMELOCK_TEST_REAL_BUS" in os.environ else {"DBUS_SYSTEM_BUS_ADDRESS": "unix:path=/nonexistent"}
    return {**os.environ, "TZ": "UTC", **sanitizers, **bus, **{key: str(value) for key, value in more.items()}}


class Command:
    """`framelock VERB --db FILE ...`"""

    def __init__(self, database):
        self.database = database

    def words(self, verb, *arguments):
        return [str(BIN / "framelock"), *verb.split(), "--db", str(self.database), *map(str, arguments)]

    def run(self, verb, *arguments, status=0, env=None, **options):
        done = subprocess.run(self.words(verb, *arguments), capture_output=True, timeout=300,
                              env=environment(**(env or {})), **{"text": True, **options})
        assert done.returncode == status, done.stderr
        return done

    def __call__(self, verb, *arguments, **options):
        return self.run(verb, *arguments, **options).stdout

    def json(self, verb, *arguments):
        return json.loads(self(verb, "--json", *arguments))

    def rows(self, verb, *arguments):
        return list(csv.DictReader(io.StringIO(self(verb, *arguments))))

    def refusal(self, verb, *arguments, status=1, **options):
        return self.run(verb, *arguments, status=status, **options).stderr

    def load(self, device, columns, rows, *arguments, start=START):
        """Imports rows of numbers."""
        path = self.database.with_name("rows.csv")
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        self("import", "--device", device, "--columns", columns, *(["--start", start] if start else []),
             *arguments, path)


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def content_type(self):
        return self.headers.get("Content-Type", "")

    @property
    def json(self):
        return json.loads(self.body)


class Gateway:
    """The daemon. Every answer from under /api/v1 is held against the API's description."""

    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "framelock.conf"
        self.database = folder / "framelock.db"
        self.port = reserve_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None

    def configure(self, devices=None, **sections):
        """`devices` maps names to their settings; `gateway`, `http` and `mqtt` add to those sections."""
        sections["gateway"] = {"name": "test", "database": self.database, **sections.get("gateway", {})}
        sections["http"] = {"listen": f"127.0.0.1:{self.port}", **sections.get("http", {})}
        sections.update({f"device {name}": settings for name, settings in (devices or {}).items()})
        self.config.write_text("".join(
            f"[{title}]\n" + "".join(f"{key} = {value}\n" for key, value in settings.items())
            for title, settings in sections.items()))

    def start(self, devices=None, env=None, wrapper=(), **sections):
        """With no settings, uses the configuration as it stands."""
        if devices or sections or not self.config.exists():
            self.configure(devices, **sections)
        with open(self.folder / "framelockd.log", "ab") as log:
            self.process = subprocess.Popen([*wrapper, BIN / "framelockd", "--config", self.config],
                                            stdout=log, stderr=log, env=environment(**(env or {})))
        wait_for(self._listens, "the daemon")
        return self

    def _listens(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    @property
    def log(self):
        return (self.folder / "framelockd.log").read_text(errors="replace")

    def reload(self):
        def answers():
            return self.log.count("reloaded") + self.log.count("keeping the configuration")

        before = answers()
        self.process.send_signal(signal.SIGHUP)
        wait_for(lambda: answers() > before, "the reload")

    def stop(self):
        process, self.process = self.process, None
        process.terminate()
        try:
            assert process.wait(60) == 0, self.log
        finally:
            process.kill()

    @contextlib.contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def kill(self):
        process, self.process = self.process, None
        process.kill()
        assert process.wait() == -signal.SIGKILL, self.log

    def close(self):
        if self.process:
            print(self.log)
            self.stop()

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)

    def request(self, method, target, body=None, headers=None):
        """`target` is below /api/v1 unless it starts with a slash. A dict is sent as JSON."""
        connection = self.connect()
        in_api = not target.startswith("/")
        connection.request(method, "/api/v1/" + target if in_api else target,
                           json.dumps(body) if isinstance(body, dict) else body, headers or {})
        response = connection.getresponse()
        answer = Answer(response.status, response.headers, response.read())
        connection.close()
        if in_api and method != "HEAD":
            check_answer(method, "/" + target, answer)
        return answer

    def call(self, method, target, body=None, status=200):
        answer = self.request(method, target, body)
        assert answer.status == status, answer.body
        return answer.json if answer.body else None

    def get(self, target):
        return self.call("GET", target)

    def problem(self, method, target, body=None, *, status):
        return self.call(method, target, body, status)["detail"]

    def device(self, name):
        return self.get(f"devices/{name}")

    def wait_for_state(self, name, state):
        return wait_for(lambda: (status := self.device(name))["state"] == state and status, f"{name} {state}")

    def samples(self, stream, query=""):
        """Empty while there is no such stream."""
        answer = self.request("GET", f"streams/{stream}/samples?{query}")
        assert answer.status in (200, 404), answer.body
        return answer.json["samples"] if answer.status == 200 else []

    def wait_for_samples(self, stream, count, seconds=60):
        def stored():
            return sum(s["samples"] for s in self.get("streams")["streams"] if f"{s['device']}/{s['stream']}" == stream)

        wait_for(lambda: stored() >= count, f"{count} samples of {stream}", seconds)
        return self.samples(stream)

    def events(self, query=""):
        return self.get(f"events?{query}")["events"]
