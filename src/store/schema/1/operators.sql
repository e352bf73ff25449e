-- A revoked token keeps its row, as the record of who could do what, and when.
CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    org TEXT NOT NULL,
    name TEXT NOT NULL,
    roles TEXT NOT NULL,
    agent TEXT,
    bound_user TEXT,
    created_at BIGINT NOT NULL,
    revoked_at BIGINT
);

CREATE TABLE webhook_queue (
    endpoint TEXT NOT NULL,
    id TEXT NOT NULL,
    body TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    due_at BIGINT NOT NULL,
    PRIMARY KEY (endpoint, id)
);
CREATE INDEX webhook_queue_by_due ON webhook_queue (endpoint, due_at);

-- The rest is summed from the audit in the background. `rollups` says how far along each chain.
CREATE TABLE rollups (
    chain TEXT PRIMARY KEY,
    seq BIGINT NOT NULL
);

-- Verdicts in each five minutes. `tier` is -1 for a refusal before tier 0.
CREATE TABLE verdict_counts (
    org TEXT NOT NULL,
    at BIGINT NOT NULL,
    decision TEXT NOT NULL,
    tier BIGINT NOT NULL,
    rule TEXT NOT NULL,
    verdicts BIGINT NOT NULL,
    PRIMARY KEY (org, at, decision, tier, rule)
);

-- The violations that the audit holds. `agent` is empty for a request that named none.
CREATE TABLE violation_counts (
    org TEXT NOT NULL,
    agent TEXT NOT NULL,
    guardrail TEXT NOT NULL,
    violations BIGINT NOT NULL,
    PRIMARY KEY (org, agent, guardrail)
);

-- `first_id` and `status_id` are the records that began the session and last changed its status.
CREATE TABLE sessions (
    org TEXT NOT NULL,
    session TEXT NOT NULL,
    agent TEXT,
    first_id TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    last_at BIGINT NOT NULL,
    status TEXT NOT NULL,
    status_id TEXT NOT NULL,
    stop_reason TEXT,
    evaluations BIGINT NOT NULL,
    blocks BIGINT NOT NULL,
    input_tokens BIGINT NOT NULL,
    output_tokens BIGINT NOT NULL,
    cost_microcents BIGINT NOT NULL,
    PRIMARY KEY (org, session)
);
CREATE INDEX sessions_by_start ON sessions (org, first_id);
