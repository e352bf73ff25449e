-- Requests for a human's approval, pending and settled.
CREATE TABLE approvals (
    id TEXT PRIMARY KEY,
    org TEXT NOT NULL,
    action_hash TEXT NOT NULL,
    agent TEXT,
    session TEXT,
    request_id TEXT,
    -- The names of the tokens that asked, each between a tab and a line end. They alone may read it.
    callers TEXT NOT NULL,
    -- The calls that still want an answer. The last one to hang up withdraws the request.
    holders BIGINT NOT NULL,
    status TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    -- Until when the answer waits for the same action to come and take it. 0 once it is taken.
    stands_until BIGINT NOT NULL,
    -- The evaluation that took the answer.
    used_by TEXT,
    answer TEXT,
    prompt_bytes BIGINT NOT NULL,
    prompt TEXT NOT NULL
);

-- Unique, so that identical requests make one prompt even when they reach two replicas at once.
CREATE UNIQUE INDEX approvals_pending ON approvals (org, action_hash) WHERE status = 'pending';
CREATE INDEX approvals_board ON approvals (org, id, expires_at, session, request_id, status) WHERE status = 'pending';
CREATE INDEX approvals_standing ON approvals (org, action_hash) WHERE stands_until > 0;
CREATE INDEX approvals_by_id ON approvals (org, id);

-- A grant has the id of the request whose answer made it.
CREATE TABLE grants (
    id TEXT PRIMARY KEY,
    org TEXT NOT NULL,
    -- A hash of the agent and the workspace.
    place TEXT NOT NULL,
    -- Empty if it holds for every session.
    session TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    -- The hashes of what it covers, with spaces between them.
    marks TEXT NOT NULL,
    terms TEXT NOT NULL
);

CREATE INDEX grants_by_place ON grants (org, place);

-- An empty agent or session stands for all of them.
CREATE TABLE pauses (
    org TEXT NOT NULL,
    agent TEXT NOT NULL,
    session TEXT NOT NULL,
    paused_by TEXT NOT NULL,
    paused_at BIGINT NOT NULL,
    PRIMARY KEY (org, agent, session)
);

-- The replicas on which an approver listens. Each renews its own rows.
CREATE TABLE listeners (
    org TEXT NOT NULL,
    replica TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (org, replica)
);

-- The console's one-time links and its sessions. Both secrets and tokens are stored as hashes.
CREATE TABLE console_logins (
    digest TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    token_digest TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
