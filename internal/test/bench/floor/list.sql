-- The statements of Parley's first page.
SELECT id, tenant_id, name, created_at, idle_close_seconds, idle_close_message, retention_seconds, visitors_may_edit, active_count, closed_count,
  event_sequence, pruned_sequence, webhook_count, event_stamp, pruned_stamp FROM projects WHERE id = :project;
SELECT id, project_id, title, status, created_at, updated_at,
  coalesce((SELECT max(sequence) FROM messages WHERE conversation_id = conversation.id AND sequence IS NOT NULL), 0) AS listed_count
  FROM conversations AS conversation WHERE project_id = :project ORDER BY created_at DESC, id DESC LIMIT 21;
