"""Writes loggers' binary files from their makers' descriptions. Sample n of each holds xyz(n), in counts."""
import io
import struct
import zipfile
from datetime import datetime, timezone
from functools import reduce

LOCAL_S = 1767225600  # what the loggers' clocks show at first: 2026-01-01 00:00:00


def xyz(n):
    return n % 200 - 100, -(n % 7), 256


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return packed.getvalue()


def clock(seconds):
    return datetime.fromtimestamp(seconds, timezone.utc)


def cwa_block(number, rate_hz, gyro, start_s):
    """Nominally 100 Hz. Its stamp is of its tenth sample."""
    count = 40 if gyro else 120
    first = number * count
    whole, part = divmod(round((first + 10) / rate_hz * 32768), 32768)
    at = clock(start_s + whole)
    date = (at.year - 2000) << 26 | at.month << 22 | at.day << 17 | at.hour << 12 | at.minute << 6 | at.second
    if gyro:
        samples = b"".join(struct.pack("<6h", 16384, 0, -8192, *(16 * v for v in xyz(first + n))) for n in range(count))
    else:
        samples = b"".join(struct.pack("<I", sum((v & 1023) << 10 * i for i, v in enumerate(xyz(first + n))))
                           for n in range(count))
    block = struct.pack("<2sHHIIIHHBBBBhH", b"AX", 508, 0x8000 | part, 0, number, date,
                        (4 << 13 | 3 << 10 if gyro else 0) | 77, 256, 0, 0, 0x4A, 0x62 if gyro else 0x30,
                        10 - part * 100 // 32768, count) + samples
    return block + struct.pack("<H", -sum(struct.unpack("<255H", block)) & 0xFFFF)


def cwa(blocks, rate_hz=100, gyro=False, start_s=LOCAL_S):
    return b"MD\xfc\x03".ljust(1024, b"\0") + b"".join(cwa_block(n, rate_hz, gyro, start_s) for n in blocks)


def gt3x_record(kind, second, payload):
    record = struct.pack("<BBIH", 0x1E, kind, LOCAL_S + second, len(payload)) + payload
    return record + bytes([reduce(lambda a, b: a ^ b, record, 0xFF)])


def gt3x_log(seconds, packed=False):
    """30 Hz, at 256 counts a g."""
    log = gt3x_record(21, 0, struct.pack("<HHI", 0, 55, 9 << 24 | 1 << 22))
    for second in seconds:
        rows = [xyz(second * 30 + n) for n in range(30)]
        payload = (bytes.fromhex("".join(f"{v & 4095:03x}" for x, y, z in rows for v in (y, x, z))) if packed
                   else b"".join(struct.pack("<3h", *row) for row in rows))
        log += gt3x_record(0 if packed else 26, second, payload) + b"\0\0" + gt3x_record(26, second, b"\x5a")
    return log


GT3X_INFO = "Serial Number: TAS0\r\nSample Rate: 30\r\nTimeZone: -05:00:00\r\n"


def gt3x(log):
    return zipped({"log.bin": log, "info.txt": GT3X_INFO})


def geneactiv(starts_s, samples=300):
    """50 Hz."""
    lines = ["Device Identity", "Device Type:GENEActiv" + "\0" * 200, "Measurement Frequency:50 Hz",
             "Time Zone:GMT +01:00", *(f"{axis} gain:25600\r\n{axis} offset:-100" for axis in "xyz"),
             "Volts:50", "Lux:500"]
    for page, start_s in enumerate(starts_s):
        at = clock(LOCAL_S + start_s)
        lines += ["Recorded Data", f"Page Time:{at:%Y-%m-%d %H:%M:%S}:{at.microsecond // 1000:03}", "Temperature:21,5",
                  "".join(f"{(v - 1) & 4095:03X}" + "00C" * (i == 2)
                          for n in range(samples) for i, v in enumerate(xyz(page * samples + n)))]
    return "\r\n".join([*lines, ""]).encode()


def edf(onsets, wide=False, recording="Startdate 01-JAN-2026 X X X TZ=+0200"):
    """Records of half a second: an ECG at 200 Hz whose range is upside down, and acceleration at 20 Hz."""
    size, top = (3, 8388607) if wide else (2, 32767)
    signals = [("ECG II", "uV", 2 * top + 10, 10 - 2 * top, 100),
               *((f"Accelerometer_{axis}", "mg", -top, top, 10) for axis in "XYZ"),
               ("BDF Annotations" if wide else "EDF Annotations", "", -1, 1, 20)]
    fields = [("X", 80), (recording, 80), ("01.01.26", 8), ("00.00.00", 8), (256 * 6, 8),
              ("BDF+D" if wide else "EDF+D", 44), (len(onsets), 8), (0.5, 8), (5, 4)]
    if wide:
        signals[0] = ("ECG II", "uV", top, -top, 100)
    columns = zip(*((label, "", unit, low, high, -top, top, "", n, "") for label, unit, low, high, n in signals))
    fields += [(value, width) for column, width in zip(columns, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)) for value in column]
    out = b"\xffBIOSEMI" if wide else b"0       "
    out += "".join(str(value).ljust(width) for value, width in fields).encode()
    for record, onset in enumerate(onsets):
        values = [*range(100), *(xyz(record * 10 + n)[axis] for axis in range(3) for n in range(10))]
        out += b"".join(value.to_bytes(size, "little", signed=True) for value in values)
        out += (f"+{onset}\x14\x14\0" + "+0.5\x152\x14jump\x14\0" * (record == 0)).encode().ljust(20 * size, b"\0")
    return out


def xdf_chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


XDF_BOUNDARY = xdf_chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))


def xdf_header(stream, name, kind, channels, rate_hz, form, description=""):
    return xdf_chunk(2, struct.pack("<I", stream) + (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{channels}</channel_count><nominal_srate>{rate_hz}"
        f"</nominal_srate><channel_format>{form}</channel_format><desc>{description}</desc></info>").encode())


def xdf_samples(stream, samples):
    """Each is a stamp or None, and its bytes."""
    return xdf_chunk(3, struct.pack("<IBI", stream, 4, len(samples)) + b"".join(
        (b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)) + values for stamp, values in samples))


def xdf(seconds, jitter=lambda second: 0, rate_hz=50):
    """Acceleration from a computer whose clock is 1000 s ahead, a temperature, and a marker in the first second."""
    axes = "".join(f"<channel><label>{axis}</label><unit>g</unit></channel>" for axis in "XYZ")
    out = (b"XDF:" + xdf_chunk(1, b"<info><datetime>2026-01-01T01:00:00+0100</datetime></info>")
           + xdf_header(1, "Band", "Accelerometer", 3, rate_hz, "float32", f"<channels>{axes}</channels>")
           + xdf_header(2, "Skin", "Temperature", 1, 0, "int16") + xdf_header(3, "Cues", "Markers", 1, 0, "string")
           + xdf_samples(3, [(500.5, b"\x01\x02go")]))
    for second in range(seconds):
        out += xdf_samples(1, [(None if n else 1500 + second + jitter(second),
                                struct.pack("<3f", *(v / 256 for v in xyz(second * rate_hz + n))))
                               for n in range(rate_hz)])
        out += xdf_samples(2, [(500.25 + second, struct.pack("<h", -second))])
        out += xdf_chunk(4, struct.pack("<Idd", 1, 1500 + second, -1000)) + XDF_BOUNDARY
    return out
