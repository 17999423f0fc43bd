-- The rows that Parley's closeConversation writes, in one statement. $1 is the project, $2 the conversation and $3 the time.
-- It checks no caller.
WITH conversation AS (
  UPDATE conversations SET status = 'CLOSED', updated_at = $3, closure_reason = 'resolved', closure_at = $3,
    closure_by_kind = 'OWNER', closure_by_subject = 'admin', waiting_since = NULL, queued_at = NULL
  WHERE id = $2 AND project_id + 0 = $1 AND closure_at IS NULL RETURNING id
), project AS (
  UPDATE projects SET active_count = active_count - 1, closed_count = closed_count + 1,
    event_sequence = event_sequence + 1, event_stamp = event_stamp + 1
  WHERE id = $1 AND EXISTS (SELECT FROM conversation) RETURNING event_sequence, event_stamp
)
INSERT INTO events (project_id, sequence, stamp, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, reason)
SELECT $1, event_sequence, event_stamp, 'CONVERSATION_CLOSED', $3, 'OWNER', 'admin', $2, 'IBdD-jNM12HdSIrcu_Qs5tz_', 'resolved'
FROM project RETURNING id
