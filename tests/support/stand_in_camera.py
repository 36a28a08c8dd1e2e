"""A camera for machines that have none. An `ffmpeg` on the daemon's PATH plays a file in place of the V4L2 device, in
real time and with monotonic stamps. All else that the daemon asks for is done by the real ffmpeg."""
import os
import shutil
import sys

from film import ffmpeg, numbered

FPS, DROPPED_EVERY = 25, 10
CODECS = {"h264": ["-c:v", "libx264", "-preset", "ultrafast", "-g", 20], "raw": ["-c:v", "rawvideo"],
          "mjpeg": ["-c:v", "mjpeg", "-pix_fmt", "yuvj422p", "-strict", "-1"]}
SCRIPT = """#!{python} -IS
import os, sys, time
words = sys.argv[1:]
if "v4l2" in words:
    now = f"{{time.monotonic():.6f}}"
    with open({runs!r}, "a") as runs:
        print(os.getpid(), now, file=runs)
    words[words.index("v4l2") - 1:words.index("-i")] = ["-itsoffset", now]
    if "-vf" in words:  # with -copyts, -re cannot pace what is decoded
        words[words.index("-vf") + 1] += ",realtime"
    else:
        words[:0] = {pacing!r}
os.execv({ffmpeg!r}, ["ffmpeg", *words])
"""


class StandInCamera:
    """Its frames are numbered as film.numbered() does, and the eighth of every ten is dropped."""

    def __init__(self, folder, format="h264"):
        self.device, self.runs, script = folder / "video0", folder / "camera-runs", folder / "bin/ffmpeg"
        ffmpeg("-f", "lavfi", "-i", f"{numbered(256, FPS)},loop=24:256,settb=AVTB,setpts=N*{10**6 // FPS},"
               f"select='mod(n,{DROPPED_EVERY})-7'", "-fps_mode", "passthrough", "-enc_time_base", "1:1000000",
               *CODECS[format], "-f", "nut", self.device)
        script.parent.mkdir()
        # Later versions of ffmpeg read the first half second at once, which would stamp frames in the future.
        bursts = b"readrate_initial_burst" in ffmpeg("-h", "full")
        pacing = ["-re", *["-readrate_initial_burst", "0.001"] * bursts]
        script.write_text(SCRIPT.format(python=sys.executable, runs=str(self.runs), ffmpeg=shutil.which("ffmpeg"),
                                        pacing=pacing))
        script.chmod(0o755)
        self.env = {"PATH": f"{script.parent}:{os.environ['PATH']}"}
        self.settings = {"source": f"v4l2:{self.device}", "format": format}

    def start(self, daemon, settings=(), **more):
        daemon.start(env=self.env, **{"camera side": {**self.settings, **dict(settings)}}, **more)

    @property
    def latest_run(self):
        """The child's process id, and the stamp of its frame 0."""
        pid, stamp = self.runs.read_text().split()[-2:]
        return int(pid), float(stamp)
