-- The approvals that a request with a quorum has had so far, as a JSON list, and how many they are.
ALTER TABLE approvals ADD COLUMN votes TEXT;
ALTER TABLE approvals ADD COLUMN vote_count BIGINT NOT NULL DEFAULT 0;
