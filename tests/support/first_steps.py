"""What docs/getting-started.md tells its reader to type, and a simulated Arduino and camera to follow it with."""
import random
import re
import threading
import time

from film import ACCEL_HZ, SOUND_HZ, felt, ffmpeg, sound
from product import ROOT

PAGE = (ROOT / "docs/getting-started.md").read_text()
SKETCH = re.search(r"```cpp\n(.*?)```", PAGE, re.DOTALL)[1]
COLUMNS = re.search(r'"columns": "(.*?)"', PAGE)[1]
KNOCKS, SECONDS, FPS = [1.51, 1.85, 2.31, 4.91, 5.51, 5.81], 7, 30


def commands():
    """Each command, with the lines of output that the page shows for it. Deeper indentation continues a command."""
    found = re.findall(r"^    \$ (.*(?:\n {10}.*)*)\n((?:    [^$ ].*\n)*)", PAGE, re.MULTILINE)
    return [(command, [line.strip() for line in shown.splitlines()]) for command, shown in found]


class Arduino:
    """Prints what the page's sketch would, from a sensor that lies still until `knock()`."""

    def __init__(self, line):
        self.line, self.jolts, self.running = line, {}, True
        self.zero = time.monotonic()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _due(self):
        return int((time.monotonic() - self.zero) * ACCEL_HZ)

    def _run(self):
        noise, sent = random.Random(1), 0
        while self.running:
            time.sleep(0.005)
            for sent in range(sent + 1, self._due() + 1):
                x, y, z = (round(1000 * g + noise.gauss(0, 10)) for g in (0, 0, 1 + self.jolts.get(sent, 0)))
                self.line.write(f"{sent * 1_000_000 // ACCEL_HZ},{x},{y},{z}\r\n")

    def knock(self):
        """Filming starts now."""
        start = self._due()
        self.jolts = {start + n: 0.6 * row[1] for n, row in enumerate(felt(KNOCKS, 0, seconds=SECONDS))}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.running = False
        self.thread.join()


def film_the_knocks(path):
    """A box above a table, which it touches in the frame of each knock."""
    lift = "0.15"
    for at in KNOCKS:
        lift = f"min({lift},abs(t-{int(at * FPS) / FPS}))"
    scene = (f"color=0xdde3ea:s=640x360:r={FPS}:d={SECONDS},drawbox=0:280:640:80:0x9c7b56:fill[table];"
             f"color=0x1f6f8b:s=96x48:r={FPS}:d={SECONDS}[box];[table][box]overlay=272:'232-800*{lift}'")
    ffmpeg("-f", "lavfi", "-i", scene + "[out0]", "-f", "s16le", "-ar", SOUND_HZ, "-i", "-", "-pix_fmt", "yuv420p",
           "-preset", "ultrafast", "-aac_coder", "fast", path, input=sound(KNOCKS, SECONDS))
    return path
