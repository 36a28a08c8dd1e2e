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

-- What follows keeps the cost of everyday work from growing with the past. All of it can be worked
-- out again from the other tables.

-- When a track that no longer grows begins and ends, to within 2 s. This only narrows a search.
-- NULL until it has been worked out, and again once the track or its clock has changed.
ALTER TABLE tracks ADD COLUMN from_us INTEGER;
ALTER TABLE tracks ADD COLUMN to_us INTEGER;
CREATE INDEX tracks_by_start ON tracks (stream, from_us);
CREATE INDEX tracks_by_end ON tracks (stream, to_us, from_us);
CREATE INDEX tracks_undated ON tracks (id) WHERE to_us IS NULL AND NOT growing;
CREATE INDEX tracks_by_channels ON tracks (stream, channels);
CREATE TRIGGER tracks_lose_their_dates AFTER UPDATE OF first_ticks, last_ticks ON tracks
WHEN new.to_us NOT NULL BEGIN
    UPDATE tracks SET from_us = NULL, to_us = NULL WHERE id = new.id;
END;

-- The sums over a track's gaps: their length, how many have one, and the samples lost in them.
ALTER TABLE tracks ADD COLUMN gap_ticks REAL NOT NULL DEFAULT 0;
ALTER TABLE tracks ADD COLUMN gap_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tracks ADD COLUMN gap_lost REAL NOT NULL DEFAULT 0;
UPDATE tracks SET (gap_ticks, gap_count, gap_lost) = (
    SELECT total(to_ticks - from_ticks), total(to_ticks > from_ticks), total(lost)
    FROM gaps WHERE track = id) WHERE id IN (SELECT track FROM gaps);
CREATE TRIGGER gaps_are_added_up AFTER INSERT ON gaps BEGIN
    UPDATE tracks SET gap_ticks = gap_ticks + (new.to_ticks - new.from_ticks),
        gap_count = gap_count + (new.to_ticks > new.from_ticks),
        gap_lost = gap_lost + coalesce(new.lost, 0) WHERE id = new.track;
END;
CREATE TRIGGER gaps_are_taken_off AFTER DELETE ON gaps BEGIN
    UPDATE tracks SET gap_ticks = gap_ticks - (old.to_ticks - old.from_ticks),
        gap_count = gap_count - (old.to_ticks > old.from_ticks),
        gap_lost = gap_lost - coalesce(old.lost, 0) WHERE id = old.track;
END;
CREATE TRIGGER gaps_are_corrected AFTER UPDATE ON gaps BEGIN
    UPDATE tracks SET gap_ticks = gap_ticks - (old.to_ticks - old.from_ticks),
        gap_count = gap_count - (old.to_ticks > old.from_ticks),
        gap_lost = gap_lost - coalesce(old.lost, 0) WHERE id = old.track;
    UPDATE tracks SET gap_ticks = gap_ticks + (new.to_ticks - new.from_ticks),
        gap_count = gap_count + (new.to_ticks > new.from_ticks),
        gap_lost = gap_lost + coalesce(new.lost, 0) WHERE id = new.track;
END;

-- The sum of `segments` over a device's visible runs of one kind, apart from those with a parent.
CREATE TABLE segment_counts (
    device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE,
    kind TEXT NOT NULL,
    segments INTEGER NOT NULL,
    PRIMARY KEY (device, kind)
) WITHOUT ROWID;
INSERT INTO segment_counts
    SELECT device, kind, sum(segments) FROM visible_runs WHERE parent IS NULL GROUP BY 1, 2;
CREATE INDEX runs_by_kind ON runs (device, kind) WHERE parent IS NULL;
CREATE TRIGGER live_runs_are_counted AFTER INSERT ON runs
WHEN new.parent IS NULL AND new.import IS NULL BEGIN
    INSERT INTO segment_counts VALUES (new.device, new.kind, new.segments)
    ON CONFLICT DO UPDATE SET segments = segments + excluded.segments;
END;
CREATE TRIGGER live_runs_are_recounted AFTER UPDATE OF segments ON runs
WHEN new.parent IS NULL AND new.import IS NULL AND new.segments != old.segments BEGIN
    UPDATE segment_counts SET segments = segments + new.segments - old.segments
    WHERE device = new.device AND kind = new.kind;
END;
CREATE TRIGGER live_runs_are_discounted AFTER DELETE ON runs
WHEN old.parent IS NULL AND old.import IS NULL BEGIN
    UPDATE segment_counts SET segments = segments - old.segments
    WHERE device = old.device AND kind = old.kind;
END;
CREATE TRIGGER imported_runs_are_counted AFTER UPDATE OF done ON imports
WHEN new.done != old.done BEGIN
    INSERT INTO segment_counts SELECT device, kind, sum(segments) * (new.done - old.done)
        FROM runs WHERE import = new.id AND +parent IS NULL GROUP BY +device, +kind
    ON CONFLICT DO UPDATE SET segments = segments + excluded.segments;
END;

-- Retention has nothing to delete of a live run until `keep_days` reaches `expiry_us`. NULL until
-- that has been worked out, and again once its clock, or what spares it, has changed.
ALTER TABLE runs ADD COLUMN expiry_us INTEGER;
ALTER TABLE runs ADD COLUMN last_us INTEGER;    -- its end, as it was worked out then
CREATE INDEX runs_by_expiry ON runs (expiry_us) WHERE import IS NULL;
CREATE TRIGGER removed_recordings_spare_nothing AFTER DELETE ON recordings BEGIN
    UPDATE runs SET expiry_us = NULL WHERE +expiry_us NOT NULL AND last_us > old.from_us - 10000000;
END;
CREATE TRIGGER moved_recordings_spare_less AFTER UPDATE OF from_us, to_us ON recordings BEGIN
    UPDATE runs SET expiry_us = NULL WHERE +expiry_us NOT NULL AND last_us > old.from_us - 10000000;
END;
CREATE TRIGGER removed_anchors_spare_no_run AFTER DELETE ON video_anchors BEGIN
    UPDATE runs SET expiry_us = NULL WHERE id = old.run;
END;

-- What the database grew by for an import, so that `max_size_mb` can leave out a hidden one.
ALTER TABLE imports ADD COLUMN bytes INTEGER NOT NULL DEFAULT 0;
UPDATE imports SET bytes = (
    SELECT total(4200 * (SELECT count(*) FROM tracks t JOIN blocks ON track = t.id WHERE run = r.id)
                 + 250 * (SELECT count(*) FROM events WHERE run = r.id))
    FROM runs r WHERE import = imports.id);
CREATE INDEX imports_hidden ON imports (id) WHERE NOT done;
CREATE INDEX imports_by_device ON imports (device);

-- Enough of each stream in an import's fingerprint to rule out that another file matches it.
CREATE VIEW fingerprinted_streams AS
    SELECT i.device, json_extract(s.value, '$.samples') AS samples, i.id AS import, s.key AS name,
           json_extract(s.value, '$.from_us') AS from_us, json_extract(s.value, '$.to_us') AS to_us,
           json_extract(s.value, '$.first') AS first,
           coalesce(json_extract(s.value, '$.ladder[1]'), json_extract(s.value, '$.sum')) AS opening
    FROM imports i, json_each(i.fingerprint, '$.streams') s;
CREATE TABLE import_streams (
    device INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    import INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
    name TEXT NOT NULL,
    from_us INTEGER,
    to_us INTEGER,
    first INTEGER,      -- its first stamp, as the file has it
    opening REAL,       -- the sum over its first row
    PRIMARY KEY (device, samples, import, name)
) WITHOUT ROWID;
CREATE INDEX import_streams_by_import ON import_streams (import);
INSERT OR IGNORE INTO import_streams SELECT * FROM fingerprinted_streams;
CREATE TRIGGER fingerprints_are_indexed AFTER UPDATE OF fingerprint ON imports BEGIN
    DELETE FROM import_streams WHERE import = new.id;
    INSERT OR IGNORE INTO import_streams SELECT * FROM fingerprinted_streams WHERE import = new.id;
END;
