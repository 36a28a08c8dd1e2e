-- Real seconds in a second of the video, as far as is known without an alignment.
ALTER TABLE videos ADD COLUMN pace REAL NOT NULL DEFAULT 1;
ALTER TABLE videos ADD COLUMN capture_fps REAL;     -- of slow motion or a time lapse
ALTER TABLE videos ADD COLUMN fingerprint TEXT;     -- by which its file is known again

-- Earlier releases took frames within a fifth of the mean length for even. -1 is "ask its frames".
UPDATE videos SET variable = -1 WHERE NOT variable;

-- The files that follow a video's first, which is described in `videos` and is chapter 0.
CREATE TABLE video_chapters (
    video INTEGER NOT NULL REFERENCES videos ON DELETE CASCADE,
    number INTEGER NOT NULL,
    first_frame INTEGER NOT NULL,
    start_ns INTEGER NOT NULL,      -- that frame's video time
    first_ns INTEGER NOT NULL,      -- and its timestamp in this file
    path TEXT,
    bytes INTEGER,
    fingerprint TEXT,
    creation_us INTEGER,
    PRIMARY KEY (video, number)
) WITHOUT ROWID;
