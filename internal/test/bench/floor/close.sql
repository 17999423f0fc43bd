-- The transaction of Parley's closeConversation.
\set k :n + :client_id
\set n :n + 16
\set project :first_project + :k % :projects
\set id :first + :k % :projects * :size + :k / :projects * 3 / 2
BEGIN;
SELECT id, tenant_id FROM projects WHERE id = :project;
SELECT id, uuid, project_id, title, untitled, status, contact_id, contact_name, bot_id, bot_name, channel, metadata, closure_reason,
  closure_at, closure_by_kind, closure_by_subject, closure_metadata, created_at, updated_at, reopened_at
  FROM conversations WHERE id = :id FOR NO KEY UPDATE;
UPDATE conversations SET status = 'CLOSED', updated_at = updated_at, closure_reason = 'resolved', closure_at = 1800000000000000,
  closure_by_kind = 'OWNER', closure_by_subject = 'admin', closure_metadata = NULL WHERE id = :id;
UPDATE projects SET active_count = active_count + -1, closed_count = closed_count + 1, event_sequence = event_sequence + 1
  WHERE id = :project RETURNING event_sequence, webhook_count \gset
INSERT INTO events (project_id, sequence, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, message_id, reason, metadata)
  VALUES (:project, :event_sequence, 'CONVERSATION_CLOSED', 1800000000000000, 'OWNER', 'admin', :id, 'IBdD-jNM12HdSIrcu_Qs5tz_', NULL, 'resolved', NULL) RETURNING id;
COMMIT;
