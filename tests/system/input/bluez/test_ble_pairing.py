"""Devices that want to be paired, as a Polar H10 on recent firmware does before it starts."""
import pytest

from fake_bluez import NORDIC_UART
from fake_tags import POLAR_H10, QUICK, address, wait_for, wait_for_cause


def add_strap(bluez, number):
    strap = bluez.add(address(number), services=POLAR_H10)
    strap.wants = "pairing"
    strap.on_write = lambda uuid, request: bluez.notify(strap, uuid, b"\xf0" + request[:2] + b"\0\0")
    return strap


def settings(device, driver="polar", **more):
    return {"driver": driver, "link": f"ble:{device.address}", **QUICK, **more}


@pytest.mark.parametrize("version, guarded", [((5, 66), "WriteValue"), ((5, 82), "WriteValue"),
                                              ((5, 82), "StartNotify")])
def test_configured_straps_are_paired_and_strangers_are_not(bluez, start, version, guarded):
    bluez.run(bluez.set_version, version)
    straps, stranger = [add_strap(bluez, 1), add_strap(bluez, 2)], add_strap(bluez, 3)
    straps[0].guarded = guarded
    desktop = (":1.999", "/desktop/agent")
    bluez.agents.append(desktop)
    trusting = bluez.add(address(4), services=NORDIC_UART)  # never pairs, so the agent waits for it
    gateway = start(one=settings(straps[0]), two=settings(straps[1]),
                    tag=settings(trusting, "framelock", connect_timeout=120))
    wait_for(lambda: all(len(strap.written) == 2 for strap in straps) and trusting.subscribers, "all to start")
    assert bluez.agents[0] != desktop and not bluez.run(bluez.ask_agent, "RequestAuthorization", stranger)
    assert not bluez.run(bluez.ask_agent, "RequestPinCode", trusting)
    assert len(bluez.called("Connect", straps[0].path(bluez.adapters[0]))) == 1

    gateway.call("PATCH", "devices/tag", {"connect_timeout": 1})
    wait_for(lambda: bluez.agents == [desktop] and trusting.subscribers, "the desktop to get its place back")


def test_a_strap_is_paired_after_bluetoothd_has_restarted(bluez, start):
    first, second = bluez.add(address(1), services=NORDIC_UART), add_strap(bluez, 2)
    second.advertising = False
    start(tag=settings(first, "framelock", connect_timeout=120), strap=settings(second))
    wait_for(lambda: first.subscribers)
    bluez.stop()
    second.advertising = True
    bluez.start()
    wait_for(lambda: len(second.written) == 2, "both starts")


def test_a_strap_that_has_lost_its_key_is_paired_again_but_a_key_that_may_need_a_passkey_is_kept(bluez, start):
    strap, tag = add_strap(bluez, 1), bluez.add(address(2), services=NORDIC_UART)
    strap.paired = strap.lost_key = tag.paired = tag.lost_key = True
    gateway = start(strap=settings(strap), tag=settings(tag, "framelock"))
    wait_for(lambda: len(strap.written) == 2, "both starts")
    assert "bluetoothctl remove" in wait_for_cause(gateway, "tag", "may have lost its key")["remedy"]
    assert tag.paired


def test_a_device_that_wants_a_passkey_gets_a_remedy_that_registers_an_agent(bluez, start):
    strap = add_strap(bluez, 1)
    strap.wants = "passkey"
    assert "at its prompt" in wait_for_cause(start(strap=settings(strap)), "strap", "Not paired")["remedy"]
