-- `record` is the JSON that the MAC covers. The columns from `id` to `request_id` repeat parts of it
-- for searching, and `shield audit verify` checks that they still agree with it.
CREATE TABLE audit (
    chain TEXT NOT NULL,
    seq BIGINT NOT NULL,
    format BIGINT NOT NULL,
    key_id TEXT NOT NULL,
    org TEXT NOT NULL,
    record TEXT NOT NULL,
    mac TEXT NOT NULL,
    id TEXT NOT NULL,
    at BIGINT NOT NULL,
    kind TEXT NOT NULL,
    evaluation_id TEXT,
    agent TEXT,
    session TEXT,
    decision TEXT,
    tier BIGINT,
    rule TEXT,
    guardrail TEXT,
    request_id TEXT,
    PRIMARY KEY (chain, seq)
);

-- Ids are UUIDv7, so their order is that of time. A verdict's id is its evaluation_id.
-- The columns after it let a search for a rare rule or kind pass over records without reading them.
CREATE INDEX audit_by_id ON audit (org, id, at, kind, tier, rule);
-- The rest are partial: the usual ALLOW pays only for those that name it.
CREATE INDEX audit_by_evaluation ON audit (org, evaluation_id) WHERE evaluation_id <> id;
CREATE INDEX audit_by_agent ON audit (org, agent, id) WHERE agent IS NOT NULL;
CREATE INDEX audit_by_session ON audit (org, session, id) WHERE session IS NOT NULL;
CREATE INDEX audit_by_request ON audit (org, request_id, id) WHERE request_id IS NOT NULL;
CREATE INDEX audit_blocks ON audit (org, id, at, kind, tier, rule) WHERE decision = 'BLOCK';
CREATE INDEX audit_violations ON audit (org, id) WHERE guardrail IS NOT NULL;
CREATE INDEX audit_violations_by_kind ON audit (org, guardrail, id, agent) WHERE guardrail IS NOT NULL;
CREATE INDEX audit_violations_by_agent ON audit (org, agent, id, guardrail) WHERE guardrail IS NOT NULL;

-- Sealed statements of which chains exist, and where each starts and ends.
CREATE TABLE audit_marks (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL,
    key_id TEXT NOT NULL,
    seal TEXT NOT NULL
);
