"""Radio modules for the virtual machine. Each drives an emulated controller directly, so bluetoothd
does not see it as an adapter, and it lives on when bluetoothd restarts.

Like the real modules, they pass bytes between the air and a board: here a socket.
"""
import collections
import contextlib
import ctypes
import fcntl
import os
import select
import socket
import threading
import time
import uuid
from struct import pack, unpack_from

HCIDEVDOWN, USER_CHANNEL = 0x400448CA, 1


def address_of(index):
    return f"00:AA:01:{index:02X}:00:{index:02X}"


class Controller:
    """Runs on a thread of its own from switch_on() to switch_off()."""

    def __init__(self, index):
        self.index, self.board = index, None
        self.address = address_of(index)
        self.hci = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_RAW, socket.BTPROTO_HCI)
        self.claim()
        self.connections = 0
        self.thread = None

    def claim(self):
        libc = ctypes.CDLL(None, use_errno=True)
        for _ in range(100):  # bluetoothd may be switching it on again
            fcntl.ioctl(self.hci, HCIDEVDOWN, self.index)
            # Python 3.11 cannot name an HCI channel in bind().
            where = pack("HHH", socket.AF_BLUETOOTH, self.index, USER_CHANNEL)
            if libc.bind(self.hci.fileno(), where, len(where)) == 0:
                return
            time.sleep(0.1)
        raise OSError(f"hci{self.index}: {os.strerror(ctypes.get_errno())}")

    def command(self, opcode, arguments=b""):
        self.hci.send(pack("<BHB", 1, opcode, len(arguments)) + arguments)

    def switch_on(self):
        self.hang_up()
        self.command(0x0C03)  # Reset
        self.command(0x0C01, b"\xff" * 8)  # Set Event Mask
        self.offer()
        self.running = True
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()
        return self

    def switch_off(self):
        """As when the battery falls out: the other end sees its link time out."""
        if self.thread:
            self.running = False
            self.thread.join()
            self.thread = None
            self.command(0x0C03)

    def hang_up(self):
        self.handle, self.open, self.in_flight = None, False, 0
        self.outbox, self.partial = collections.deque(), b""

    def run(self):
        while self.running:
            sources = [self.hci] + ([self.board] if self.board and not self.outbox else [])
            for source in select.select(sources, [], [], 0.2)[0]:
                if source is self.hci:
                    self.from_controller(self.hci.recv(1100))
                elif (data := self.board.recv(self.piece)) and self.open:
                    self.to_gateway(data)
            while self.outbox and not self.in_flight:
                self.hci.send(self.outbox.popleft())
                self.in_flight += 1

    def from_controller(self, packet):
        if packet[0] == 2:
            self.handle = unpack_from("<H", packet, 1)[0] & 0xFFF
            self.partial += packet[5:]
            size, channel = unpack_from("<HH", self.partial)
            if len(self.partial) >= size + 4:
                payload, self.partial = self.partial[4:], b""
                self.from_gateway(channel, payload)
        elif packet[1] == 0x13:  # Number Of Completed Packets
            self.in_flight = 0
        elif packet[1] == 0x05:  # Disconnection Complete
            self.hang_up()
            self.offer()
        else:
            self.event(packet[1], packet[3:])

    def event(self, code, data):
        pass

    def l2cap(self, channel, payload):
        self.outbox.append(pack("<BHHHH", 2, self.handle, len(payload) + 4, len(payload), channel) + payload)

    def to_board(self, data):
        with contextlib.suppress(BrokenPipeError):
            self.board.sendall(data)

    def advertise(self, connectable, *fields):
        """Extended advertising commands: disable, parameters, data, enable."""
        data = b"".join(bytes([len(field)]) + field for field in (b"\x01\x06", *fields))
        self.command(0x2039, b"\0\0")
        self.command(0x2036, pack("<BH", 1, 0x13 if connectable else 0x10)
                     + b"\xa0\0\0" * 2 + b"\x07" + bytes(9) + b"\x7f\x01\0\x01\0\0")
        self.command(0x2037, bytes([1, 3, 1, len(data)]) + data)
        self.command(0x2039, b"\x01\x01\x01\0\0\0")


class Beacon(Controller):
    """Advertises one payload until it is shown another."""

    def offer(self):
        pass

    def show(self, company, payload):
        self.advertise(False, b"\xff" + pack("<H", company) + payload)


def nus(number):
    return uuid.UUID(f"6e40000{number}-b5a3-f393-e0a9-e50e24dcca9e").bytes[::-1]


SERVICE, CHARACTERISTIC, CCCD = b"\x00\x28", b"\x03\x28", b"\x02\x29"
ATT = 4


class BlePipe(Controller):
    """A GATT server with one service. `table` maps handles to (type, value)."""

    def offer(self):
        self.piece = 20
        service = self.table[1][1]
        self.advertise(True, (b"\x03" if len(service) == 2 else b"\x07") + service, b"\x09" + self.name)

    def to_gateway(self, data):
        self.l2cap(ATT, pack("<BH", 0x1B, self.notifies) + data)

    def discover(self, request):
        """Answers with one attribute at a time."""
        operation, first, last = unpack_from("<BHH", request)
        for handle, (kind, value) in self.table.items():
            if first <= handle <= last and request[5:] in (b"", kind):
                if operation == 0x04:
                    return pack("<BBH", 0x05, 1 if len(kind) == 2 else 2, handle) + kind
                end = pack("<H", max(self.table)) if operation == 0x10 else b""
                entry = pack("<H", handle) + end + value
                return bytes([operation + 1, len(entry)]) + entry
        return pack("<BBHB", 0x01, operation, first, 0x0A)  # Attribute Not Found

    def from_gateway(self, channel, request):
        operation = request[0]
        if channel != ATT:
            return
        if operation == 0x02:  # Exchange MTU
            self.piece = min(self.mtu, unpack_from("<H", request, 1)[0]) - 3
            self.l2cap(ATT, pack("<BH", 0x03, self.mtu))
        elif operation in (0x04, 0x08, 0x10):
            self.l2cap(ATT, self.discover(request))
        elif operation in (0x12, 0x52):  # Write Request, Write Command
            handle, value = unpack_from("<H", request, 1)[0], request[3:]
            assert len(value) <= self.piece
            if operation == 0x12:
                self.l2cap(ATT, b"\x13")
            if self.table[handle][0] == CCCD:
                self.open = bool(value[0] & 1)
                self.connections += self.open
            else:
                self.to_board(value)
        elif operation % 2 == 0 and not operation & 0x40:  # any other request
            self.l2cap(ATT, pack("<BBHB", 0x01, operation, 0, 0x06))  # Request Not Supported


class NordicUart(BlePipe):
    name, mtu, notifies = b"UART", 131, 5
    table = {1: (SERVICE, nus(1)),
             2: (CHARACTERISTIC, pack("<BH", 0x0C, 3) + nus(2)), 3: (nus(2), b""),
             4: (CHARACTERISTIC, pack("<BH", 0x10, 5) + nus(3)), 5: (nus(3), b""), 6: (CCCD, b"\0\0")}


class Hm10(BlePipe):
    name, mtu, notifies = b"HMSoft", 23, 3
    table = {1: (SERVICE, b"\xe0\xff"),
             2: (CHARACTERISTIC, pack("<BHH", 0x14, 3, 0xFFE1)), 3: (b"\xe1\xff", b""), 4: (CCCD, b"\0\0")}


class FlakyUart(NordicUart):
    """At the edge of range: it loses its link the first time that it is asked to notify."""
    dropped = False

    def from_gateway(self, channel, request):
        if request[:4] == pack("<BHB", 0x12, 6, 1) and not self.dropped:
            self.dropped = True
            return self.command(0x0406, pack("<HB", self.handle, 0x13))  # Disconnect
        super().from_gateway(channel, request)


def polar(digit):
    return uuid.UUID(f"fb005c8{digit}-02e7-f387-1cad-8acd2d8df0c8").bytes[::-1]


SECURITY_MANAGER = 6


class PolarH10(BlePipe):
    """Takes requests only on an encrypted link, and pairs by legacy Just Works. Its ECG is a count."""
    name, mtu, notifies = b"Polar H10", 232, 6
    table = {1: (SERVICE, polar(0)),
             2: (CHARACTERISTIC, pack("<BH", 0x28, 3) + polar(1)), 3: (polar(1), b""), 4: (CCCD, b"\0\0"),
             5: (CHARACTERISTIC, pack("<BH", 0x10, 6) + polar(2)), 6: (polar(2), b""), 7: (CCCD, b"\0\0")}
    key, pairings, starts = None, 0, 0

    def offer(self):
        self.piece, self.encrypted, self.short_term_key = 20, False, None
        self.advertise(True, b"\x09" + self.name)

    def event(self, code, data):
        if code == 0x3E and data[0] in (0x01, 0x0A):  # LE Connection Complete
            self.peer_type, self.peer = data[5], data[6:12]
        elif code == 0x3E and data[0] == 0x05:  # LE Long Term Key Request
            key = self.short_term_key or self.key
            self.command(*((0x201A, data[1:3] + key) if key else (0x201B, data[1:3])))
        elif code == 0x08 and data[0] == 0:  # Encryption Change
            self.encrypted = True
            if self.short_term_key:
                self.key = os.urandom(16)
                self.pairings += 1
                self.l2cap(SECURITY_MANAGER, b"\x06" + self.key)
                self.l2cap(SECURITY_MANAGER, b"\x07" + os.urandom(10))

    def pair(self, code, data):
        """Bluetooth Core, volume 3, part H, 2.2.3 and 2.2.4, with a temporary key of zero."""
        if code == 0x01:  # Pairing Request: no input or output, bonding, and we hand out one key
            self.exchange = bytes([code]) + data + bytes([0x02, 3, 0, 1, 16, 0, 1])
            self.l2cap(SECURITY_MANAGER, self.exchange[7:])
        elif code == 0x03:  # Pairing Confirm
            self.random = os.urandom(16)
            addresses = bytes.fromhex(self.address.replace(":", ""))[::-1] + self.peer + bytes(4)
            inner = encrypt_with_zero_key(xor(self.random, bytes([self.peer_type, 0]) + self.exchange))
            self.l2cap(SECURITY_MANAGER, b"\x03" + encrypt_with_zero_key(xor(inner, addresses)))
        elif code == 0x04:  # Pairing Random
            self.short_term_key = encrypt_with_zero_key(data[:8] + self.random[:8])
            self.l2cap(SECURITY_MANAGER, b"\x04" + self.random)

    def from_gateway(self, channel, request):
        if channel == SECURITY_MANAGER:
            self.pair(request[0], request[1:])
        elif request[:3] == b"\x12\x03\0" and not self.encrypted:
            self.l2cap(ATT, pack("<BBHB", 0x01, 0x12, 3, 0x05))  # Insufficient Authentication
        elif request[:3] == b"\x12\x03\0":
            self.l2cap(ATT, b"\x13")
            self.l2cap(ATT, pack("<BHB", 0x1D, 3, 0xF0) + request[3:5] + b"\0\0")
            if request[3:5] == b"\x02\0":
                self.starts += 1
                for frame in range(8):
                    self.to_gateway(pack("<BQB", 0, (frame + 1) * 5 * 10 ** 9 // 130, 0)
                                    + b"".join(bytes([5 * frame + n, 0, 0]) for n in range(5)))
        elif request[0] != 0x1E:  # the confirmation of an indication needs no answer
            super().from_gateway(channel, request)


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


def encrypt_with_zero_key(block):
    """AES by the kernel, in Bluetooth's order of bytes."""
    with socket.socket(socket.AF_ALG, socket.SOCK_SEQPACKET) as cipher:
        cipher.bind(("skcipher", "ecb(aes)"))
        cipher.setsockopt(socket.SOL_ALG, socket.ALG_SET_KEY, bytes(16))
        with cipher.accept()[0] as operation:
            operation.sendmsg_afalg([block[::-1]], op=socket.ALG_OP_ENCRYPT)
            return operation.recv(16)[::-1]


SIGNALLING, OUR_CHANNEL, RFCOMM_PSM = 1, 0x40, 3
SABM, UA, DM, DISC, UIH = 0x3F, 0x73, 0x1F, 0x53, 0xEF
NEGOTIATE, MODEM_STATUS = 0x83, 0xE3


def rfcomm_check(data):
    crc = 0xFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xE0 if crc & 1 else crc >> 1
    return 0xFF - crc


class Hc05(Controller):
    """RFCOMM channel 1 with legacy pairing, and no SDP record."""
    piece, dlci = 100, 2

    def __init__(self, index, pin):
        super().__init__(index)
        self.pin, self.key, self.pairings = pin, None, 0

    def offer(self):
        self.command(0x0C56, b"\0")  # Write Simple Pairing Mode
        self.command(0x0C13, b"HC-05".ljust(248, b"\0"))  # Write Local Name
        self.command(0x0C24, b"\x00\x1f\x00")  # Write Class of Device
        self.command(0x0C1A, b"\x03")  # Write Scan Enable

    def event(self, code, data):
        peer = data[:6]
        if code == 0x04:  # Connection Request
            self.command(0x0409, peer + b"\x01")
        elif code == 0x16:  # PIN Code Request
            self.command(0x040D, peer + bytes([len(self.pin)]) + self.pin.ljust(16, b"\0"))
        elif code == 0x17:  # Link Key Request
            self.command(*((0x040B, peer + self.key) if self.key else (0x040C, peer)))
        elif code == 0x18:  # Link Key Notification
            self.key = data[6:22]
            self.pairings += 1

    def signal(self, code, number, data):
        self.l2cap(SIGNALLING, pack("<BBH", code, number, len(data)) + data)

    def signalled(self, code, number, data):
        if code == 0x0A:  # Information Request: not supported
            self.signal(0x0B, number, data[:2] + b"\x01\0")
        elif code == 0x02:  # Connection Request
            psm, theirs = unpack_from("<HH", data)
            if psm != RFCOMM_PSM:
                return self.signal(0x03, number, pack("<HHHH", 0, theirs, 2, 0))
            self.their_channel = theirs
            self.signal(0x03, number, pack("<HHHH", OUR_CHANNEL, theirs, 0, 0))
            self.signal(0x04, 1, pack("<HH", theirs, 0))
        elif code == 0x04:  # Configuration Request
            self.signal(0x05, number, pack("<HHH", self.their_channel, 0, 0))
        elif code == 0x06:  # Disconnection Request
            self.signal(0x07, number, data)

    def frame(self, dlci, control, data=b""):
        head = bytes([dlci << 2 | (1 if control == UIH else 3), control, len(data) << 1 | 1])
        check = rfcomm_check(head[:2] if control == UIH else head)
        self.l2cap(self.their_channel, head + data + bytes([check]))

    def to_gateway(self, data):
        self.frame(self.dlci, UIH, data)

    def from_gateway(self, channel, frame):
        if channel == SIGNALLING:
            return self.signalled(frame[0], frame[1], frame[4:])
        dlci, control, data = frame[0] >> 2, frame[1], frame[3 if frame[2] & 1 else 4:-1]
        if control in (SABM, DISC):
            self.open = False
            self.frame(dlci, UA if dlci in (0, self.dlci) else DM)
        elif dlci:
            self.to_board(data)
        elif data[0] == NEGOTIATE:  # agreed, but without credits
            self.frame(0, UIH, bytes([NEGOTIATE - 2]) + data[1:3] + b"\0" + data[4:9] + b"\0")
        elif data[0] == MODEM_STATUS:
            self.frame(0, UIH, bytes([MODEM_STATUS - 2]) + data[1:])
            self.frame(0, UIH, data)
            self.connections += not self.open
            self.open = True
