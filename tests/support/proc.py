"""What /proc says of a process whose threads and files come and go as they are read."""
import contextlib
import os
from pathlib import Path


def _of_threads(process, file, names):
    """The text of that file for each thread that has one of the names, or for all."""
    for task in Path(f"/proc/{process.pid}/task").iterdir():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            if not names or (task / "comm").read_text().strip() in names:
                yield (task / file).read_text()


def thread_cpu_seconds(process, name):
    """A busy machine can only make it less."""
    stat = next(_of_threads(process, "stat", [name]))
    return sum(map(int, stat.split()[13:15])) / os.sysconf("SC_CLK_TCK")


def running_ns(process, *names):
    """The CPU time of these threads, or of all that there are now."""
    return sum(int(text.split()[0]) for text in _of_threads(process, "schedstat", names))


def kept_waiting_ns(process, *names):
    """How long these threads have wanted a core and had none, which is the machine's fault."""
    return sum(int(text.split()[1]) for text in _of_threads(process, "schedstat", names))


def wakeups(process):
    return sum(int(text.partition("\nvoluntary_ctxt_switches:")[2].split()[0])
               for text in _of_threads(process, "status", []))


def open_files(process):
    targets = []
    for entry in Path(f"/proc/{process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            targets.append(os.readlink(entry))
    return targets
