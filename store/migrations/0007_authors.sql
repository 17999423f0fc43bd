-- A JSON list of the keys in metadata that visitors are not shown.
ALTER TABLE conversations ADD COLUMN private_keys text;
ALTER TABLE messages ADD COLUMN private_keys text;

-- The names of the fields that an update changed, and of those that a visitor can tell have changed.
ALTER TABLE events ADD COLUMN changes text;
ALTER TABLE events ADD COLUMN public_changes text;

ALTER TABLE messages ADD COLUMN author_kind text;
ALTER TABLE messages ADD COLUMN author_subject text;
ALTER TABLE messages ADD COLUMN author_name text;
UPDATE messages SET author_kind = e.actor_kind, author_subject = e.actor_subject,
        author_name = CASE WHEN e.actor_kind = 'VISITOR' THEN c.contact_name END
    FROM events AS e JOIN conversations AS c ON c.id = e.conversation_id AND c.project_id = e.project_id
    WHERE messages.id = e.message_id AND messages.conversation_id = e.conversation_id;
