-- The endpoints that were registered through the API. `events` is a JSON list, and `key_id` names the
-- audit key from which the endpoint's secret is derived.
CREATE TABLE webhook_endpoints (
    id TEXT PRIMARY KEY,
    org TEXT NOT NULL,
    url TEXT NOT NULL,
    events TEXT NOT NULL,
    description TEXT,
    created_by TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    key_id TEXT NOT NULL,
    UNIQUE (org, url)
);
