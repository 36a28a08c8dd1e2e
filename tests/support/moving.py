"""Simulated motion and sound with no taps: what sensors feel of it, and clips in which it is seen or heard."""
import numpy as np

from film import ffmpeg

MOTION_COLUMNS = "time:s," + ",".join(f"{name}.{axis}:{unit}" for name, unit in [("accel", "m/s2"), ("gyro", "rad/s")]
                                      for axis in "xyz")
SOUND_HZ = 16000


def wander(seed, times, channels, low_hz, high_hz):
    """Smooth random functions of time that never repeat, each with a mean square of 1."""
    chance = np.random.default_rng(seed)
    hz, phases = chance.uniform(low_hz, high_hz, (150, channels)), chance.uniform(0, 2 * np.pi, (150, channels))
    return sum(np.sin(2 * np.pi * f * times[:, None] + phase) for f, phase in zip(hz, phases)) / 75 ** 0.5


def effort(seed, times):
    return np.exp(0.7 * wander([seed, 0], times, 1, 0.1, 1.5))


def sensor(seed, start, seconds, rate_hz=50, skew=0.0, mounting=0, own=0.0):
    """Rows for MOTION_COLUMNS, from the moment `start` of a body's motion on. `own` is how much the sensor moves by
    itself, as on another limb. Its clock starts at 0, and a second of it lasts 1 + `skew`."""
    ticks = np.arange(int(seconds * rate_hz)) / rate_hz
    times, chance = start + ticks * (1 + skew), np.random.default_rng([seed, mounting])
    motion = wander([seed, 1], times, 6, 0.3, 6) + (own and own * wander([seed, 2, mounting], times, 6, 0.3, 6))
    motion = motion * effort(seed, times) + [0, 0, 9.8, 0, 0, 0] + chance.normal(0, 0.01, motion.shape)
    turn = np.linalg.qr(chance.normal(size=(3, 3)))[0]
    return np.column_stack([ticks, motion[:, :3] @ turn, motion[:, 3:] @ turn]).round(4).tolist()


def silent_clip(path, seed, start, seconds, *options, fps=15, pace=1.0):
    """A square that moves as briskly as that body does."""
    places = np.cumsum(effort(seed, start + (np.arange(int(seconds * fps)) - 0.5) * pace / fps)) * 1.5
    across = np.clip(8 - abs((np.arange(64) - places[:, None]) % 64 - 32), 0, 1) * 200 + 16
    frames = np.repeat(across.astype(np.uint8)[:, None], 48, axis=1)
    ffmpeg("-f", "rawvideo", "-pix_fmt", "gray", "-s", "64x48", "-r", fps, "-i", "-", "-pix_fmt", "yuv420p",
           "-preset", "ultrafast", *options, path, input=frames.tobytes())
    return path


def din(seed, seconds):
    """The sound of a place, at SOUND_HZ."""
    return np.convolve(np.random.default_rng(seed).normal(size=int(seconds * SOUND_HZ)), np.ones(4) / 2, "same")


def noisy_clip(path, sound, start, seconds, skew=0.0):
    """Its microphone adds as much noise of its own."""
    places = (start + np.arange(seconds * SOUND_HZ) / SOUND_HZ * (1 + skew)) * SOUND_HZ
    heard = np.interp(places, np.arange(len(sound)), sound)
    heard += np.random.default_rng(list(path.name.encode())).normal(size=len(heard))
    ffmpeg("-f", "lavfi", "-i", f"color=gray:s=64x16:r=10:d={seconds}", "-f", "s16le", "-ar", SOUND_HZ, "-i", "-",
           "-c:a", "aac", "-aac_coder", "fast", path, input=(heard * 2000).astype("<i2").tobytes())
    return path
