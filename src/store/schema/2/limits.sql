-- What each allowed action has added to a total of the policy's `limits`.
CREATE TABLE limit_charges (
    org TEXT NOT NULL,
    evaluation_id TEXT NOT NULL,
    -- A hash of the limit's name and the values of its `per`.
    bucket TEXT NOT NULL,
    -- In millionths.
    amount BIGINT NOT NULL,
    at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    -- 1 once the action's outcome is known, after which the amount cannot be given back.
    is_final BIGINT NOT NULL,
    PRIMARY KEY (org, evaluation_id, bucket)
);

CREATE INDEX limit_charges_by_bucket ON limit_charges (org, bucket, at, amount);

-- A transaction writes its organisation's row before it sums, so that replicas add to totals in turn.
CREATE TABLE limit_locks (
    org TEXT PRIMARY KEY,
    at BIGINT NOT NULL
);
