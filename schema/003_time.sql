-- From a boot's gateway time to UTC: straight between knots, and at the nearest knot's `rate`
-- outside them. A boot with none was recorded by an earlier release, and goes by its readings.
CREATE TABLE utc_knots (
    boot INTEGER NOT NULL REFERENCES boots,
    mono_ns INTEGER NOT NULL,
    utc_ns INTEGER NOT NULL,
    rate REAL NOT NULL,
    PRIMARY KEY (boot, mono_ns)
) WITHOUT ROWID;

-- Until this gateway time, the boot's last knot moves with each reading of the wall clock.
ALTER TABLE boots ADD COLUMN settling_until_ns INTEGER NOT NULL DEFAULT 0;
-- Its events up to this id lie before the change that made the others stale.
ALTER TABLE boots ADD COLUMN sound_event INTEGER NOT NULL DEFAULT 0;
UPDATE boots SET sound_event = after_event;

-- What was known at each reading that was believed. NULL where it was not known.
ALTER TABLE wall_readings ADD COLUMN rate REAL;         -- true seconds in one of the gateway's
ALTER TABLE wall_readings ADD COLUMN error_ns INTEGER;  -- of the map to UTC

-- A mark that lies outside its run is so long after the run's nearest sample.
ALTER TABLE video_anchors ADD COLUMN after_us INTEGER NOT NULL DEFAULT 0;

-- A moment of an imported logger, and the same moment on the clock that it was tied to. An import
-- has one such row, or two if its rate was corrected too. It moves whenever they come apart.
CREATE TABLE clock_ties (
    import INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    ticks REAL NOT NULL,
    after_us INTEGER NOT NULL,
    to_run INTEGER REFERENCES runs ON DELETE SET NULL,
    to_ticks REAL NOT NULL,
    to_after_us INTEGER NOT NULL,
    to_us INTEGER NOT NULL,     -- as it last was; used when there is no run
    video INTEGER REFERENCES videos ON DELETE SET NULL,     -- if it was tied to one
    video_ns INTEGER
);
CREATE INDEX clock_ties_by_import ON clock_ties (import);
CREATE INDEX clock_ties_by_run ON clock_ties (run);
CREATE INDEX clock_ties_by_reference ON clock_ties (to_run);

-- No knot of the run is surer than this, whatever its own error_ns says.
ALTER TABLE runs ADD COLUMN least_error_ns INTEGER NOT NULL DEFAULT 0;
CREATE INDEX knots_after_breaks ON knots (run, ticks) WHERE after_break;
