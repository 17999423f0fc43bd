-- The statements of Parley's first page.
SELECT id, tenant_id, name, created_at, idle_close_seconds, idle_close_message, retention_seconds, active_count, closed_count,
  event_sequence, pruned_sequence, webhook_count FROM projects WHERE id = :project;
SELECT id, project_id, title, status, created_at, updated_at
  FROM conversations WHERE project_id = :project ORDER BY created_at DESC, id DESC LIMIT 21;
SELECT parent.value, coalesce((SELECT max(sequence) FROM messages WHERE conversation_id = parent.value AND sequence IS NOT NULL), 0)
  FROM (SELECT unnest(CAST(:ids AS bigint[])) AS value) AS parent;
