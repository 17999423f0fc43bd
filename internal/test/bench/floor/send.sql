-- The transaction of Parley's sendMessage.
\set k :n + :client_id
\set n :n + 16
\set project :first_project + :k % :projects
\set id :first + :k % :projects * :size + :k / :projects * 3 / 2
BEGIN;
SELECT id, tenant_id FROM projects WHERE id = :project;
SELECT id, uuid, project_id, title, untitled, status, contact_id, contact_name, bot_id, bot_name, channel, metadata, closure_reason,
  closure_at, closure_by_kind, closure_by_subject, closure_metadata, created_at, updated_at, reopened_at
  FROM conversations WHERE id = :id FOR NO KEY UPDATE;
INSERT INTO messages (conversation_id, sequence, public_sequence, role, content, metadata, created_at)
  VALUES (:id, (SELECT coalesce(max(sequence), 0) + 1 FROM messages WHERE conversation_id = :id),
    (SELECT coalesce(max(public_sequence), 0) + 1 FROM messages WHERE conversation_id = :id AND public_sequence IS NOT NULL),
    'USER', 'Could you tell me when my order will arrive?', NULL, 1800000000000000)
  RETURNING id AS message, sequence, public_sequence \gset
INSERT INTO search_words (project_id, conversation_id, sequence, source, pending, exact, loose)
  VALUES (:project, :id, :sequence, 'PUBLIC', false, ' could you tell me when my order will arrive ', '') ON CONFLICT DO NOTHING;
UPDATE conversations SET title = 'A question about an order', untitled = false, updated_at = 1800000000000000 + :k WHERE id = :id;
INSERT INTO contacts (project_id, external_id, last_activity_at) VALUES (:project, 'u-' || :id / 10, 1800000000000000 + :k)
  ON CONFLICT (project_id, external_id) DO UPDATE SET last_activity_at = excluded.last_activity_at WHERE contacts.last_activity_at < excluded.last_activity_at;
UPDATE projects SET active_count = active_count + 0, closed_count = closed_count + 0, event_sequence = event_sequence + 1
  WHERE id = :project RETURNING event_sequence, webhook_count \gset
INSERT INTO events (project_id, sequence, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, message_id, reason, metadata)
  VALUES (:project, :event_sequence, 'MESSAGE_SENT', 1800000000000000, 'OWNER', 'admin', :id, 'IBdD-jNM12HdSIrcu_Qs5tz_', :message, NULL, NULL) RETURNING id;
COMMIT;
