-- The events up to here are gone, so a cursor before it would miss some.
ALTER TABLE projects ADD COLUMN pruned_sequence bigint NOT NULL DEFAULT 0;
