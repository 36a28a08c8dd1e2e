"""Simulated taps: what an accelerometer feels of them, and a clip in which they are heard and seen."""
import math
import random
import struct
import subprocess

SOUND_HZ, ACCEL_HZ = 16000, 200
ACCEL_COLUMNS = "time:s,accel.x:g,accel.y:g,accel.z:g"
KNOCKS = [1.5, 1.81, 2.28, 17.2, 17.63, 17.9]
SECONDS = 20


def ring(signal, rate, at, height, hz, decay):
    for i in range(math.ceil(at * rate), min(int((at + 8 * decay) * rate), len(signal))):
        signal[i] += height * math.exp((at - i / rate) / decay) * math.cos(2 * math.pi * hz * (i / rate - at))


def felt(knocks, offset, skew=0.0, seconds=SECONDS + 10):
    """Rows for ACCEL_COLUMNS from a sensor whose clock shows `offset` when the clip starts."""
    x = [0.0] * int(seconds * ACCEL_HZ)
    for at in knocks:
        ring(x, ACCEL_HZ, offset + at * (1 + skew), 3, 20, 0.012)
    return [(i / ACCEL_HZ, round(value, 3), 0, 1) for i, value in enumerate(x)]


def sound(knocks, seconds=SECONDS):
    """16-bit mono."""
    chance = random.Random(1)
    signal = [chance.uniform(-0.01, 0.01) for _ in range(SOUND_HZ)] * seconds
    for at in knocks:
        ring(signal, SOUND_HZ, at, 0.5, chance.uniform(900, 2500), 0.008)
    return struct.pack(f"<{len(signal)}h", *(int(value * 32767) for value in signal))


def ffmpeg(*words, **options):
    return subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, words)], check=True,
                          stdout=subprocess.PIPE, **options).stdout


def numbered(frames, rate=30, first=0):
    """A source for ffmpeg's lavfi, in which eight stripes give each frame's number in binary."""
    return (f"color=s=128x16:r={rate},trim=end_frame={frames},"
            f"geq=lum='16+219*mod(floor((N+{first})/pow(2,floor(X/16))),2)':cb=128:cr=128")


def slowing(frame):
    """Follows numbered(): from this frame on, 30 fps falls to 24, as a phone's does in dim light."""
    return f",settb=1/90000,setpts='(min(N,{frame})/30+max(N-{frame},0)/24)/TB'"


EXACT_TIMES = ["-fps_mode", "passthrough", "-enc_time_base:v", "1:90000"]


def film(path, knocks=KNOCKS, fps=10, seconds=SECONDS, picture_late=0):
    """H.264 with B-frames, and AAC. Knocks are timed from the start of the sound."""
    ffmpeg("-itsoffset", picture_late, "-f", "lavfi", "-i", f"color=gray:s=64x16:r={fps}:d={seconds}",
           "-f", "s16le", "-ar", SOUND_HZ, "-i", "-", "-fps_mode", "passthrough", "-c:v", "libx264", "-bf", 2,
           "-c:a", "aac", "-aac_coder", "fast", path, input=sound(knocks, seconds))
    return path
