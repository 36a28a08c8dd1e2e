import pytest

from fake_bluez import FakeBluez, PrivateBus


@pytest.fixture
def bus(tmp_path_factory):
    """A private D-Bus that has not been started. Its folder's name is short enough for a socket."""
    private = PrivateBus(tmp_path_factory.mktemp("bus"))
    yield private
    private.stop()


@pytest.fixture
def bluez(bus):
    """A running fake with one adapter and no devices."""
    bus.start()
    fake = FakeBluez(bus.address)
    fake.start()
    yield fake
    fake.close()


@pytest.fixture
def start(bus, gateway):
    """Starts the daemon on the private bus, with these devices."""
    return lambda **devices: gateway.start(devices, env={"DBUS_SYSTEM_BUS_ADDRESS": bus.address})
