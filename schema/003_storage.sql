-- What the daemon has committed since it last wrote the open blocks: the newest samples of all
-- tracks, and the devices' checkpoints. It is one string of bytes, cut into rows that each fill a
-- page. The rows are used over and over, and only those of row 0's `epoch` count.
CREATE TABLE journal (
    page INTEGER PRIMARY KEY,
    epoch INTEGER NOT NULL,
    data BLOB NOT NULL
);
INSERT INTO journal VALUES (0, 1, x'');

-- Whether the daemon may yet add samples. It clears the mark after a crash, when it next starts.
ALTER TABLE tracks ADD COLUMN growing INTEGER NOT NULL DEFAULT 0;
UPDATE tracks SET growing = 1 WHERE id IN (SELECT track FROM open_blocks)
    AND (SELECT import FROM runs WHERE id = run) IS NULL;
CREATE INDEX tracks_growing ON tracks (id) WHERE growing;
