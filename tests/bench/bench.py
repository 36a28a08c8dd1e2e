#!/usr/bin/python3
"""Measures the built programs on simulated devices and generated files. It needs a quiet machine."""
import argparse
import contextlib
import itertools
import json
import math
import os
import random
import re
import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from film import ffmpeg  # noqa: E402
from mosquitto import Broker  # noqa: E402
from moving import MOTION_COLUMNS, din, noisy_clip, sensor, silent_clip  # noqa: E402
from proc import running_ns, wakeups  # noqa: E402
from product import BIN, START, START_US, Command, Gateway  # noqa: E402
from serial_line import SerialLine  # noqa: E402
from sketch import Sketch, lines_device  # noqa: E402
from waiting import wait_for  # noqa: E402

ACCEL = "time:us, accel.x:mg, accel.y:mg, accel.z:mg"


def show(name, value, unit=""):
    print(f"  {name:52} {value:10.4g} {unit}", flush=True)


class Meter:
    """What the kernel has counted for one process."""

    def __init__(self, process):
        self.folder = Path(f"/proc/{process.pid}")

    def _field(self, file, name):
        return next(int(line.split()[1]) for line in file.read_text().splitlines() if line.startswith(name + ":"))

    def cpu_s(self):
        fields = (self.folder / "stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def resident_mb(self, which="VmRSS"):
        return self._field(self.folder / "status", which) / 1024

    def written(self):
        return self._field(self.folder / "io", "write_bytes")


@contextlib.contextmanager
def crowded_gateway(folder, count, rate_hz):
    crowd = subprocess.Popen([BIN.parent / "tests/bench/crowd", str(count), str(rate_hz)], text=True,
                             stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    devices = {f"d{n}": {"link": "serial:" + crowd.stdout.readline().strip()} for n in range(count)}
    with contextlib.closing(Broker(folder).start()) as broker:
        gateway = Gateway(folder).start(devices, mqtt=broker.section)
        try:
            wait_for(lambda: len(gateway.get("streams")["streams"]) == count)
            yield gateway, broker
        finally:
            if gateway.process:
                gateway.stop()
            crowd.communicate()


def export_slowly(gateway, stop):
    """Over and over, at the 2 MB/s of a fair Wi-Fi link."""
    while not stop.is_set():
        with contextlib.closing(gateway.connect()) as connection:
            connection.request("GET", "/api/v1/streams/d0/accel/samples?format=csv")
            answer = connection.getresponse()
            while not stop.wait(0.05) and answer.read(100_000):
                pass


def live(folder, options):
    print(f"{options.devices} devices at 1600 Hz for {options.seconds} s, with an export running")
    with crowded_gateway(folder, options.devices, 1600) as (gateway, broker):
        delays, stop, meter = [], threading.Event(), Meter(gateway.process)
        broker.subscribe("framelock/+/+/impact").client.on_message = lambda _client, _data, message: delays.append(
            time.time() * 1e3 - json.loads(message.payload)["t_us"] / 1e3)
        exporter = threading.Thread(target=export_slowly, args=(gateway, stop))
        exporter.start()
        cpu_s, began, sizes = meter.cpu_s(), time.monotonic(), []
        for _ in range(4):
            time.sleep(options.seconds / 4)
            sizes.append(meter.resident_mb())
        show("share of one core", 100 * (meter.cpu_s() - cpu_s) / (time.monotonic() - began), "%")
        for quarter, size in enumerate(sizes, 1):
            show(f"resident after quarter {quarter}", size, "MB")
        show("resident at most", meter.resident_mb("VmHWM"), "MB")
        stop.set()
        exporter.join()
        streams = gateway.get("streams")["streams"]
        show("samples stored", sum(stream["samples"] for stream in streams))
        show("samples lost", sum(stream["lost"] for stream in streams))
        show("gaps", sum(len(gateway.get(f"streams/{stream['device']}/accel/gaps")["gaps"]) for stream in streams))
        show(f"peak to subscriber, 99th percentile of {len(delays)} impacts", np.percentile(delays, 99), "ms")


def idle(folder, options):
    print(f"No devices, a broker, {options.short_seconds} s")
    with crowded_gateway(folder, 0, 1) as (gateway, _):
        time.sleep(2)
        meter = Meter(gateway.process)
        before = wakeups(gateway.process)
        time.sleep(options.short_seconds)
        show("resident", meter.resident_mb(), "MB")
        show("wake-ups a minute", (wakeups(gateway.process) - before) * 60 / options.short_seconds)


def used_bytes(database):
    with contextlib.closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as db:
        return db.execute("SELECT sum(pgsize) FROM dbstat").fetchone()[0]


def tag(folder, options):
    print(f"One device at 50 Hz for {options.seconds} s")
    with crowded_gateway(folder, 1, 50) as (gateway, _):
        gateway.call("PATCH", "devices/d0", {"analyze": "taps"})  # a tag is not hit every few seconds
        size, samples = used_bytes(gateway.database), len(gateway.samples("d0/accel"))
        time.sleep(options.seconds)
        show("growth of the database for each sample",
             (used_bytes(gateway.database) - size) / (len(gateway.samples("d0/accel")) - samples), "bytes")


def card_setup(folder, stack, count, columns, row, **sections):
    """The sensors start one after another, as real ones do."""
    folder.mkdir()
    lines = [SerialLine(folder / f"port{n}") for n in range(count)]
    gateway = Gateway(folder).start({f"d{n}": lines_device(line, columns) for n, line in enumerate(lines)}, **sections)
    stack.callback(gateway.stop)
    sketch = type("Sensor", (Sketch,), {"_row": lambda _, n: f"{n * 20000},{row(n)}\n"})
    for n, line in enumerate(lines):
        gateway.wait_for_state(f"d{n}", "up")
        stack.enter_context(sketch(line, 50))
        time.sleep(2 / count)
    return Meter(gateway.process)


def card(folder, options):
    print(f"Sketches at 50 Hz, for {options.seconds} s after their clock fits have matured")

    def motion(_):
        return ",".join(str(rest + random.randint(-9, 9)) for rest in (0, 0, 1000))

    def pulse(n):
        return round(500 + 100 * math.sin(n * 0.076) ** 8) + random.randint(-2, 2)

    with contextlib.closing(Broker(folder).start()) as broker, contextlib.ExitStack() as stack:
        setups = {"1 accelerometer": (1, ACCEL, motion, {}), "32 accelerometers": (32, ACCEL, motion, {}),
                  "8 pulse sensors with MQTT": (8, "time:us, ppg", pulse, {"mqtt": broker.section}),
                  "8 accelerometers with commit_s = 30": (8, ACCEL, motion, {"storage": {"commit_s": 30}})}
        meters = {name: card_setup(folder / str(n), stack, *setup[:3], **setup[3])
                  for n, (name, setup) in enumerate(setups.items())}
        time.sleep(150)
        before = {name: meter.written() for name, meter in meters.items()}
        time.sleep(options.seconds)
        for name, meter in meters.items():
            show(name, (meter.written() - before[name]) * 86400 / options.seconds / 1e9, "GB a day")


def random_walk(count):
    """Three axes in whole mg."""
    return np.cumsum(np.random.default_rng(1).integers(-5, 6, (count, 3)), axis=0)


def import_walk(framelock, device, rows, rate_hz):
    """The same second over and over, through a pipe."""
    process = subprocess.Popen(framelock.words("import", "--device", device, "--columns", ACCEL, "--start", START,
                                               "--analyze", "none", "-"), stdin=subprocess.PIPE,
                               stdout=subprocess.DEVNULL)
    walk = random_walk(rate_hz)
    second = "".join(f"@{n * 10**6 // rate_hz:06},{x},{y},{z}\n" for n, (x, y, z) in enumerate(walk)).encode()
    for n in range(1, rows // rate_hz + 1):
        process.stdin.write(second.replace(b"@", b"%d" % n))
    process.stdin.close()
    assert process.wait() == 0


def overview(folder, options):
    print(f"An overview of 2000 points of a day at {options.day_hz} Hz, through REST")
    framelock, gateway = Command(folder / "framelock.db"), Gateway(folder).start()

    def median_ms():
        times = []
        for _ in range(201):
            with contextlib.closing(gateway.connect()) as connection:
                began = time.perf_counter()
                connection.request("GET", "/api/v1/streams/day/accel/samples?points=2000")
                body = connection.getresponse().read()
                times.append((time.perf_counter() - began) * 1e3)
            assert len(json.loads(body)["samples"]) > 1900
        return statistics.median(times)

    import_walk(framelock, "day", 86400 * options.day_hz, options.day_hz)
    show("alone", median_ms(), "ms")
    for n in range(10):
        import_walk(framelock, f"other{n}", 86400 * options.day_hz, options.day_hz)
    show("with ten times as much else", median_ms(), "ms")
    gateway.stop()


def verb_ms(framelock, *words):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    framelock(*words)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) * 1e3


def request_ms(gateway, target):
    """One connection serves them all, so that its thread is still there to be measured."""
    with contextlib.closing(gateway.connect()) as connection:
        costs = []
        for _ in range(21):
            before = running_ns(gateway.process)
            connection.request("GET", "/api/v1/" + target)
            answer = connection.getresponse()
            assert answer.status == 200 and len(answer.read()) > 200
            time.sleep(0.01)
            costs.append((running_ns(gateway.process) - before) / 1e6)
    return statistics.median(costs)


def retention_ms(gateway):
    """A reload starts a round. The first one after a start also dates the runs, and is left out."""
    def at_rest():
        before = running_ns(gateway.process, "housekeeping")
        time.sleep(0.3)
        return running_ns(gateway.process, "housekeeping") == before and before

    before = wait_for(at_rest)
    for _ in range(5):
        gateway.reload()
        after = wait_for(at_rest)
    return (after - before) / 5e6


def samples_message_ms(gateway, broker, line):
    heard = broker.subscribe("framelock/+/restarts/samples/#")
    with Sketch(line, 50):
        wait_for(lambda: len(heard.messages) >= 2)
        before, count = running_ns(gateway.process, "mqtt"), len(heard.messages)
        wait_for(lambda: len(heard.messages) >= count + 10)
        return (running_ns(gateway.process, "mqtt") - before) / 1e6 / (len(heard.messages) - count)


def costs_with_past(folder, runs):
    folder.mkdir()
    gateway, framelock, line = Gateway(folder), Command(folder / "framelock.db"), SerialLine(folder / "port")
    subprocess.run([BIN.parent / "tests/bench/past", gateway.database, str(runs)], check=True)
    end_s = max(stream["to_us"] for stream in framelock.json("streams")["streams"]) / 1e6
    plot = f"v/samples?from={end_s - 5}&to={end_s}&points=1000"
    with contextlib.closing(Broker(folder).start()) as broker:
        gateway.start({"restarts": lines_device(line, "time:us, v.x, v.y, v.z")}, gateway={"trust_clock": "yes"},
                      mqtt={**broker.section, "samples": "all"}, storage={"keep_days": 365})
        try:
            costs = {"a round of retention with nothing to delete": retention_ms(gateway),
                     "devices": request_ms(gateway, "devices"),
                     "a plot of the last 5 s, by runs": request_ms(gateway, "streams/restarts/" + plot),
                     "a plot of the last 5 s, by gaps": request_ms(gateway, "streams/drops/" + plot),
                     "a page of events?type=hr": request_ms(gateway, "events?type=hr"),
                     "one MQTT samples message": samples_message_ms(gateway, broker, line)}
        finally:
            gateway.stop()
    imports = []
    for n in range(5):
        rows = "".join(f"{1600000000 + 1000 * n + k},{k}\n" for k in range(100))
        (folder / "more.csv").write_text("time_s,v\n" + rows)
        imports.append(verb_ms(framelock, "import", "--device", "card", folder / "more.csv"))
    return {**costs, "one more import": statistics.median(imports),
            "delete": verb_ms(framelock, "delete", "--device", "restarts", "--yes")}


def season(folder, options):
    sizes = options.runs // 10, options.runs
    print(f"CPU with a past of {sizes[0]} and of {sizes[1]} runs and gaps, and a tenth as many imports")
    short, long = (costs_with_past(folder / str(runs), runs) for runs in sizes)
    for name in short:
        show(name, short[name], f"ms, then {long[name]:.4g}: {long[name] / short[name]:.1f} times")


def spent(words):
    """CPU seconds and peak MB of one command. GNU time forks it, so our own memory is not counted."""
    report = subprocess.run(["/usr/bin/time", "--format", "%U %S %M", *words], text=True, check=True,
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE).stderr
    user_s, system_s, peak_kb = map(float, report.splitlines()[-1].split())
    return user_s + system_s, peak_kb / 1024


def write_rows(path, count, recording):
    """Stamped at 1600 Hz: the last three whole numbers of each row of a recording, repeated, or else a random walk."""
    if recording:
        motion = [re.findall(r"-?\d+", line)[-3:] for line in recording.read_text().splitlines()[1:]]
    else:
        motion = random_walk(count).tolist()
    with path.open("w") as file:
        for n, (x, y, z) in zip(range(count), itertools.cycle(motion)):
            file.write(f"{START_US + 625 * n},{x},{y},{z}\n")


def files(folder, options):
    count, table = 2_000_000, folder / "rows.csv"
    print(f"{count} rows of {options.recording or 'a random walk'} in and out, the median of five runs")
    write_rows(table, count, options.recording)
    runs = []
    for n in range(5):
        framelock, plain = Command(folder / f"{n}.db"), folder / f"plain{n}.db"
        runs.append([spent(words) for words in (
            framelock.words("import", "--device", "d", "--columns", ACCEL, table),
            ["sqlite3", plain, "CREATE TABLE rows (t INTEGER PRIMARY KEY, x INT, y INT, z INT)",
             f".import --csv '{table}' rows"],
            framelock.words("export", "--stream", "d/accel"),
            ["sqlite3", "-csv", plain, "SELECT * FROM rows"])])
    for name, (cpu_s, peak_mb) in zip(("import", "sqlite3 in", "export", "sqlite3 out"), np.median(runs, axis=0)):
        show(f"{name}, CPU", cpu_s, "s")
        show(f"{name}, resident at most", peak_mb, "MB")
    show("on disk for each sample", framelock.database.stat().st_size / count, "bytes")
    show("sqlite3, on disk for each sample", plain.stat().st_size / count, "bytes")


def summary(folder, options):
    print("A summary by the minute of acceleration, a pulse and a temperature at 5 Hz")
    for days in (1, 14):
        framelock, table = Command(folder / f"{days}.db"), folder / "rows.csv"
        n = np.arange(days * 86400 * 5)
        pulse = 500 + 80 * np.sin(2 * np.pi * n / 5 * 50 / 60)
        rows = np.column_stack([START_US + 200_000 * n, random_walk(len(n)), pulse, 15 + n // 3000 % 5])
        np.savetxt(table, rows, "%d", ",")
        framelock("import", "--device", "d", "--wearer", "crab", "--columns", ACCEL + ", ir, temperature", table)
        cpu_s, peak_mb = np.median([spent(framelock.words("summary", "--every", "1min")) for _ in range(3)], axis=0)
        show(f"{days} days, CPU", cpu_s, "s")
        show(f"{days} days, resident at most", peak_mb, "MB")


def children_cpu_s(work):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    work()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def sync(folder, options):
    """Aligning without taps, in CPU time with ffmpeg's included."""
    framelock, seconds = Command(folder / "sync.db"), options.seconds
    print(f"A clip of {seconds} s at {options.picture} and 30 fps, and a sensor's hour")
    framelock.load("a", MOTION_COLUMNS, sensor(1, 0, 3600), "--analyze", "none")
    framelock.load("b", MOTION_COLUMNS, sensor(1, 0, 3600, skew=100e-6, mounting=1, own=1), "--analyze", "none")
    clip = silent_clip(folder / "mute.mp4", 1, 1234.5, seconds, "-s", options.picture, "-sws_flags", "neighbor", fps=30)
    framelock("video add", "--name", "mute", clip)
    show("decoding it", children_cpu_s(lambda: ffmpeg("-i", clip, "-f", "null", "-")), "s")
    for name in ("aligning it by the picture", "and again"):
        show(name, children_cpu_s(
            lambda: framelock("video sync", "--video", "mute", "--device", "a", "--by", "motion")), "s")
    show("its error", (framelock.json("video show", "--video", "mute")["from_us"] - START_US) / 1e3 - 1234500, "ms")

    sound = din(1, seconds + 61)
    framelock("video add", "--name", "one", noisy_clip(folder / "one.mp4", sound, 0, seconds))
    framelock("video add", "--name", "two", noisy_clip(folder / "two.mp4", sound, 60, seconds, skew=100e-6))
    framelock("video sync", "--video", "one", "--mark", f"0={START}")
    show("aligning two such clips by sound",
         children_cpu_s(lambda: framelock("video sync", "--video", "two", "--with-video", "one")), "s")
    two = framelock.json("video show", "--video", "two")
    show("its error at the worse end, with 100 ppm of drift", max(
        abs(two["from_us"] - START_US - 60e6), abs(two["to_us"] - START_US - 60e6 - seconds * 1000100)) / 1e3, "ms")
    show("tying an hour of two limbs",
         children_cpu_s(lambda: framelock("clock tie", "--device", "b", "--with", "a", "--by", "motion")), "s")
    show("its error at the end, with 100 ppm of drift",
         (framelock.json("streams", "--device", "b")["streams"][0]["to_us"] - START_US - 3599.98 * 1000100) / 1e3, "ms")


def main():
    benchmarks = {function.__name__: function
                  for function in (files, idle, overview, season, summary, tag, card, live, sync)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(benchmarks)}; all by default")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--short-seconds", type=int, default=60)
    parser.add_argument("--devices", type=int, default=32)
    parser.add_argument("--runs", type=int, default=30000)
    parser.add_argument("--picture", default="1280x720", help="for `sync`: the size of the clip")
    parser.add_argument("--day-hz", type=int, default=100)
    parser.add_argument("--recording", type=Path, help="for `files`: a table whose rows end in x, y and z, in whole mg")
    options = parser.parse_args()
    for name in options.names or benchmarks:
        with tempfile.TemporaryDirectory(dir=BIN.parent) as folder:  # /tmp may be in memory
            benchmarks[name](Path(folder), options)


if __name__ == "__main__":
    main()
