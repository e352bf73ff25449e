ALTER TABLE tokens ADD COLUMN expires_at BIGINT;
-- To the minute.
ALTER TABLE tokens ADD COLUMN last_used_at BIGINT;
-- A JSON list of the optional guardrails that its calls skip.
ALTER TABLE tokens ADD COLUMN disabled_guardrails TEXT;
-- The system's name for whoever ran the command.
ALTER TABLE tokens ADD COLUMN created_by TEXT;
ALTER TABLE tokens ADD COLUMN revoked_by TEXT;
-- How much of the token's life is in the audit: 0 is none, 1 its making, and 2 its revocation too.
ALTER TABLE tokens ADD COLUMN audited BIGINT NOT NULL DEFAULT 0;
UPDATE tokens SET audited = CASE WHEN revoked_at IS NULL THEN 1 ELSE 2 END;
