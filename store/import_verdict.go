package store

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"parley/model"
)

// What is here tells new transcripts from those that are stored already or would collide.

func importScope(projectID int64, t *model.Transcript) string {
	return digest(fmt.Sprintf("%d\x00import\x00%s", projectID, t.Key))
}

// taken is what the database and the earlier transcripts of a batch have in use.
type taken struct {
	fingerprints            map[string]string // by scope
	projects                map[string]int64  // by a conversation's UUID
	conversations, messages map[int64]bool
}

func (s session) judge(ctx context.Context, projectID int64, batch []*model.Transcript, used *taken) ([]error, error) {
	if used.fingerprints == nil {
		*used = taken{map[string]string{}, map[string]int64{}, map[int64]bool{}, map[int64]bool{}}
	}
	if err := s.findTaken(ctx, projectID, batch, *used); err != nil {
		return nil, err
	}
	return each(batch, func(t *model.Transcript) error { return used.take(projectID, t) }), nil
}

func (used taken) take(projectID int64, t *model.Transcript) error {
	scope := importScope(projectID, t)
	switch earlier, imported := used.fingerprints[scope]; {
	case imported && earlier != t.Fingerprint:
		return model.Invalid(map[bool]string{true: "id", false: "uuid"}[t.SourceUUID == ""], "was imported before with other content; delete that conversation to import this one")
	case imported || used.projects[t.SourceUUID] == projectID:
		return ErrImportedBefore
	case used.projects[t.UUID] != 0:
		return model.Invalid("uuid", "is in use in another project")
	case used.conversations[t.ID]:
		return model.Invalid("id", "is in use")
	}
	own := map[int64]bool{}
	for i, m := range t.Messages {
		if m.ID != 0 {
			if used.messages[m.ID] || own[m.ID] {
				return model.Invalid(fmt.Sprintf("messages[%d].id", i), "is in use")
			}
			own[m.ID] = true
		}
	}
	maps.Copy(used.messages, own)
	used.fingerprints[scope], used.conversations[t.ID] = t.Fingerprint, t.ID != 0
	return nil
}

func (s session) findTaken(ctx context.Context, projectID int64, batch []*model.Transcript, used taken) error {
	q := s.query()
	q.Where("scope IN ?", q.texts(each(batch, func(t *model.Transcript) string { return importScope(projectID, t) })))
	keys, err := s.usedKeys(ctx, q)
	if err != nil {
		return err
	}
	for _, key := range keys {
		used.fingerprints[key.Scope] = key.Fingerprint
	}
	known, err := s.byUUID(ctx, each(batch, func(t *model.Transcript) string { return t.SourceUUID }))
	if err != nil {
		return err
	}
	for uuid, c := range known {
		used.projects[uuid] = c.ProjectID
	}
	conversations, messages := keptIDs(batch)
	return errors.Join(
		s.markFound(ctx, "conversations", "id", conversations, used.conversations),
		s.markFound(ctx, "erasures", "conversation_id", conversations, used.conversations),
		s.markFound(ctx, "messages", "id", messages, used.messages))
}

func (s session) markFound(ctx context.Context, table, column string, ids []int64, marks map[int64]bool) error {
	if len(ids) == 0 {
		return nil
	}
	var found []int64
	q := s.query()
	err := q.Column(column).Table(table).Where(column+" IN ?", q.ids(ids)).Scan(ctx, &found)
	for _, id := range found {
		marks[id] = true
	}
	return err
}

// byUUID reads only the conversations' ids.
func (s session) byUUID(ctx context.Context, uuids []string) (map[string]*model.Conversation, error) {
	q := s.query()
	q.Column("id", "uuid", "project_id").Where("uuid IN ?", q.texts(uuids))
	rows, err := all[model.Conversation](ctx, q)
	found := make(map[string]*model.Conversation, len(rows))
	for _, c := range rows {
		found[c.UUID] = c
	}
	return found, err
}

func keptIDs(batch []*model.Transcript) (conversations, messages []int64) {
	for _, t := range batch {
		if t.ID != 0 {
			conversations = append(conversations, t.ID)
		}
		for _, m := range t.Messages {
			if m.ID != 0 {
				messages = append(messages, m.ID)
			}
		}
	}
	return conversations, messages
}
