-- A stamp tells an event from one that had its sequence before a restore. See model.Project.HasCursor.
ALTER TABLE events ADD COLUMN stamp bigint NOT NULL DEFAULT 0;
ALTER TABLE projects ADD COLUMN event_stamp bigint NOT NULL DEFAULT 0;
ALTER TABLE projects ADD COLUMN pruned_stamp bigint NOT NULL DEFAULT 0;

-- With these a rare bot, or a rare state of deliveries, is found without a walk through all the others.
CREATE INDEX conversations_by_bot_updated_at ON conversations (project_id, bot_id, updated_at, id)
    WHERE bot_id IS NOT NULL;
CREATE INDEX conversations_by_bot_status_updated_at ON conversations (project_id, bot_id, status, updated_at, id)
    WHERE bot_id IS NOT NULL;
CREATE INDEX deliveries_by_status ON deliveries (webhook_id, status, id);

-- These deliveries have no conversation by which the erasure of their project could find them.
CREATE INDEX deliveries_of_deletions ON deliveries (project_id) WHERE event_type = 'CONVERSATION_DELETED';
DELETE FROM deliveries WHERE event_type = 'CONVERSATION_DELETED' AND NOT EXISTS (SELECT 1 FROM projects WHERE id = project_id);

-- Enums that came in a variable were stored in whichever letter case they had, and then not recognised.
UPDATE webhooks SET events = CASE WHEN events LIKE '%"CONVERSATION_CLOSED"%' THEN '["CONVERSATION_CLOSED"]' ELSE '[]' END
    WHERE upper(format) = 'JELOU' AND format <> 'JELOU';
UPDATE webhooks SET credential = 'Bearer ' || credential
    WHERE upper(credential_kind) = 'BEARER' AND credential_kind <> 'BEARER' AND lower(credential) NOT LIKE 'bearer %';
UPDATE webhooks SET format = upper(format), credential_kind = upper(credential_kind);

-- The keys that are there already are from when REST ignored some of its input. See model.Retry.
ALTER TABLE idempotency_keys ADD COLUMN whole_input boolean NOT NULL DEFAULT false;
