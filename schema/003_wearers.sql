-- Who wore which device when. docs/wearers.md explains the model.

-- A deleted wearer keeps a row without a name, so that their spans still mark what must not return.
CREATE TABLE wearers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT UNIQUE,
    deleted_us INTEGER,
    erased INTEGER NOT NULL DEFAULT 0   -- whether the deletion has been carried through
);

-- Where spans overlap, the one with the higher id holds. None is ever cut, since a correction of
-- the clock may move the span above it and uncover it again. An open end is at -2^61 or 2^61.
CREATE TABLE wearer_spans (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE,
    wearer INTEGER REFERENCES wearers,      -- NULL for nobody
    from_us INTEGER NOT NULL DEFAULT (-(1 << 61)),
    to_us INTEGER NOT NULL DEFAULT (1 << 61),
    import INTEGER REFERENCES imports ON DELETE CASCADE,    -- it holds for this one's rows alone
    after_run INTEGER NOT NULL DEFAULT 0,   -- and not for live runs up to this one
    -- A start that was set to "now" follows a step of the gateway's clock, as a recording's does.
    from_boot TEXT,
    from_ns INTEGER,
    -- An end within an import follows the import's clock.
    from_run INTEGER,
    from_ticks REAL,
    to_run INTEGER,
    to_ticks REAL
);
CREATE INDEX wearer_spans_by_device ON wearer_spans (device, id, from_us, to_us);
CREATE INDEX wearer_spans_by_import ON wearer_spans (import) WHERE import IS NOT NULL;
CREATE INDEX wearer_spans_by_wearer ON wearer_spans (wearer);

CREATE TRIGGER wearers_go_with_their_last_span AFTER DELETE ON wearer_spans BEGIN
    DELETE FROM wearers WHERE id = old.wearer AND name NOT NULL
        AND NOT EXISTS (SELECT 1 FROM wearer_spans WHERE wearer = old.wearer);
END;

INSERT INTO wearers (name)
    SELECT wearer FROM handovers WHERE wearer != '' AND NOT (SELECT deleted FROM devices WHERE id = device)
    UNION SELECT wearer FROM devices WHERE wearer != '' AND NOT deleted;

-- Schema 2 noted the end of each turn. A turn begins where the one before it ended.
CREATE TEMP TABLE turns AS
    SELECT device, place, (SELECT id FROM wearers WHERE name = wearer) AS wearer, last_run,
           lag(until_us, 1, -(1 << 61)) OVER in_order AS from_us,
           lag(last_run, 1, 0) OVER in_order AS after_run
    FROM (SELECT device, id AS place, wearer, until_us, last_run FROM handovers
          UNION ALL SELECT id, 1 << 61, wearer, NULL, 1 << 61 FROM devices)
    WINDOW in_order AS (PARTITION BY device ORDER BY place);

-- A run that began after a handover is the new wearer's, even if the clock had gone back.
INSERT INTO wearer_spans (device, wearer, from_us, after_run)
    SELECT device, wearer, from_us, after_run FROM (
        SELECT device, place, wearer, from_us, 0 AS after_run FROM turns t
        WHERE (wearer NOT NULL OR from_us > -(1 << 61))
            AND EXISTS (SELECT 1 FROM runs WHERE device = t.device AND import IS NULL)
        UNION ALL
        SELECT t.device, place, wearer, min(e.t_us), t.after_run
        FROM turns t CROSS JOIN runs r CROSS JOIN events e
        WHERE t.from_us > -(1 << 61) AND r.device = t.device AND r.id > t.after_run AND r.id <= t.last_run
            AND r.import IS NULL AND e.run = r.id AND e.t_us < t.from_us
        GROUP BY t.device, place)
    ORDER BY device, place, after_run;

-- An import belonged whole to the wearer of the turn in which it was made.
INSERT INTO wearer_spans (device, import, wearer)
    SELECT device, id, wearer FROM (
        SELECT device, id, (SELECT wearer FROM turns WHERE device = i.device AND last_run >=
                            (SELECT min(id) FROM runs WHERE import = i.id) ORDER BY place) AS wearer
        FROM imports i WHERE done) named
    WHERE wearer NOT NULL OR EXISTS (SELECT 1 FROM wearer_spans WHERE device = named.device)
    ORDER BY id;

DROP TABLE turns;
DROP TRIGGER devices_remember_their_wearers;
DROP TABLE handovers;

-- The `wearer` setting as it was last seen, since only a change of it is a handover. Once that
-- name has been respelt or deleted, this is a digest of it.
ALTER TABLE devices RENAME COLUMN wearer TO configured_wearer;
UPDATE devices SET configured_wearer = NULL
    WHERE NOT EXISTS (SELECT 1 FROM runs WHERE device = devices.id AND import IS NULL);
