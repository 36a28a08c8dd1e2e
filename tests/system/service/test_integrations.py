import json
import signal
import sqlite3
import time
from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families

from mqtt_schemas import check_messages
from sketch import ACCEL_COLUMNS, Sketch, lines_device, numbers
from waiting import wait_for

CONFIG, GATEWAY_CONFIG = "homeassistant/device/framelock-test/d/config", "homeassistant/device/framelock/test/config"
STATE, IMPACT = "framelock/test/d/home-assistant/state", "framelock/test/d/home-assistant/impact"


def settings(broker, **more):
    return {**broker.section, "home_assistant": "yes", "status_interval_s": 1, **more}


def test_home_assistant_is_told_of_a_device_again_at_its_birth_and_of_its_removal(gateway, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe("#")
    gateway.start({"d": lines_device(line)}, mqtt=settings(broker)).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        wait_for(lambda: any("impact" in config["components"] for config in heard.objects(CONFIG)))
        sketch.hit(40)
        impact, = wait_for(lambda: heard.objects(IMPACT))
    assert impact == {**heard.objects("framelock/test/d/impact")[0], "event_type": "impact"}
    assert {message.qos for message in heard.messages if message.topic == IMPACT} == {0}
    golden = {
        "device": {"identifiers": ["framelock/test/d"], "name": "d", "model": "lines", "via_device": "framelock/test"},
        "origin": {"name": "Framelock", "sw_version": gateway.get("status")["version"]},
        "availability_topic": "framelock/test/status",
        "components": {
            "link": {"platform": "sensor", "name": "Link", "unique_id": "framelock/test/d/link", "state_topic": STATE,
                     "value_template": "{{ value_json.link }}", "device_class": "enum", "entity_category": "diagnostic",
                     "options": ["disabled", "connecting", "up", "silent", "waiting"]},
            "impact": {"platform": "event", "name": "Impact", "unique_id": "framelock/test/d/impact",
                       "state_topic": IMPACT, "event_types": ["impact"]}}}
    assert heard.objects(CONFIG)[-1] == golden
    assert heard.objects(GATEWAY_CONFIG)[0]["device"]["identifiers"] == ["framelock/test"]

    reborn = broker.subscribe("homeassistant/device/#")
    heard.client.publish("homeassistant/status", "online")
    assert wait_for(lambda: reborn.objects(CONFIG)) == [golden] and len(reborn.objects(GATEWAY_CONFIG)) == 1
    assert not any(message.retain for message in reborn.messages)

    gateway.configure({"e": lines_device(line)}, mqtt=settings(broker))
    gateway.reload()
    wait_for(lambda: heard.payloads(CONFIG)[-1] == heard.payloads(STATE)[-1] == b"")
    gateway.configure({"e": lines_device(line)}, mqtt=broker.section)
    gateway.reload()
    wait_for(lambda: heard.payloads(GATEWAY_CONFIG)[-1] == b"")
    assert heard.payloads(CONFIG.replace("/d/", "/e/"))[-1] == b""
    assert check_messages(heard) >= {"home-assistant-config", "home-assistant-state", "home-assistant-impact"}
    assert not any(b"object_id" in message.payload for message in heard.messages)


@pytest.mark.parametrize("age_s, stall_s", [(60, 0), (8, 2)], ids=["from a device", "in a stalled connection"])
def test_a_backlog_reaches_subscribers_but_fires_no_automation(gateway, broker, serial_line, age_s, stall_s):
    line, heard = serial_line(), broker.start().subscribe()
    gateway.start({"d": lines_device(line)}, mqtt=settings(broker)).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        sketch.hit(20)
        wait_for(lambda: heard.objects(IMPACT))
        broker.process.send_signal(signal.SIGSTOP)
        try:
            with closing(sqlite3.connect(gateway.database, timeout=60)) as db, db:
                db.execute("INSERT INTO events (type, run, ticks, t_us, fields, derived, publish) SELECT type, run, "
                           "ticks - :us, t_us - :us, json_set(fields, '$.peak_g', 99), derived, publish FROM events",
                           {"us": age_s * 1_000_000})
            sketch.hit(30)
            time.sleep(stall_s)
        finally:
            broker.process.send_signal(signal.SIGCONT)
        wait_for(lambda: len(heard.objects(IMPACT)) > 1 and len(heard.objects("framelock/test/d/impact")) > 2)
    assert [round(event["peak_g"]) for event in heard.objects("framelock/test/d/impact")] == [20, 99, 30]
    assert [round(event["peak_g"]) for event in heard.objects(IMPACT)] == [20, 30]


def test_a_heart_rate_shows_only_while_it_is_recent_and_not_doubtful(gateway, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe("#")
    gateway.start({"d": {"driver": "hits", "link": line.link}}, mqtt=settings(broker)).wait_for_state("d", "up")
    line.write("\n" + "".join(f"00:12:34.{n:03} - A +000.05 -000.16 +000.90 H 132.00\n" for n in range(50)))
    wait_for(lambda: 132 in [state["heart_rate"] for state in heard.objects(STATE)])
    assert heard.objects(CONFIG)[-1]["components"]["heart_rate"]["unit_of_measurement"] == "bpm"

    def shown_after(change):
        with closing(sqlite3.connect(gateway.database, timeout=60)) as db, db:
            db.execute(f"UPDATE events SET {change}")
        return heard.objects(STATE)[-1]["heart_rate"]

    wait_for(lambda: shown_after("fields = json_set(fields, '$.doubtful', json('true'))") is None)
    wait_for(lambda: shown_after("fields = json_set(fields, '$.doubtful', json('false'))") == 132)
    wait_for(lambda: shown_after("t_us = t_us - 61000000") is None)
    assert "heart_rate" in heard.objects(CONFIG)[-1]["components"]


def test_chosen_samples_are_published_once_and_in_order(gateway, broker, serial_line, framelock):
    line, other, heard = serial_line(), serial_line("other"), broker.start().subscribe()
    devices = {"d": lines_device(line), "unchosen": lines_device(other)}
    gateway.start(devices, mqtt={**broker.section, "samples": "d/accel, old"}).wait_for_state("d", "up")
    wait_for(lambda: heard.payloads("framelock/test/d/status"))
    framelock.load("old", ACCEL_COLUMNS, [(n * 1000, 0, 0, 1) for n in range(99)])

    def blocks():
        return heard.objects("framelock/test/d/samples/accel")

    def rows():
        return [row for block in blocks() for row in block["samples"]]

    with Sketch(line, rate_hz=1000) as sketch, Sketch(other):
        wait_for(lambda: len(blocks()) >= 4)
    wait_for(lambda: numbers(rows())[-1] == sketch.sent - 1)
    stored = gateway.samples("d/accel")
    assert [row[1:] for row in rows()] == [row[1:] for row in stored]
    assert rows()[-1][0] == pytest.approx(stored[-1][0], abs=500_000, rel=0)
    assert blocks()[1]["first_sample"] == len(blocks()[0]["samples"]) and blocks()[0]["units"] == ["g"] * 3
    assert {message.topic for message in heard.messages if "/samples/" in message.topic} == {
        "framelock/test/d/samples/accel"}

    gateway.stop()
    heard.messages[:] = [message for message in heard.messages if "/samples/" in message.topic][:1]
    assert check_messages(heard) >= {"samples"}
    gateway.start(devices, mqtt={**broker.section, "samples": "all"}).wait_for_state("d", "up")
    wait_for(lambda: heard.payloads("framelock/test/d/status"))
    with Sketch(line):
        wait_for(lambda: len(blocks()) > 1)
    assert blocks()[1]["track"] != blocks()[0]["track"]  # nothing from before is sent again


@pytest.fixture
def metrics(gateway, serial_line):
    line = serial_line('a"b\\c')
    gateway.start({"d": lines_device(line), "off": lines_device(line, enabled="no")}).wait_for_state("d", "up")
    line.write("\n" + "".join(f"{n * 5000},0,0,1\n" for n in range(50)) + "junk\n")
    wait_for(lambda: gateway.device("d")["streams"].get("accel", {}).get("samples") == 50)
    wait_for(lambda: gateway.device("d")["rejected"])
    answer = gateway.request("GET", "/metrics")
    assert answer.content_type.startswith("text/plain; version=0.0.4")
    return answer.body.decode()


def test_metrics_follow_the_status(gateway, metrics):
    values = dict(line.rsplit(" ", 1) for line in metrics.splitlines() if not line.startswith("#"))
    status = gateway.device("d")
    assert values['framelock_samples_total{device="d",stream="accel"}'] == "50"
    assert values[f'framelock_device_info{{device="d",driver="lines",link={json.dumps(status["link"])}}}'] == "1"
    assert (values["framelock_store_ok"], values["framelock_mqtt_connected"]) == ("1", "0")
    for reason, count in status["rejected"].items():
        assert values[f'framelock_device_rejected_total{{device="d",reason="{reason}"}}'] == str(count)
    assert not any('"off"' in name or "heart_rate" in name for name in values)


def test_prometheus_own_parser_reads_the_metrics(gateway, metrics):
    families = list(text_string_to_metric_families(metrics))
    assert all(family.documentation and family.type in ("gauge", "counter") for family in families)
    assert len({family.name for family in families}) == len(families) > 10
    links = [sample.labels["link"] for family in families for sample in family.samples if "link" in sample.labels]
    assert links == [gateway.device("d")["link"]]
