-- More columns that repeat parts of `record`. `tool` is its `action_type`.
ALTER TABLE audit ADD COLUMN content TEXT;
ALTER TABLE audit ADD COLUMN user_name TEXT;
ALTER TABLE audit ADD COLUMN tool TEXT;
ALTER TABLE audit ADD COLUMN approver TEXT;
-- NULL in a record that an older Shield wrote, until the three columns above have been filled in.
ALTER TABLE audit ADD COLUMN is_searchable BIGINT;
CREATE INDEX audit_to_fill_in ON audit (chain, seq) WHERE is_searchable IS NULL;

-- The columns after `id` let a search with several common conditions pass over records without reading them.
DROP INDEX audit_by_id;
CREATE INDEX audit_by_id
    ON audit (org, id, decision, agent, tool, rule, at, kind, tier, user_name, approver, guardrail);
CREATE INDEX audit_by_time ON audit (org, at);
CREATE INDEX audit_rare_kinds ON audit (org, kind, id) WHERE kind NOT IN ('verdict', 'scan', 'report', 'outcome');
CREATE INDEX audit_by_rule ON audit (org, rule, id) WHERE rule IS NOT NULL;
CREATE INDEX audit_by_tool ON audit (org, tool, id) WHERE tool IS NOT NULL;
CREATE INDEX audit_by_user ON audit (org, user_name, id) WHERE user_name IS NOT NULL;
CREATE INDEX audit_by_approver ON audit (org, approver, id) WHERE approver IS NOT NULL;

-- The large fields of records, as one JSON object in raw DEFLATE. `hash` is the object's SHA-256, which
-- `audit.content` names, `bytes` is its length, and `uses` counts the records that share it.
CREATE TABLE audit_content (
    hash TEXT PRIMARY KEY,
    uses BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    deflated BYTEA NOT NULL
);
