import pytest

from mqtt_schemas import check_messages
from product import Gateway
from sketch import Sketch, lines_device
from waiting import wait_for


@pytest.fixture
def second(tmp_path):
    (tmp_path / "second").mkdir()
    daemon = Gateway(tmp_path / "second")
    yield daemon
    daemon.close()


def test_two_gateways_keep_apart_and_each_clears_only_its_own_leftovers(gateway, second, broker, serial_line):
    heard, lines = broker.start().subscribe("#"), [serial_line("a"), serial_line("b")]
    mqtt = {**broker.section, "home_assistant": "yes", "status_interval_s": 1}
    gateway.start({"gone": lines_device(lines[0])}, mqtt=mqtt)
    wait_for(lambda: heard.payloads("framelock/test/gone/status"))
    gateway.stop()

    second.start({"gone": lines_device(lines[1])}, gateway={"name": "other"}, mqtt=mqtt).wait_for_state("gone", "up")
    gateway.start({"d": lines_device(lines[0])}, mqtt=mqtt).wait_for_state("d", "up")
    topics = ["framelock/test/d/impact", "framelock/other/gone/impact"]
    with Sketch(lines[0]) as one, Sketch(lines[1]) as other:
        one.hit(20), other.hit(30)
        wait_for(lambda: all(map(heard.payloads, topics)))
    assert [[round(event["peak_g"]) for event in heard.objects(topic)] for topic in topics] == [[20], [30]]

    wait_for(lambda: b"" in heard.payloads("framelock/test/gone/home-assistant/state"))
    assert {message.topic for message in heard.messages if not message.payload} == {
        "framelock/test/gone/status", "framelock/test/gone/home-assistant/state",
        "homeassistant/device/framelock-test/gone/config"}
    assert heard.payloads("framelock/other/status") == [b"online"]
    assert "another gateway" not in gateway.log + second.log
    check_messages(heard)


@pytest.mark.parametrize("more", [{}, {"client_id": "mine"}], ids=["one client id", "two client ids"])
def test_two_gateways_of_one_name_both_say_so(gateway, second, broker, more):
    broker.start()
    gateway.start(mqtt=broker.section)
    second.start(mqtt={**broker.section, **more})
    for daemon in (gateway, second):
        wait_for(lambda: "give each its own name" in daemon.log)
        wait_for(lambda: 'is also called "test"' in (daemon.get("status")["mqtt"]["cause"] or ""))
    second.configure(gateway={"name": "other"}, mqtt=broker.section)
    second.reload()
    wait_for(lambda: second.get("status")["mqtt"] == {"state": "connected", "cause": None})
