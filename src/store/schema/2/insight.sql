-- These three tables are summed from the audit in the background, from its first record on. `rollups`
-- says how far along, under the name `verdicts/CHAIN`. A name that the request did not give is empty.

-- Verdicts in each five minutes. `outcome` is allowed, asked, blocked or dry_run, and `tier` is -1 for a
-- refusal before tier 0. `asked` and `judged` are 1 if a human, or the judge, was needed.
CREATE TABLE outcome_counts (
    org TEXT NOT NULL,
    at BIGINT NOT NULL,
    outcome TEXT NOT NULL,
    tier BIGINT NOT NULL,
    asked BIGINT NOT NULL,
    judged BIGINT NOT NULL,
    rule TEXT NOT NULL,
    agent TEXT NOT NULL,
    user_name TEXT NOT NULL,
    session TEXT NOT NULL,
    tool TEXT NOT NULL,
    -- Stands for the columns from `outcome` to `tool`, which together can be too long for a key in PostgreSQL.
    kind_hash TEXT NOT NULL,
    verdicts BIGINT NOT NULL,
    PRIMARY KEY (org, at, kind_hash)
);

-- The counts of records that were pruned cannot be summed again, so they are carried over.
INSERT INTO outcome_counts
SELECT org, at, CASE decision WHEN 'ALLOW' THEN 'allowed' WHEN 'BLOCK' THEN 'blocked' ELSE 'dry_run' END,
       tier, 0, 0, rule, '', '', '', '', decision || ' ' || tier || ' ' || rule, verdicts
FROM verdict_counts
WHERE at + 300000 <= COALESCE((SELECT MIN(at) FROM audit), 9000000000000000);
DROP TABLE verdict_counts;

-- Every verdict but an ALLOW at tier 0 or 1, by what the audit has no column for. `id` is its record's.
CREATE TABLE notable_verdicts (
    org TEXT NOT NULL,
    at BIGINT NOT NULL,
    outcome TEXT NOT NULL,
    tier BIGINT NOT NULL,
    asked BIGINT NOT NULL,
    judged BIGINT NOT NULL,
    rule TEXT NOT NULL,
    agent TEXT NOT NULL,
    user_name TEXT NOT NULL,
    session TEXT NOT NULL,
    tool TEXT NOT NULL,
    id TEXT NOT NULL,
    PRIMARY KEY (org, id)
);
-- The columns after `id` let a search for a rare name pass over rows without reading them.
CREATE INDEX notable_by_outcome ON notable_verdicts (org, outcome, id, at, rule, agent, user_name, tool);
CREATE INDEX notable_by_session ON notable_verdicts (org, session, id);
CREATE INDEX notable_by_tier ON notable_verdicts (org, tier, id);
CREATE INDEX notable_judged ON notable_verdicts (org, id) WHERE judged = 1;

-- The answers to requests on which the judge gave an opinion. `id` is the evaluation that raised the request.
CREATE TABLE judged_answers (
    org TEXT NOT NULL,
    id TEXT NOT NULL,
    judge TEXT NOT NULL,
    answer TEXT NOT NULL,
    PRIMARY KEY (org, id)
);
