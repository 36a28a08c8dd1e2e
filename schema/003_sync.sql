-- A video whose method is `sound` or `motion`. Its anchors are the ends of a line that was fitted
-- through many more moments, so they cannot tell its error.
CREATE TABLE video_matches (
    video INTEGER PRIMARY KEY REFERENCES videos ON DELETE CASCADE,
    error_s REAL NOT NULL,
    residual_s REAL,
    -- By sound: what it hears at time t, the reference hears at offset_ns + rate * t.
    reference INTEGER REFERENCES videos ON DELETE SET NULL,
    offset_ns INTEGER NOT NULL,
    rate REAL NOT NULL,
    reference_error_s REAL NOT NULL DEFAULT 0   -- as it last was
);
CREATE INDEX video_matches_by_reference ON video_matches (reference);

-- How fast a picture changes, kept so that a second search need not decode the clip again.
CREATE TABLE video_changes (
    video INTEGER PRIMARY KEY REFERENCES videos ON DELETE CASCADE,
    frames INTEGER NOT NULL,    -- that the video had then
    changes BLOB NOT NULL       -- 50 a second, as little-endian 16 bits; 65535 is missing
);
