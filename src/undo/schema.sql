-- Contents, link targets and listings, each stored once. `form` says how to read `data`.
CREATE TABLE IF NOT EXISTS objects (
    hash BLOB NOT NULL UNIQUE,
    form INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX IF NOT EXISTS objects_in_pieces ON objects (form) WHERE form = 2;

-- One row for each action that was saved before it ran, and for each undo. Times are in microseconds.
CREATE TABLE IF NOT EXISTS actions (
    seq INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    org TEXT NOT NULL,
    workspace TEXT NOT NULL,
    session TEXT,
    agent TEXT,
    title TEXT NOT NULL,
    origin TEXT NOT NULL,
    began INTEGER NOT NULL,
    before BLOB NOT NULL,
    ended INTEGER,
    after BLOB,
    reported INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX IF NOT EXISTS actions_by_workspace ON actions (workspace, seq);
CREATE INDEX IF NOT EXISTS actions_by_session ON actions (session, seq);
CREATE INDEX IF NOT EXISTS actions_open ON actions (workspace) WHERE after IS NULL;
