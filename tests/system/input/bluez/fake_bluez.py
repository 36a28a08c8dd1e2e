"""A stand-in for bluetoothd on a private bus, for the faults that an emulated controller never has.

It answers as BlueZ's adapter.c, agent.c, device.c and gatt-client.c do, in version 5.66 unless a test
says otherwise. A test sets plain attributes of Adapter and Device to cause faults, and reads
FakeBluez.calls to see what the gateway did.
"""
import asyncio
import collections
import socket
import subprocess
import threading
import time

from dbus_fast import Message, MessageFlag, MessageType, Variant
from dbus_fast.aio import MessageBus
from dbus_fast.constants import MESSAGE_FLAG_MAP

# dbus-fast 1.84 cannot read a message that has two flags.
MESSAGE_FLAG_MAP.update({flags: MessageFlag(flags) for flags in range(8)})

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
MANAGER, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
BUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus")
TYPES = {"Address": "s", "Name": "s", "UUID": "s", "PowerState": "s", "RSSI": "n", "Class": "u", "MTU": "q",
         "UUIDs": "as", "Flags": "as", "Value": "ay", "Modalias": "s", "ManufacturerData": "a{qv}"}
ADVERT_INTERVAL = 0.03

BUS_CONFIG = """<busconfig><listen>{address}</listen><auth>EXTERNAL</auth><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""

Call = collections.namedtuple("Call", "time path member body")


def uuid16(number):
    return f"0000{number:04x}-0000-1000-8000-00805f9b34fb"


def nus(number):
    return f"6e40000{number}-b5a3-f393-e0a9-e50e24dcca9e"


NORDIC_UART = {nus(1): {nus(2): ["write", "write-without-response"], nus(3): ["notify"]}}
HM10 = {uuid16(0xFFE0): {uuid16(0xFFE1): ["read", "write-without-response", "notify"]}}


class Refusal(Exception):
    """Its arguments are the last part of a BlueZ error's name, and the error's text."""


class PrivateBus:
    def __init__(self, folder):
        self.address = f"unix:path={folder}/bus"
        self.config = folder / "bus.conf"
        self.config.write_text(BUS_CONFIG.format(address=self.address))
        self.process = None

    def start(self):
        self.process = subprocess.Popen(["dbus-daemon", f"--config-file={self.config}", "--print-address"],
                                        stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert self.process.stdout.readline()

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.communicate()
            self.process = None


class Adapter:
    def __init__(self, number):
        # No real adapter has such a name or address, so sysfs and the kernel know nothing of it.
        self.name = f"hci9{number:02}"
        self.path = f"/org/bluez/{self.name}"
        self.address = f"02:00:00:00:AD:{number:02X}"
        self.powered = True
        self.blocked = False
        self.deaf_until = None  # "restart" or "reset"
        self.stuck = set()  # methods that answer InProgress until a reset
        self.filters, self.scanners = {}, set()


class Device:
    def __init__(self, address, name=None, services=None, rssi=-60, classic=False):
        self.address, self.name, self.services = address, name, services or {}
        self.rssi, self.classic = rssi, classic
        self.advertising = True
        self.maker_data = {}  # company: bytes, in every advert
        self.adverts = collections.deque()  # such dictionaries, to be sent once each
        self.values = {}  # for ReadValue, by UUID
        self.failures = 0  # of the next connection attempts
        self.never_answers = False
        self.refuses_sockets = False
        self.drops_subscriptions = 0  # it loses its link during so many
        self.freed = set()  # UUIDs whose client BlueZ has freed, and still points at
        self.wants = None  # "pairing" or "passkey", before it allows
        self.guarded = "WriteValue"
        self.pairing = None  # the task, while it lasts
        self.paired = False  # as BlueZ has it
        self.lost_key = False
        self.on_subscribe = lambda uuid: None  # before BlueZ has the device's confirmation
        self.on_write = lambda uuid, value: None
        self.written = []
        self.adapter = None  # through which it is connected
        self.subscribers = {}  # by UUID: a socket, or the path to signal on
        self.client = None  # the bus name that asked for the signals
        self.sockets = []

    def path(self, adapter):
        return f"{adapter.path}/dev_{self.address.replace(':', '_')}"


def variants(values):
    def wrap(key, value):
        if key == "ManufacturerData":
            value = {company: Variant("ay", data) for company, data in value.items()}
        return Variant(TYPES.get(key, "b"), value)
    return {key: wrap(key, value) for key, value in values.items()}


class FakeBluez:
    def __init__(self, bus_address):
        self.bus_address, self.bus = bus_address, None
        self.adapters, self.devices, self.calls = [Adapter(0)], [], []
        self.objects, self.attempts, self.most_attempts = {}, {}, 0
        self.version = (5, 66)  # None hides it, as DeviceID = false does
        self.agents = []  # (bus name, path), the default first
        self.faults = []  # of the fake itself, and what would have crashed the real one
        self.loop = asyncio.new_event_loop()
        self.loop.set_exception_handler(lambda loop, context: self.faults.append(context))
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()

    # For tests, from their own thread.

    def run(self, function, *arguments):
        async def call():
            result = function(*arguments)
            return await result if asyncio.iscoroutine(result) else result
        return asyncio.run_coroutine_threadsafe(call(), self.loop).result(60)

    def add(self, *arguments, **options):
        self.devices.append(Device(*arguments, **options))
        return self.devices[-1]

    def called(self, member, path=""):
        return [call for call in self.calls[:] if call.member == member and call.path.startswith(path)]

    def start(self):
        self.run(self._start)

    def stop(self):
        self.run(self._stop)

    def close(self):
        self.stop()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()
        assert not self.faults, self.faults

    # On the fake's thread: pass these to run().

    async def clients(self):
        names = (await self.bus.call(Message(*BUS, member="ListNames"))).body[0]
        return [name for name in names if name.startswith(":") and name != self.bus.unique_name]

    async def ask_agent(self, member, device):
        """Whether the default agent agrees."""
        if not self.agents:
            return False
        reply = await self.bus.call(Message(*self.agents[0], "org.bluez.Agent1", member, signature="o",
                                            body=[device.path(self.adapters[0])]))
        return reply.message_type == MessageType.METHOD_RETURN

    def set_version(self, version):
        self.version = version
        for adapter in self.adapters[:]:
            self.unplug(adapter)
            self.plug(adapter)

    def plug(self, adapter):
        if adapter not in self.adapters:
            self.adapters.append(adapter)
        identity = {"Modalias": "usb:v1D6Bp0246d%02X%02X" % self.version} if self.version else {}
        block = {"PowerState": "off-blocked"} if adapter.blocked and self.version != (5, 66) else {}
        self._export(adapter.path, ADAPTER, Address=adapter.address, Powered=adapter.powered,
                     Discovering=False, **identity, **block)

    def unplug(self, adapter):
        self.adapters.remove(adapter)
        self._fall_silent(adapter)
        self._remove(adapter.path)

    def drop(self, device):
        if not device.adapter:
            return
        path, device.adapter = device.path(device.adapter), None
        for end in device.sockets:
            self._close(end)
        device.subscribers, device.sockets = {}, []
        self._change(path, ServicesResolved=False, Connected=False)
        self._remove(path + "/")

    def notify(self, device, uuid, value):
        subscriber = device.subscribers.get(uuid)
        if isinstance(subscriber, str):
            self._change(subscriber, Value=value)
        elif subscriber:
            subscriber.send(value)

    # The bus.

    async def _start(self):
        self.bus = await MessageBus(bus_address=self.bus_address, negotiate_unix_fd=True).connect()
        self.bus.add_message_handler(self._receive)
        for adapter in self.adapters:
            self.plug(adapter)
        await self.bus.call(Message(*BUS, member="AddMatch", signature="s", body=["member='NameOwnerChanged'"]))
        await self.bus.request_name("org.bluez")
        self.radio = self.loop.create_task(self._advertise())

    async def _stop(self):
        """As in a crash: no signal says goodbye."""
        if not self.bus:
            return
        bus, self.bus = self.bus, None
        self.radio.cancel()
        for adapter in self.adapters:
            self._fall_silent(adapter)
        self.objects, self.agents = {}, []
        bus.disconnect()
        await bus.wait_for_disconnect()

    def _signal(self, path, interface, member, signature, *body):
        if self.bus:
            self.bus.send(Message.new_signal(path, interface, member, signature, list(body)))

    def _export(self, path, interface, **values):
        self.objects[path] = (interface, values)
        self._signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, {interface: variants(values)})

    def _change(self, path, **values):
        interface, known = self.objects[path]
        known.update(values)
        self._signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, variants(values), [])

    def _remove(self, prefix):
        for path in sorted((path for path in self.objects if path.startswith(prefix)), reverse=True):
            self._signal("/", MANAGER, "InterfacesRemoved", "oas", path, [self.objects.pop(path)[0]])

    def _receive(self, message):
        if message.member == "NameOwnerChanged" and not message.body[2]:
            for adapter in self.adapters:
                adapter.scanners.discard(message.body[0])
            self.agents = [agent for agent in self.agents if agent[0] != message.body[0]]
            for device in self.devices:
                device.subscribers = {uuid: subscriber for uuid, subscriber in device.subscribers.items()
                                      if not isinstance(subscriber, str) or device.client != message.body[0]}
        if message.message_type != MessageType.METHOD_CALL or not self.bus:
            return None
        self.calls.append(Call(time.monotonic(), message.path, message.member, message.body))
        self.loop.create_task(self._answer(self.bus, message))
        return True

    async def _answer(self, bus, message):
        adapter = next((a for a in self.adapters if message.path.startswith(a.path)), None)
        device = adapter and next((d for d in self.devices if d.path(adapter) in message.path), None)
        lent = []
        try:
            if message.path not in ("/", "/org/bluez") and message.path not in self.objects:
                raise Refusal("DoesNotExist", "Does Not Exist")
            if adapter and message.member in adapter.stuck:
                raise Refusal("InProgress", "Operation already in progress")
            if device and device.wants and message.member == device.guarded:
                await self._secure(adapter, device)
            result = await getattr(self, message.member)(message, adapter, device)
            if isinstance(result, socket.socket):
                lent, result = [result], ("hq", [0, 23])
            reply = Message.new_method_return(message, *(result or ()), unix_fds=[s.fileno() for s in lent])
        except Refusal as refusal:
            reply = Message.new_error(message, "org.bluez.Error." + refusal.args[0], refusal.args[1])
        if bus is self.bus:
            await bus.send(reply)
        for end in lent:
            end.close()

    # The radio.

    def _fall_silent(self, adapter):
        adapter.filters, adapter.scanners = {}, set()
        for device in self.devices:
            if device.adapter is adapter:
                self.drop(device)

    async def _advertise(self):
        while True:
            await asyncio.sleep(ADVERT_INTERVAL)
            listening = [a for a in self.adapters if a.scanners and not a.deaf_until]
            for device in self.devices:
                if listening and device.advertising and not device.adapter:
                    data = device.adverts.popleft() if device.adverts else device.maker_data
                    for adapter in listening:
                        self._hear(adapter, device, data)

    def _hear(self, adapter, device, data):
        filters = [adapter.filters.get(scanner, {}) for scanner in adapter.scanners]
        if device.classic and all(each.get("Transport") == "le" for each in filters):
            return
        path, news = device.path(adapter), {"RSSI": device.rssi}
        known = self.objects[path][1] if path in self.objects else {}
        if data and (data != known.get("ManufacturerData") or any(f.get("DuplicateData") for f in filters)):
            news["ManufacturerData"] = data
        if known:
            return self._change(path, **news)
        news.update({"Name": device.name} if device.name else {})
        news.update({"Class": 0x1F00} if device.classic else {})
        self._export(path, DEVICE, Address=device.address, UUIDs=list(device.services), Connected=False,
                     ServicesResolved=False, Paired=device.paired, **news)

    async def _pair(self, adapter, device):
        await asyncio.sleep(0.1)
        device.paired = await self.ask_agent("RequestAuthorization", device)
        if device.paired:
            self._change(device.path(adapter), Paired=True)
        else:
            self.drop(device)
        device.pairing = None

    async def _secure(self, adapter, device):
        """5.66 holds the request until the pairing ends. 5.82 fails it at once."""
        if not device.paired:
            device.pairing = device.pairing or self.loop.create_task(self._pair(adapter, device))
            if self.version == (5, 66):
                await device.pairing
        if not device.paired:
            raise Refusal("Failed", "Operation failed with ATT error: 0x0e")
        if device.wants == "passkey":
            raise Refusal("NotPermitted", "Not paired")

    def _close(self, end):
        if end.fileno() >= 0:
            self.loop.remove_reader(end)
            end.close()

    def _socket_pair(self, device, on_packet, on_end):
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)

        def readable():
            try:
                packet = ours.recv(512)
            except ConnectionResetError:
                packet = b""
            if packet:
                return on_packet(packet)
            self._close(ours)
            on_end()
        self.loop.add_reader(ours, readable)
        device.sockets.append(ours)
        return ours, theirs

    def _write(self, device, uuid, value):
        assert len(value) <= 20, "longer than the MTU allows"
        device.written.append(value)
        device.on_write(uuid, value)

    # BlueZ's methods.

    async def GetManagedObjects(self, message, adapter, device):
        return "a{oa{sa{sv}}}", [{path: {interface: variants(values)}
                                  for path, (interface, values) in self.objects.items()}]

    async def Set(self, message, adapter, device):
        on = message.body[2].value
        if on and adapter.blocked:
            raise Refusal("Blocked", "Blocked through rfkill")
        if not on:
            self._fall_silent(adapter)
            adapter.stuck, adapter.deaf_until = set(), None
        adapter.powered = on
        self._change(adapter.path, Powered=on)

    async def SetDiscoveryFilter(self, message, adapter, device):
        if not adapter.powered:
            raise Refusal("NotReady", "Resource Not Ready")
        adapter.filters[message.sender] = {key: value.value for key, value in message.body[0].items()}

    async def StartDiscovery(self, message, adapter, device):
        if message.sender in adapter.scanners:
            raise Refusal("InProgress", "Operation already in progress")
        adapter.scanners.add(message.sender)
        self._change(adapter.path, Discovering=True)

    async def StopDiscovery(self, message, adapter, device):
        if message.sender not in adapter.scanners:
            raise Refusal("Failed", "No discovery started")
        adapter.scanners.remove(message.sender)
        adapter.filters.pop(message.sender, None)
        if adapter.deaf_until == "restart":
            adapter.deaf_until = None
        self._change(adapter.path, Discovering=bool(adapter.scanners))

    async def RemoveDevice(self, message, adapter, device):
        for device in self.devices:
            if device.path(adapter) == message.body[0]:
                self.drop(device)
                self._use_clients(device, device.freed)
                device.paired = device.lost_key = False
        self._remove(message.body[0])

    async def RegisterAgent(self, message, adapter, device):
        if any(name == message.sender for name, _ in self.agents):
            raise Refusal("AlreadyExists", "Already Exists")
        self.agents.append((message.sender, message.body[0]))

    async def UnregisterAgent(self, message, adapter, device):
        if (message.sender, message.body[0]) not in self.agents:
            raise Refusal("DoesNotExist", "Does Not Exist")
        self.agents.remove((message.sender, message.body[0]))

    async def RequestDefaultAgent(self, message, adapter, device):
        await self.UnregisterAgent(message, adapter, device)
        self.agents.insert(0, (message.sender, message.body[0]))

    async def Connect(self, message, adapter, device):
        if device.adapter is adapter:
            return
        cancelled = self.attempts[device] = asyncio.Event()
        self.most_attempts = max(self.most_attempts, len(self.attempts))
        await (cancelled.wait() if device.never_answers else asyncio.sleep(0.01))
        if cancelled.is_set():
            raise Refusal("Failed", "br-connection-canceled")
        del self.attempts[device]
        if device.failures or message.path not in self.objects:
            device.failures = max(0, device.failures - 1)
            raise Refusal("Failed", "le-connection-abort-by-local")
        device.adapter = adapter
        self._change(message.path, Connected=True)
        if device.paired and device.lost_key:  # the kernel ends a link that it cannot encrypt
            self.drop(device)
            raise Refusal("Failed", "le-connection-abort-by-local")
        self.loop.call_later(0.01, self._resolve, device, adapter)

    def _resolve(self, device, adapter):
        if device.adapter is not adapter:
            return
        for s, (service, characteristics) in enumerate(device.services.items()):
            path = f"{device.path(adapter)}/service{s:04x}"
            self._export(path, SERVICE, UUID=service)
            for c, (uuid, flags) in enumerate(characteristics.items()):
                self._export(f"{path}/char{c:04x}", CHARACTERISTIC, UUID=uuid, Flags=flags, MTU=23)
        self._change(device.path(adapter), ServicesResolved=True)

    async def Disconnect(self, message, adapter, device):
        if device in self.attempts:
            self.attempts.pop(device).set()
        self.drop(device)

    def _uuid(self, message, *flags):
        known = self.objects[message.path][1]
        if flags and not set(flags) & set(known["Flags"]):
            raise Refusal("NotSupported", "Operation is not supported")
        return known["UUID"]

    def _use_clients(self, device, uuids):
        if device.freed & set(uuids):
            self.faults.append(f"bluetoothd has crashed, on a freed client of {device.address}")

    def _drops_subscription(self, device):
        if not device.drops_subscriptions:
            return False
        device.drops_subscriptions -= 1
        self.drop(device)
        return True

    async def AcquireNotify(self, message, adapter, device):
        uuid = self._uuid(message, "notify")
        if device.refuses_sockets or uuid in device.subscribers or uuid in device.freed:
            raise Refusal("NotPermitted", "Notify acquired")
        if self._drops_subscription(device):
            if not self.version or self.version < (5, 84):
                device.freed.add(uuid)
            raise Refusal("Failed", "Operation failed with ATT error: 0x0e")
        device.on_subscribe(uuid)  # there is no socket yet, so what it sends now is lost
        await asyncio.sleep(0.05)
        ours, theirs = self._socket_pair(device, None, lambda: device.subscribers.pop(uuid))
        device.subscribers[uuid] = ours
        return theirs

    async def AcquireWrite(self, message, adapter, device):
        uuid = self._uuid(message, "write-without-response")
        if device.refuses_sockets:
            raise Refusal("NotPermitted", "Write acquired")
        return self._socket_pair(device, lambda value: self._write(device, uuid, value), lambda: None)[1]

    async def StartNotify(self, message, adapter, device):
        uuid = self._uuid(message, "notify", "indicate")
        if uuid in device.freed or isinstance(device.subscribers.get(uuid), socket.socket):
            raise Refusal("NotPermitted", "Notify acquired")
        if self._drops_subscription(device):
            raise Refusal("Failed", "Operation failed with ATT error: 0x0e")
        device.subscribers[uuid], device.client = message.path, message.sender
        device.on_subscribe(uuid)
        await asyncio.sleep(0.05)

    async def StopNotify(self, message, adapter, device):
        self._use_clients(device, [self._uuid(message)])
        device.subscribers.pop(self._uuid(message), None)

    async def ReadValue(self, message, adapter, device):
        value = device.values[self._uuid(message, "read")]
        self._change(message.path, Value=value)
        return "ay", [value]

    async def WriteValue(self, message, adapter, device):
        flag = {"request": "write", "command": "write-without-response"}[message.body[1]["type"].value]
        self._write(device, self._uuid(message, flag), bytes(message.body[0]))
