from fake_tags import RUUVI, address, ruuvi_advert, ruuvi_settings, wait_for
from mqtt_schemas import check_messages
from sqlite_shell import ask_sqlite


def watch(gateway, bus, broker, settings):
    heard = broker.start().subscribe("#")
    gateway.start({"d": settings}, env={"DBUS_SYSTEM_BUS_ADDRESS": bus.address},
                  mqtt={**broker.section, "home_assistant": "yes", "discovery_prefix": "ha", "status_interval_s": 1})

    def state(**wanted):
        return wait_for(lambda: next((found for found in heard.objects("framelock/test/d/home-assistant/state")
                                      if wanted.items() <= found.items()), None), wanted)

    return heard, state, lambda: heard.objects("ha/device/framelock-test/d/config")[-1]["components"]


def test_a_ruuvis_climate_shows_with_null_for_what_is_not_available(bluez, bus, gateway, broker):
    tag = bluez.add(address(1), rssi=-71)
    tag.adverts.append(ruuvi_advert(1, 21.5))
    heard, state, entities = watch(gateway, bus, broker, ruuvi_settings(tag))
    state(link="up", temperature=21.5, humidity=50, pressure=1000, battery_v=3, rssi_dbm=-71, heart_rate=None)
    assert 'framelock_pressure_pascals{device="d"} 100000\n' in gateway.request("GET", "/metrics").body.decode()

    advert = ruuvi_advert(2, 22)[RUUVI]
    tag.adverts.append({RUUVI: advert[:3] + b"\xff\xff" + advert[5:]})
    assert state(temperature=22)["humidity"] is None
    assert gateway.wait_for_samples("d/environment", 2)[1][1:] == [22, None, 1000]
    assert ask_sqlite(gateway.database, "CREATE VIRTUAL TABLE temp.t USING framelock(d/environment);"
                      "SELECT humidity IS NULL FROM t").stdout.split() == ["0", "1"]
    assert set(entities()) == {"link", "temperature", "humidity", "pressure", "battery_v", "rssi_dbm"}
    assert entities()["temperature"] == {
        "platform": "sensor", "name": "Temperature", "unique_id": "framelock/test/d/temperature",
        "state_topic": "framelock/test/d/home-assistant/state", "value_template": "{{ value_json.temperature }}",
        "device_class": "temperature", "unit_of_measurement": "°C", "state_class": "measurement",
        "suggested_display_precision": 1}
    check_messages(heard)
