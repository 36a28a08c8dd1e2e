import socket
import sqlite3
from contextlib import closing

import pytest

from mqtt_schemas import check_messages
from sketch import Sketch, lines_device
from waiting import wait_for

IMPACTS = "framelock/test/d/impact"


def peaks_heard(subscriber):
    """In the order of first arrival, since an event may come twice."""
    return list({event["id"]: round(event["peak_g"]) for event in subscriber.objects(IMPACTS)}.values())


def hit(gateway, sketch, peak):
    sketch.hit(peak)
    wait_for(lambda: peak in [round(event["peak_g"]) for event in gateway.events("type=impact")])


def test_events_and_status_are_published(gateway, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe()
    gateway.start({"d": lines_device(line)}, mqtt=broker.section)
    gateway.wait_for_state("d", "up")
    with Sketch(line) as sketch:
        hit(gateway, sketch, 40)
        message = wait_for(lambda: next((m for m in heard.messages if m.topic == IMPACTS), None))
    assert (message.qos, message.retain) == (1, False)
    assert heard.objects(IMPACTS)[0]["gateway"] == "test"

    late = broker.subscribe()
    status = wait_for(lambda: late.objects("framelock/test/d/status"))[0]
    assert status["state"] == "up" and late.messages[0].retain
    assert wait_for(lambda: late.payloads("framelock/test/status")) == [b"online"]
    gateway.stop()
    wait_for(lambda: late.payloads("framelock/test/status") == [b"online", b"offline"])
    assert check_messages(heard) >= {"gateway-status", "instance", "device-status", "event"}


def test_the_last_will_tells_of_a_crash(gateway, broker):
    heard = broker.start().subscribe()
    gateway.start(mqtt=broker.section)
    wait_for(lambda: heard.payloads("framelock/test/status") == [b"online"])
    gateway.kill()
    assert wait_for(lambda: heard.payloads("framelock/test/status")[1:]) == [b"offline"]


def test_no_event_is_lost_to_a_late_broker_an_outage_or_a_crash(gateway, broker, serial_line):
    line, heard = serial_line(), broker.start().subscribe()
    broker.stop()
    gateway.start({"d": lines_device(line)}, mqtt=broker.section)
    gateway.wait_for_state("d", "up")
    with Sketch(line) as sketch:
        hit(gateway, sketch, 20)
        assert "refused" in gateway.get("status")["mqtt"]["cause"]
        broker.start()
        wait_for(lambda: peaks_heard(heard) == [20])
        broker.stop()
        hit(gateway, sketch, 30)
        gateway.kill()
        gateway.start()
        gateway.wait_for_state("d", "up")
        hit(gateway, sketch, 40)
        broker.start()
        wait_for(lambda: len(peaks_heard(heard)) == 3)
    assert peaks_heard(heard) == [20, 30, 40]


def test_a_long_backlog_drains_in_order_and_only_once(gateway, broker, framelock):
    framelock.load("d", "time:ms, accel.x:g, accel.y:g, accel.z:g", [(n, 30 * (n == 99), 0, 1) for n in range(500)])
    with closing(sqlite3.connect(framelock.database)) as db, db:
        db.executemany("INSERT INTO events (type, run, ticks, t_us, fields, derived, publish) "
                       "SELECT type, run, ticks, t_us, fields, derived, 2 FROM events WHERE id = 1", [()] * 3600)
    heard = broker.start().subscribe()
    gateway.start(mqtt=broker.section)
    wait_for(lambda: len(heard.payloads(IMPACTS)) >= 3600)
    gateway.stop()
    gateway.start()
    wait_for(lambda: heard.payloads("framelock/test/status").count(b"online") == 2)
    gateway.stop()
    wait_for(lambda: heard.payloads("framelock/test/status").count(b"offline") == 2)
    assert [event["id"] for event in heard.objects(IMPACTS)] == list(range(2, 3602))  # the first was imported


@pytest.mark.parametrize("backlog", [9, 0], ids=["MQTT", "TCP"])
def test_a_broker_that_never_answers_stalls_nothing(gateway, serial_line, backlog):
    """A listener whose queue is full lets connect() hang."""
    line = serial_line()
    with socket.create_server(("127.0.0.1", 0), backlog=backlog) as mute, socket.create_connection(mute.getsockname()):
        gateway.start({"d": lines_device(line)}, mqtt={"port": mute.getsockname()[1]})
        gateway.wait_for_state("d", "up")
        with Sketch(line) as sketch:
            hit(gateway, sketch, 25)
        assert gateway.get("status")["mqtt"]["state"] != "connected"
        gateway.stop()


def test_a_refusal_is_named_and_a_removed_device_is_cleared(gateway, broker, serial_line):
    broker.start("allow_anonymous false")
    gateway.start({"d": lines_device(serial_line())}, mqtt=broker.section)
    assert "not authorised" in wait_for(lambda: gateway.get("status")["mqtt"]["cause"])
    broker.stop()
    heard = broker.start().subscribe()
    wait_for(lambda: heard.payloads("framelock/test/d/status"))
    gateway.configure(mqtt=broker.section)
    gateway.reload()
    wait_for(lambda: heard.payloads("framelock/test/d/status")[-1] == b"")
