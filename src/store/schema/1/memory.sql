-- One row for each fact of a session's memory, so that changes made at the same time merge.
CREATE TABLE memory (
    org TEXT NOT NULL,
    session TEXT NOT NULL,
    key TEXT NOT NULL,
    fact TEXT NOT NULL,
    at BIGINT NOT NULL,
    PRIMARY KEY (org, session, key)
);
