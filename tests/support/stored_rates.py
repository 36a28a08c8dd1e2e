"""Heart rates put straight into a database, where analysing a signal for them would take too long."""
import contextlib
import json
import sqlite3
from pathlib import Path

from product import START_US


def store_rates(database: Path, rates: list[tuple[float, float, float]]) -> None:
    """Each is seconds since the start, bpm and quality. They go to the newest run."""
    with contextlib.closing(sqlite3.connect(database)) as connection, connection:
        connection.executemany(
            "INSERT INTO events (type, run, ticks, t_us, fields, derived, publish) "
            "SELECT 'hr', max(id), 0, ?, ?, 1, 0 FROM runs",
            [(START_US + round(second * 1e6),
              json.dumps({"bpm": bpm, "quality": quality, "source": "accel", "from_us": 0, "to_us": 0}))
             for second, bpm, quality in rates])
