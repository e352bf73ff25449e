-- Budgets, where there is no Redis to hold them.
CREATE TABLE totals (
    key TEXT PRIMARY KEY,
    amount BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
