-- A video that the gateway's own camera filmed. Its video time runs with the gateway's clock, and
-- this is its alignment for as long as it has no anchors.
CREATE TABLE films (
    video INTEGER PRIMARY KEY REFERENCES videos ON DELETE CASCADE,
    camera TEXT NOT NULL,
    take TEXT NOT NULL UNIQUE,      -- the name of its file while it was filmed
    boot_id TEXT NOT NULL,
    origin_ns INTEGER NOT NULL,     -- the kernel's stamp of frame 0, as gateway time
    delay_ns INTEGER,               -- the camera's own; NULL if it was not given
    playable INTEGER NOT NULL       -- 0 until its MJPEG has been converted
);
