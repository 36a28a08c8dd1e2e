import json
import re

import pytest

from api_description import check_value, description
from product import ROOT, START_US
from sketch import Sketch, lines_device

TOKEN, READ_TOKEN = "t" * 20, "r" * 20


@pytest.fixture
def loaded(gateway, framelock):
    rows = [(n, 20 + n // 1000 if n % 1000 == 500 else "nan" if n == 1 else 0.5, 0, 1) for n in range(20000)]
    framelock.load("d", "time:ms, accel.x:g, accel.y:g, accel.z:g", rows)
    return gateway.start()


def test_the_description_has_exactly_the_routes_there_are(gateway):
    def general(path):
        return re.sub(r"\{\w+\}", "{}", path)

    source = "".join(path.read_text() for path in (ROOT / "daemon/service/http").glob("*_routes.c"))
    routes = re.findall(r'\{(?:\.method = )?"([A-Z]+)",\s*(?:\.path = )?"([^/"][^"]*)"', source)
    described = {(method.upper(), general(path[1:])) for path, methods in description()["paths"].items()
                 for method in methods if method != "parameters"}
    assert {(method, general(path)) for method, path in routes} == described
    assert gateway.start().get("openapi.json") == description()


def test_samples_come_as_json_and_csv_like_the_verb(loaded, framelock):
    answer = loaded.get("streams/d/accel/samples")
    assert (answer["channels"], len(answer["samples"])) == (["x", "y", "z"], 20000)
    assert answer["samples"][1] == [START_US + 1000, None, 0, 1]
    as_csv = loaded.request("GET", "streams/d/accel/samples?format=csv")
    assert as_csv.body.decode() == framelock("export", "--stream", "d/accel")
    assert as_csv.headers["Transfer-Encoding"] == "chunked"
    assert as_csv.headers["Content-Disposition"] == 'attachment; filename="d-accel.csv"'
    assert len(loaded.samples("d/accel", "from=2026-01-01T01:00:01+01:00&to=1767225602")) == 1000
    assert loaded.get("streams/d/accel/samples?to=5")["samples"] == []
    thinned = loaded.samples("d/accel", "points=100")
    assert len(thinned) <= 100 and {row[1] for row in thinned} >= set(range(20, 40))
    assert loaded.get("streams") == framelock.json("streams")
    assert loaded.get("devices/d/clock") == framelock.json("clock", "--device", "d")


def test_pages_of_events_add_up_to_the_verbs_list(loaded, framelock):
    events, after = [], 0
    while after is not None:
        page = loaded.get(f"events?type=impact&device=d&limit=5&after={after}")
        events, after = events + page["events"], page["next"]
    assert len(events) == 20 and events == framelock.json("events", "--type", "impact")["events"]
    assert loaded.events("type=impact&newest&limit=2") == events[-2:]
    assert loaded.events("device=other") == []


def test_a_recording_from_start_to_removal(loaded):
    notes = '=1+1 "<b>"\nZoë'
    assert loaded.call("POST", "recordings", {"name": "r", "notes": notes, "from": 1767225601.5}, 201)["open"]
    assert "already" in loaded.problem("POST", "recordings", {"name": "r"}, status=409)
    assert not loaded.call("POST", "recordings/r/stop")["open"]
    loaded.call("PATCH", "recordings/r", {"name": "s", "to": "2026-01-01T00:00:02Z"})
    assert [(r["name"], r["notes"]) for r in loaded.get("recordings")["recordings"]] == [("s", notes)]
    assert len(loaded.samples("d/accel", "recording=s")) == 500
    loaded.call("DELETE", "recordings/s", status=204)
    loaded.problem("GET", "recordings/s", status=404)


def test_bad_requests_are_told_the_cause(loaded):
    for method, target, body, status, cause in [
        ("GET", "nothing", None, 404, "there is no route"),
        ("PUT", "streams", None, 405, "method"),
        ("GET", "events?frm=1", None, 400, 'the nearest valid one is "from"'),
        ("GET", "events?limit=0", None, 400, "from 1 to 5000"),
        ("GET", "events?from=9&to=1", None, 400, "later than"),
        ("GET", "events?device=%27%20OR%201--%FF", None, 400, "is not a name"),
        ("GET", "streams/d/gyro/samples", None, 404, "no stream d/gyro"),
        ("GET", "streams/d/accel/samples?format=xls", None, 400, "csv"),
        ("POST", "recordings", "{", 400, "not a JSON object"),
        ("POST", "recordings", "[" * 100, 413, "nested"),
        ("POST", "recordings", " " * 70000, 413, "limit of 65536 bytes"),
    ]:
        assert cause in loaded.problem(method, target, body, status=status)


def test_a_device_added_through_the_api_works_at_once_and_after_a_restart(gateway, serial_line):
    line, other = serial_line(), serial_line("other")
    gateway.start({"declared": lines_device(other)})
    settings = {**lines_device(line), "link": f"serial:{line.terminal}", "name": "d"}
    for wrong, status, cause in [
        ({"link": f"serial:{gateway.config}"}, 400, "under /dev"),
        ({"buad": 1}, 400, '"baud"'),
        ({"wearer": "a\n[device x]"}, 400, "one line"),
        ({"name": "declared"}, 409, "already"),
    ]:
        assert cause in gateway.problem("POST", "devices", {**settings, **wrong}, status=status)
    assert gateway.call("POST", "devices", settings, 201)["added"]
    gateway.wait_for_state("d", "up")
    assert "already the link" in gateway.problem("POST", "devices", {**settings, "name": "twin"}, status=409)
    gateway.call("PATCH", "devices/declared", {"wearer": "Ann ; #1", "enabled": False})
    assert "configuration file" in gateway.problem("DELETE", "devices/declared", status=409)
    assert "baud" in gateway.problem("PATCH", "devices/declared", {"baud": 1}, status=400)

    gateway.stop()
    gateway.start().wait_for_state("d", "up")
    assert [(d["name"], d["state"], d["wearer"]) for d in gateway.get("devices")["devices"]] == [
        ("declared", "disabled", "Ann ; #1"), ("d", "up", None)]
    assert gateway.call("PATCH", "devices/declared", {"wearer": None})["wearer"] is None
    gateway.call("DELETE", "devices/d", status=204)
    gateway.problem("GET", "devices/d", status=404)
    assert "lines" in [driver["name"] for driver in gateway.get("drivers")["drivers"]]


def messages(gateway, headers):
    connection = gateway.connect()
    connection.request("GET", "/api/v1/live", headers=headers)
    fields = {}
    for line in connection.getresponse():
        key, _, value = line.decode().rstrip("\n").partition(": ")
        fields[key] = value
        if not key:
            yield fields["event"], fields["id"], json.loads(fields["data"])


def test_live_events_resume_where_they_left_off(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line)}).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        live = messages(gateway, {})
        name, _, first = next(live)
        check_value(first["status"], "Status")
        check_value(first["devices"][0], "DeviceStatus")
        sketch.hit(30), sketch.hit(40)
        (_, last_id, impact), _ = [next(m for m in live if m[0] == "impact") for _ in range(2)]
        check_value(impact, "Event")
        assert round(next(messages(gateway, {"Last-Event-ID": last_id}))[2]["peak_g"]) == 40
    gateway.stop()  # with a client still listening


def test_tokens_decide_who_reads_and_who_writes(gateway):
    gateway.start(http={"token": TOKEN, "read_token": READ_TOKEN})
    for method, headers, status in [
        ("GET", {"Host": "rebound.example"}, 401),
        ("POST", {"Origin": "http://elsewhere.example"}, 401),
        ("GET", {"X-Forwarded-For": "192.0.2.1"}, 401),
        ("GET", {"Host": "pi.example", "Authorization": f"Bearer {READ_TOKEN}"}, 200),
        ("POST", {"Authorization": f"Bearer {READ_TOKEN}"}, 403),
        ("POST", {"Host": "pi.example", "Authorization": f"Bearer {TOKEN}"}, 201),
    ]:
        assert gateway.request(method, "recordings", headers=headers).status == status
    assert gateway.get(f"status?token={READ_TOKEN}")["read_only"]
