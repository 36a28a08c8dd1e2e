"""Research loggers' files and apps' whole exports, from the file to the stored samples."""
import gzip
import math
import struct
from pathlib import Path

import numpy as np
import pytest

from logger_files import LOCAL_S, cwa, edf, geneactiv, gt3x, gt3x_log, xdf, xyz, zipped

TEXTS = Path(__file__).parents[2] / "fixtures/loggers"
STATED_S = 1710498030  # the start that most of those files state
GRAVITY = [0.1, -0.18, 0.97]
TURNING = [57.2958, -28.6479, 14.3239]


@pytest.fixture
def load(framelock, tmp_path):
    def run(content, *options, device="d"):
        path = content if isinstance(content, Path) else tmp_path / "file"
        if path is not content:
            path.write_bytes(content)
        return framelock.json("import", "--device", device, "--tz", "UTC", *options, path)["imports"]

    return run


@pytest.fixture
def refusal(framelock, tmp_path):
    def run(content, *options, name="file"):
        (tmp_path / name).write_bytes(content)
        return framelock.refusal("import", "--device", "d", *options, tmp_path / name)

    return run


def streams(framelock, device="d"):
    return {s["stream"]: s for s in framelock.json("streams")["streams"] if s["device"] == device}


def samples(framelock, stream, zero_s=LOCAL_S, device="d"):
    """Seconds from `zero_s`, and the values."""
    table = np.array([[float(cell) for cell in row.values()]
                      for row in framelock.rows("export", "--stream", f"{device}/{stream}")])
    return (table[:, 0] - zero_s * 1e6) / 1e6, table[:, 1:]


def expect_accel(framelock, numbers, times, counts_per_g=256, within_s=1e-6):
    found_times, values = samples(framelock, "accel")
    np.testing.assert_allclose(values * counts_per_g, [xyz(n) for n in numbers], atol=1e-3)
    np.testing.assert_allclose(found_times, times, atol=within_s, rtol=0)


def gaps(framelock):
    return [(gap["lost"], gap["reason"]) for gap in framelock.json("gaps", "--stream", "d/accel")["gaps"]]


def markers(framelock):
    return [(event["text"], event["t_us"] / 1e6 - LOCAL_S)
            for event in framelock.json("events", "--type", "marker")["events"]]


@pytest.mark.parametrize("name, stream, count, rate_hz, first, lost, start_s", [
    ("xsens_mt_gyro.txt", "gyro", 150, 100, TURNING, 0, None),
    ("xsens_mt_sampletimefine.txt", "gyro", 200, 100, TURNING, 0, None),
    ("xsens_mt_lost_packets.txt", "accel", 150, 100, GRAVITY, 50, None),
    ("movella_dot_start.csv", "gyro", 150, 60, [1.5, -2.5, 3.5], 0, -3599.75),
    ("opensignals_lost_frames.txt", "ecg", 455, 100, [500], 45, 0),
    ("openbci_v4.txt", "accel", 20, 20, GRAVITY, 0, 0),
    ("openbci_v5_lost.txt", "accel", 300, 250, GRAVITY, 29, None),
    ("openbci_v6_shared_stamps.txt", "accel", 340, 250, GRAVITY, 0, 0),
    ("sensorlog_compass_time.csv", "accel", 150, 16.8, GRAVITY, 0, 0),
    ("actigraph_idle_zeros.csv", "accel", 300, 30, GRAVITY, 300, 0),
    ("actigraph_counts.csv", "axis1", 100, 0.2, [120], 0, 0),
    ("gyroflow.gcsv", "gyro", 300, 500, TURNING, 0, 0),
    ("delsys_discover.csv", "accel", 40, 148.148, GRAVITY, 0, 0),
    ("delsys_discover.csv", "emg", 340, 1259.259, [0.01], 0, 0),
    ("delsys_emgworks.csv", "accel", 40, 148.148, GRAVITY, 0, None),
    ("vicon_nexus.csv", "emg", 400, 2000, [2e-5, 1e-5], 0, None),
    ("movesense_log.json", "accel", 176, 102.3, GRAVITY, 24, None),
    ("ECG-movesense.csv", "ecg", 300, 200, [10], 0, 0),
    ("IBI.csv", "ibi", 60, None, [0.8], 0, 5.8),
    ("yei.txt", "accel", 200, 110, GRAVITY, 0, None),
    ("gcdc.csv", "accel", 200, 50, GRAVITY, 0, 0.1),
    ("muse_bursts.csv", "accel", 360, 256, GRAVITY, 0, None),
    ("actiwatch_sections.csv", "activity", 200, 1 / 15, [40], 0, 0),
    ("monitor_multiline.txt", "accel", 90, 10, GRAVITY, 0, None),
])
def test_each_makers_table_needs_no_option(framelock, load, name, stream, count, rate_hz, first, lost, start_s):
    assert load(TEXTS / name)[0]["skipped"] == 0
    stored = streams(framelock)[stream]
    times, values = samples(framelock, stream, STATED_S)
    assert (stored["samples"], stored["lost"]) == (count, lost)
    assert rate_hz is None or stored["rate_hz"] == pytest.approx(rate_hz, rel=0.01)
    assert start_s is None or times[0] == pytest.approx(start_s, abs=0.01)
    assert list(values[0]) == pytest.approx(first, rel=2e-3)


@pytest.mark.parametrize("gyro", [False, True])
def test_cwa_has_its_true_rate_and_a_damaged_block_is_a_gap(framelock, load, gyro):
    content, size = bytearray(cwa(range(30), 98.5, gyro)), 40 if gyro else 120
    content[1024 + 512 * 20 + 100] ^= 1
    assert "1 block, from byte 11264" in load(content)[0]["notices"][-1]
    numbers = np.array([n for n in range(30 * size) if n // size != 20])
    expect_accel(framelock, numbers, numbers / 98.5, within_s=2e-4)
    assert gaps(framelock) == [(size, "bad_data")]
    assert samples(framelock, "temperature")[1][0] == 25
    assert not gyro or list(samples(framelock, "gyro")[1][0]) == [500, 0, -250]


def test_cwa_ignores_daylight_saving_and_takes_corrections(framelock, load, tmp_path):
    before_change_s = 1774749599  # a second before clocks in Berlin leap from 02:00 to 03:00
    (tmp_path / "a.cwa.gz").write_bytes(gzip.compress(cwa(range(5), start_s=before_change_s)))
    made = framelock.json("import", "--device", "d", "--tz", "Europe/Berlin", tmp_path / "a.cwa.gz")["imports"][0]
    assert [made["from_us"], made["to_us"]] == pytest.approx(
        [(before_change_s - 3600) * 1e6, (before_change_s - 3600 + 5.99) * 1e6], abs=100, rel=0)
    moved = load(cwa(range(5)), "--clock-check", "2026-01-01 00:00:00=2026-01-01 00:00:12", device="e")[0]
    assert moved["from_us"] == pytest.approx((LOCAL_S + 12) * 1e6, abs=100, rel=0)
    assert load(cwa(range(5)), "--start", "1700000000", device="f")[0]["from_us"] == 1700000000e6


@pytest.mark.parametrize("packed", [False, True])
def test_gt3x_sleep_and_damage_are_gaps(framelock, load, packed):
    log = bytearray(gt3x_log([0, 1, 5, 6, 7], packed))
    log[len(gt3x_log([0, 1, 5], packed)) + 20] ^= 1
    assert load(gt3x(log))[0]["format"] == "gt3x"
    numbers = np.array([second * 30 + n for second in (0, 1, 5, 7) for n in range(30)])
    expect_accel(framelock, numbers, 5 * 3600 + numbers / 30)
    assert gaps(framelock) == [(90, "device"), (30, "bad_data")]
    assert load(gt3x(log))[0]["state"] == "duplicate"


def test_geneactiv_pages_need_not_abut_and_the_last_may_be_cut(framelock, load):
    load(geneactiv([0, 6.5, 12.5])[:-2 - 12 * 100 - 5])
    numbers = np.arange(799)
    expect_accel(framelock, numbers, numbers / 50 + 0.5 * (numbers >= 300) - 3600)
    assert gaps(framelock) == [(25, "device")]
    assert [samples(framelock, name)[1][0] for name in ("light", "temperature")] == [30, 21.5]


@pytest.mark.parametrize("wide", [False, True])
def test_edf_keeps_each_rate_its_gaps_and_its_annotations(framelock, load, wide):
    assert load(edf([0.25, 0.75, 3.25], wide))[0]["format"] == ("bdf" if wide else "edf")
    numbers = np.arange(30)
    expect_accel(framelock, numbers, 0.25 + numbers / 20 + 2 * (numbers >= 20) - 7200, counts_per_g=1000)
    times, ecg = samples(framelock, "ecg")
    assert (times[1] - times[0], list(ecg[:2, 0])) == (pytest.approx(0.005), [0, -1] if wide else [10, 8])
    assert gaps(framelock) == [(40, "device")]
    assert markers(framelock) == [("jump", 0.5 - 7200)]


def test_our_own_edf_comes_back_without_what_filled_its_gaps(framelock, load):
    rows = [(n / 50, math.sin(n), 0, 1) for n in range(400) if not 120 <= n < 260]
    framelock.load("a", "time:s,accel.x,accel.y,accel.z", rows)
    load(framelock("export", "--stream", "a/accel", "--format", "edf", text=False))
    times, values = samples(framelock, "accel")
    np.testing.assert_allclose(np.column_stack([times, values]), rows, atol=1e-3)


def test_xdf_streams_come_onto_the_recorders_clock(framelock, load):
    load(xdf(4))
    expect_accel(framelock, range(200), np.arange(200) / 50)
    times, skin = samples(framelock, "skin")
    assert (list(times), list(skin[:, 0])) == ([0.25, 1.25, 2.25, 3.25], [0, -1, -2, -3])
    assert markers(framelock) == [("go", 0.5)]


def test_xdf_stamps_that_jitter_are_evened_out(framelock, load):
    load(xdf(200, lambda second: 0.03 * (second % 2)))
    expect_accel(framelock, range(10000), np.arange(10000) / 50, within_s=0.002)
    assert gaps(framelock) == []


def test_xdf_goes_on_after_damage(framelock, load):
    content = bytearray(xdf(4))
    content[len(xdf(2))] = 7
    assert any("1 block" in notice for notice in load(content)[0]["notices"])
    numbers = np.array([*range(100), *range(150, 200)])
    expect_accel(framelock, numbers, numbers / 50)


def test_other_files_are_refused_by_name(refusal):
    for content, name, words in (
            (struct.pack("<BBHI4s", 14, 16, 0, 0, b".FIT"), "a", "Garmin FIT"),
            (bytes(range(256)), "100.dat", "WFDB"), (b"100 2 360 650000\n100.dat 212 200\n", "100.hea", "WFDB"),
            (b"\x89HDF\r\n", "a", "HDF5"), (bytes(range(256)), "a", "is not text"),
            (zipped({"info.txt": "Sample Rate: 30", "activity.bin": "1"}), "a", "firmware up to 2.5"),
            (edf([0])[:600], "a", "header is cut off")):
        assert words in refusal(content, name=name)
    assert "leave out --rate" in refusal(gt3x(gt3x_log([0])), "--rate", "30")
    settings = b"Serial Number: TAS1\nFirmware: 1.7.2\nBattery Voltage: 4.09\nSample Rate: 30\nBoard Revision: 5\n"
    assert "not sensor data" in refusal(settings, "--rate", "30")


def sensor_logger_table(names, values):
    return f"time,seconds_elapsed,{names}\n" + "".join(
        f"{LOCAL_S * 10**9 + n * 10**7},{n / 100},{values}\n" for n in range(20))


SENSOR_LOGGER = {
    "Accelerometer.csv": sensor_logger_table("z,y,x", "0.5,0,0"), "Annotation.csv": "",
    "Gravity.csv": sensor_logger_table("z,y,x", "9.30665,0,0"), "Gyroscope.csv": sensor_logger_table("z,y,x", "0,0,1"),
    "GyroscopeUncalibrated.csv": sensor_logger_table("z,y,x", "0,0,1.1"),
    "Location.csv": sensor_logger_table("longitude,latitude", "8.5,47.5"),
    "Metadata.csv": f"version,device name,recording epoch time,platform\n3,Pixel,{LOCAL_S}000,android\n",
    "TotalAcceleration.csv": sensor_logger_table("z,y,x", "9.80665,0,0")}


def unpack(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def test_a_sensor_logger_export_is_one_drop(framelock, load, tmp_path):
    folder = unpack(SENSOR_LOGGER, tmp_path / "walk")
    load(zipped({f"walk/{name}": text for name, text in SENSOR_LOGGER.items()}), device="zip")
    load(folder, device="folder")
    framelock("import", "--device", "files", *folder.iterdir())
    for device in ("zip", "folder", "files"):
        assert set(streams(framelock, device)) == {"accel", "gravity", "gyro", "gyroscopeuncalibrated",
                                                   "linear_accel", "location"}
        assert list(samples(framelock, "accel", device=device)[1][0]) == [0, 0, 1]
        assert samples(framelock, "gyro", device=device)[1][0, 0] == pytest.approx(57.2958)
    assert {each["state"] for each in load(folder, device="zip")} == {"duplicate"}
    assert "not sensor data" in framelock.refusal("import", "--device", "d", folder / "Metadata.csv")
    other = unpack({"a.csv": "", "b.csv": ""}, tmp_path / "other")
    assert "name the files" in framelock.refusal("import", "--device", "d", other)


def test_a_phyphox_export_lies_at_its_true_start_and_keeps_its_pauses(framelock, load, tmp_path):
    def table(name, unit):
        return (f'"Time (s)";"{name} x ({unit})";"{name} y ({unit})";"{name} z ({unit})"\n'
                + "".join(f"{n}5,0E-2;0;0;9,80665E0\n" for n in range(20)))

    files = {"Accelerometer.csv": table("Acceleration", "m/s^2"), "Gyroscope.csv": table("Gyroscope", "rad/s"),
             "Linear Acceleration.csv": table("Linear Acceleration", "m/s^2"),
             "Spectrum.csv": "Frequency (Hz);Size\n1;5\n2;3\n3;4\n",
             "meta/time.csv": '"event";"experiment time";"system time"\n"START";0,0E0;1,7672256E9\n'
                              '"PAUSE";1,0E0;1,767225601E9\n"START";1,0E0;1,76722566E9\n'}
    due = [0.05 + n / 10 + 59 * (n >= 10) for n in range(20)]
    assert "left out Spectrum.csv" in load(zipped(files))[0]["notices"][-1]
    load(unpack(files, tmp_path / "run") / "Gyroscope.csv", device="alone")
    load(tmp_path / "run", "--start", str(LOCAL_S + 100), device="moved")
    assert set(streams(framelock)) == {"accel", "gyro", "linear_accel"}
    for device, stream, shift_s in (("d", "accel", 0), ("alone", "gyro", 0), ("moved", "linear_accel", 100)):
        assert list(samples(framelock, stream, LOCAL_S + shift_s, device)[0]) == pytest.approx(due)
