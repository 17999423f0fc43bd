-- The rows that Parley's sendMessage writes, in one statement. $1 is the project, $2 the conversation and $3 the time.
-- It checks no caller. Two of these in one conversation could pick the same sequence, which Parley's lock rules out.
WITH conversation AS (
  UPDATE conversations SET updated_at = $3, waiting_since = coalesce(waiting_since, $3), queued_at = $3
  WHERE id = $2 AND project_id + 0 = $1 AND closure_at IS NULL RETURNING id, contact_id
), message AS (
  INSERT INTO messages (conversation_id, sequence, public_sequence, role, content, created_at, author_kind, author_subject)
  SELECT id, (SELECT coalesce(max(sequence), 0) + 1 FROM messages WHERE conversation_id = $2),
    (SELECT coalesce(max(public_sequence), 0) + 1 FROM messages WHERE conversation_id = $2 AND public_sequence IS NOT NULL),
    'USER', 'Could you tell me when my order will arrive?', $3, 'OWNER', 'admin'
  FROM conversation RETURNING id, sequence
), words AS (
  INSERT INTO search_words (project_id, conversation_id, sequence, source, pending, exact, loose)
  SELECT $1, $2, sequence, 'PUBLIC', false, ' could you tell me when my order will arrive ', '' FROM message RETURNING id
), contact AS (
  INSERT INTO contacts (project_id, external_id, last_activity_at) SELECT $1, contact_id, $3 FROM conversation, words
  ON CONFLICT (project_id, external_id) DO UPDATE SET last_activity_at = greatest(contacts.last_activity_at, $3) RETURNING id
), project AS (
  UPDATE projects SET event_sequence = event_sequence + 1, event_stamp = event_stamp + 1
  WHERE id = $1 AND EXISTS (SELECT FROM contact) RETURNING event_sequence, event_stamp
)
INSERT INTO events (project_id, sequence, stamp, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, message_id)
SELECT $1, event_sequence, event_stamp, 'MESSAGE_SENT', $3, 'OWNER', 'admin', $2, 'IBdD-jNM12HdSIrcu_Qs5tz_', message.id
FROM project, message RETURNING id
