import contextlib
import http.client
import re
import socket
import ssl

import pytest

from api_description import description
from certificates import Authority
from sketch import lines_device
from waiting import wait_for

TOKEN, READ_TOKEN, OTHER_TOKEN = "write-secret-0123456789", "read-secret-0123456789", "other-secret-0123456789"
LOCKED = {"token": TOKEN, "read_token": READ_TOKEN, "loopback_needs_token": "yes"}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_every_route_needs_the_right_token_and_shows_no_secret(gateway, serial_line):
    gateway.start({"d": lines_device(serial_line())}, http=LOCKED, gateway={"log_level": "debug"},
                  mqtt={"port": gateway.port, "username": "u", "password": "broker-secret"})
    routes = [(method.upper(), re.sub(r"\{\w+\}", "d", path[1:]), operation.get("security") == [])
              for path, methods in description()["paths"].items()
              for method, operation in methods.items() if method != "parameters"] + [("GET", "/metrics", False)]
    assert [path for _, path, public in routes if public] == ["openapi.json"] and len(routes) > 40
    answers = []

    def status(method, path, headers):
        answers.append(gateway.request(method, path, headers=headers))
        return answers[-1].status

    for method, path, public in routes:
        for headers in ({}, bearer(OTHER_TOKEN)):
            assert status(method, path, headers) == (200 if public else 401), (method, path)
        if method != "GET":
            assert status(method, path, bearer(READ_TOKEN)) == 403, (method, path)
        elif path not in ("live", "discovered"):
            assert status(method, f"{path}?token={READ_TOKEN}", {}) not in (401, 403), path
    for wrong in ("", TOKEN[:-1], TOKEN + "0", TOKEN * 2):
        assert status("GET", f"status?token={wrong}", {}) == 401
    assert status("GET", f"nothing?token={TOKEN}", {}) == 404
    assert status("GET", f"/api/v1/status&token={TOKEN}", {}) == 404
    for slip in (f"limit=1?token={TOKEN}", f"type=hr;token={TOKEN}", f"token%3D{TOKEN}"):
        assert status("GET", f"events?{slip}", bearer(TOKEN)) == 400
    gateway.stop()
    everything = gateway.log + "".join(f"{answer.headers}{answer.body}" for answer in answers)
    assert not re.search(r"(write|read|other|broker)-secret", everything)


def test_no_secret_reaches_a_topic_and_a_pin_survives_being_sent_back(gateway, broker):
    heard = broker.start().subscribe("#")
    gateway.start(http={"token": TOKEN, "read_token": READ_TOKEN}, gateway={"log_level": "debug"},
                  mqtt={**broker.section, "username": "u", "password": "broker-secret", "home_assistant": "yes"})
    added = gateway.call("POST", "devices", {"name": "d", "driver": "psoc", "link": "rfcomm:02:00:00:00:00:01",
                                             "pin": "pin-secret"}, 201)
    changed = gateway.call("PATCH", "devices/d", {**added["settings"], "wearer": "Ann"})
    assert "pin = pin-secret\n" in (gateway.folder / "framelock.db-devices.conf").read_text()
    wait_for(lambda: any(status["wearer"] == "Ann" for status in heard.objects("framelock/test/d/status")))
    wait_for(lambda: heard.payloads("framelock/test/d/home-assistant/state"))
    shown = [added, changed, gateway.get("devices"), gateway.request("GET", "/metrics").body, gateway.log,
             [(message.topic, message.payload) for message in list(heard.messages)]]
    assert "-secret" not in str(shown)


def test_loopback_is_trusted_only_when_it_speaks_for_itself(gateway, send):
    gateway.start()
    for headers, status in [
        ({"Host": f"localhost:{gateway.port}", "Origin": f"http://localhost:{gateway.port}"}, 200),
        ({"Host": "[::1]", "Sec-Fetch-Site": "same-origin"}, 200),
        *(({"Host": host}, 401) for host in ("localhost.example", "127.0.0.1.example", "0.0.0.0", "")),
        *(({"Origin": origin}, 401) for origin in ("null", "http://127.0.0.1:1", "http://127.0.0.1")),
        *(({"Sec-Fetch-Site": site}, 401) for site in ("same-site", "cross-site")),
        *(({name: "x"}, 401) for name in ("Forwarded", "via", "X-Real-IP", "CF-Connecting-IP")),
    ]:
        assert gateway.request("GET", "status", headers=headers).status == status, headers
    plain = b"GET /api/v1/status HTTP/1.0\r\nHost: 127.0.0.1\r\n"
    assert b" 200 " in send(plain + b"\r\n").makefile("rb").readline()
    assert b" 401 " in send(plain + b"Connection: close\r\n\r\n").makefile("rb").readline()


def test_a_changed_token_ends_live_streams(gateway):
    connection = gateway.start(http=LOCKED).connect()
    connection.request("GET", f"/api/v1/live?token={READ_TOKEN}")
    live = connection.getresponse()
    gateway.reload()  # with no change, it goes on
    for _ in range(3):
        next(line for line in live if line == b"event: status\n")
    gateway.configure(http={**LOCKED, "read_token": OTHER_TOKEN})
    gateway.reload()
    assert len([line for line, _ in zip(live, range(80))]) < 80
    gateway.problem("GET", f"live?token={READ_TOKEN}", status=401)


def test_tls_is_served_and_a_reload_renews_its_certificate(gateway):
    def status(authority):
        context = ssl.create_default_context(cafile=authority.certificate)
        with contextlib.closing(http.client.HTTPSConnection("127.0.0.1", gateway.port, context=context)) as client:
            client.request("GET", "/api/v1/status", headers=bearer(TOKEN))
            return client.getresponse().status

    old, new = Authority(gateway.folder, "old"), Authority(gateway.folder, "new")
    old.issue("server")
    gateway.start(http={**LOCKED, "certificate": "server.crt", "private_key": "server.key"})
    assert status(old) == 200
    with pytest.raises((OSError, http.client.HTTPException)):
        gateway.get("openapi.json")

    key = new.issue("server")["private_key"]
    gateway.reload()
    assert status(new) == 200
    for wrong in (old.key.read_text(), "", "no key"):
        key.write_text(wrong)
        gateway.reload()
        assert status(new) == 200
    assert gateway.log.count("must be a matching pair") == 3 and "PRIVATE KEY" not in gateway.log


def test_the_watchdog_is_fed_under_tls(gateway):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0framelock-test-{gateway.port}")
        systemd.settimeout(60)
        gateway.start(http=Authority(gateway.folder).issue("server"),
                      env={"NOTIFY_SOCKET": f"@framelock-test-{gateway.port}", "WATCHDOG_USEC": 400000})
        fed = 0
        while fed < 3:
            fed += systemd.recv(4096) == b"WATCHDOG=1"


def test_limits_are_stated_and_hold_for_any_kind_of_body(gateway, send):
    gateway.start()
    assert "65536" in gateway.problem("POST", "recordings", iter([b" " * 7000] * 10), status=413)  # chunked
    assert "more than 8 deep" in gateway.problem("POST", "recordings", '{"a":' + "[" * 8 + "]" * 8 + "}", status=413)
    assert gateway.call("POST", "recordings", {"name": "r", "notes": '\\"' + "[" * 99}, 201)
    for head, status in [(b"POST /api/v1/imports?device=d HTTP/1.1\r\nContent-Length: 9999999999", b"413"),
                         (b"GET /api/v1/status HTTP/1.1\r\nCookie: " + b"a" * 33000, b"431")]:
        assert send(head + b"\r\nHost: localhost\r\n\r\n").recv(12).endswith(status)


def test_no_route_opens_a_file_that_a_client_names(gateway):
    gateway.start()
    for link in ("serial:/dev/../" + str(gateway.config), f"serial:{gateway.config}", f"file:{gateway.config}",
                 f"ble:{gateway.config}", f"rfcomm:{gateway.config}", "tcp:127.0.0.1:1"):
        gateway.problem("POST", "devices", {"name": "d", "link": link}, status=400)
    gateway.call("POST", "devices", {"name": "d", "link": "serial:/dev/null"}, 201)
    assert "is not a serial port" in gateway.wait_for_state("d", "waiting")["cause"]
    gateway.problem("PATCH", "devices/d", {"link": f"serial:{gateway.config}"}, status=400)
    for key in ("file", "path", "output"):
        assert "unknown" in gateway.problem("POST", "videos", {"name": "v", key: str(gateway.config)}, status=400)
        assert "unknown" in gateway.problem("POST", f"imports?device=d&{key}={gateway.config}", status=400)
    assert gateway.request("PUT", "videos/..%2Fframelock.conf/file", b"x").status in (400, 404)


def test_a_change_that_could_not_be_read_back_is_refused(gateway, serial_line):
    saved = gateway.folder / "framelock.db-devices.conf"
    saved.write_text("[changes d]\nbaud = 1\n")
    gateway.start({"d": lines_device(serial_line())})
    assert "baud" in gateway.problem("PATCH", "devices/d", {"wearer": "Ann"}, status=400)
    assert gateway.call("PATCH", "devices/d", {"wearer": "Ann", "baud": None})["wearer"] == "Ann"

    gateway.stop()
    sections = "".join(f"\n[changes gone{n}]\nwearer = {'w' * 4000}\n" for n in range(300))
    saved.write_text(sections[:(1 << 20) - 100])
    gateway.start()
    assert "limit" in gateway.problem("PATCH", "devices/d", {"wearer": "w" * 100}, status=413)
