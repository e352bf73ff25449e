-- The message by which a channel asked about a request. Only an answer to it counts.
CREATE TABLE channel_messages (
    channel TEXT NOT NULL,
    approval TEXT NOT NULL,
    message TEXT NOT NULL,
    -- 1 if the channel showed the whole request. Otherwise it can only be denied there.
    is_whole BIGINT NOT NULL,
    -- The text to keep when the message is edited to give the outcome. NULL once it has been.
    body TEXT,
    PRIMARY KEY (channel, approval)
);

CREATE INDEX channel_messages_by_message ON channel_messages (channel, message);

-- The replica that holds each channel's connection.
CREATE TABLE channel_leases (
    channel TEXT PRIMARY KEY,
    replica TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
