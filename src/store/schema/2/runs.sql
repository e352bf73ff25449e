-- For each agent's rate of failure.
CREATE INDEX sessions_ended ON sessions (last_at) WHERE status IN ('completed', 'failed');
