package store

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"parley/model"
)

// StartConversation stores a new conversation and its first message, if any. Besides the errors of
// validation and access it may return an IdempotencyConflictError.
func (s *Store) StartConversation(
	ctx context.Context, caller model.Caller, in model.StartConversationInput,
) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	key, err := newIdempotencyKey(caller, in.ProjectID, in.IdempotencyKey, in.Fingerprint)
	if err != nil {
		return nil, err
	}
	var content words
	if in.Message != nil {
		if content, err = s.split(ctx, in.Message.Content); err != nil {
			return nil, err
		}
	}
	err = s.writeSmall(ctx, func(tx session) error {
		if err := tx.allows(ctx, caller, model.Converse, in.ProjectID); err != nil {
			return err
		}
		c = in.Conversation(s.now())
		if c.Contact, err = caller.ContactFor(in.Contact); err != nil {
			return err
		}
		if err := caller.MayHide(in.PrivateKeys); err != nil {
			return err
		}
		var message *model.Message
		if in.Message != nil {
			if err := caller.MaySend(*in.Message); err != nil {
				return err
			}
			message = c.Append(*in.Message, c.CreatedAt)
			message.Author, message.Sequence = caller.AuthorIn(c), 1
			c.Hear(message)
		}
		if used, err := key.find(ctx, tx, in.Retry); err != nil {
			return err
		} else if used {
			// The lock is a write, so this answer too waits for a synchronous standby, which may lack the first call's commit.
			c, err = one[model.Conversation](ctx, tx.query().where("id = ? AND project_id + 0 = ?", key.ConversationID, in.ProjectID).locked(), errLostRace)
			if err == nil && caller.MaySee(c) != nil { // it has been merged into another contact since
				return model.ErrIdempotencyConflict
			}
			return err
		}
		if err := tx.spend(ctx, caller, in.Usage()); err != nil {
			return err
		}

		if err := tx.insert(ctx, &c.ID, "conversations", conversationColumns, conversationRow(c)); err != nil {
			return err
		}
		var names wordRows
		if names.addContact(c); in.Title != nil && *in.Title != "" { // a title that a message gave is found by that message
			names.addTitle(c)
		}
		if err := tx.insertWords(ctx, names); err != nil {
			return err
		}
		events := []*model.Event{model.NewEvent(model.ConversationStarted, c, caller.Actor(), c.CreatedAt)}
		if message != nil {
			message.ConversationID = c.ID
			if err := tx.insertMessage(ctx, c, message, content); err != nil {
				return err
			}
			events = append(events, model.NewMessageEvent(c, message, caller.Actor()))
		}
		if err := key.claim(ctx, tx, c.ID, nil, nil); err != nil {
			return err
		}
		if err := tx.noteActivity(ctx, c, c.CreatedAt); err != nil {
			return err
		}
		if err := tx.record(ctx, totals{active: +1}, events...); err != nil {
			return err
		}
		return tx.checkVisitor(ctx, caller) // under the project's lock, so that a merge or a deletion either covers this or refuses it
	})
	return c, err
}

// ConversationIn returns, for each project, the conversation with this id if it is there, and
// otherwise nil. Another visitor's is a ForbiddenError.
func (s *Store) ConversationIn(
	ctx context.Context, caller model.Caller, projects []*model.Project, id int64,
) ([]*model.Conversation, error) {
	if err := model.ValidateID("id", id); err != nil {
		return nil, err
	}
	if err := mayAll(caller, model.Converse, projects); err != nil {
		return nil, err
	}
	rows, err := all[model.Conversation](ctx, s.read().query().where("id = ?", id))
	if err != nil {
		return nil, err
	}
	found := make([]*model.Conversation, len(projects))
	for i, project := range projects {
		if len(rows) == 1 && rows[0].ProjectID == project.ID {
			found[i] = rows[0]
			return found, caller.MaySee(rows[0])
		}
	}
	return found, nil
}

// ConversationByUUID returns a conversation in any project that the caller may use. One in another
// project is a ConversationNotFoundError, and another visitor's is a ForbiddenError.
func (s *Store) ConversationByUUID(ctx context.Context, caller model.Caller, uuid string) (*model.Conversation, error) {
	uuid, err := model.ParseUUID("uuid", uuid)
	if err != nil {
		return nil, err
	}
	c, err := one[model.Conversation](ctx, s.read().query().where("uuid = ?", uuid), model.ErrConversationNotFound)
	if err != nil {
		return nil, err
	}
	err = s.read().allows(ctx, caller, model.Converse, c.ProjectID)
	if _, refused := errors.AsType[model.UserError](err); refused || errors.Is(err, model.ErrUnauthenticated) {
		return nil, model.ErrConversationNotFound
	} else if err != nil {
		return nil, err
	}
	if err := caller.MaySee(c); err != nil {
		return nil, err
	}
	return c, nil
}

// heldConversation is a conversation, and what a write needs to know of its project.
type heldConversation struct {
	model.Conversation `bun:",extend"`
	TenantID           *string `bun:",scanonly"` // nil if the project is deleted
	WebhookCount       int     `bun:",scanonly"`
}

// lockConversation checks access and then holds the conversation until the transaction ends, which
// puts all changes to one conversation in a single order. It first ends a reply whose lease has run out.
func (s session) lockConversation(
	ctx context.Context, caller model.Caller, need model.Permission, projectID, id int64,
) (*model.Conversation, error) {
	// Only the id leads to an index, so that no planner prefers one that begins with the project.
	q := s.query().where("id = ? AND project_id + 0 = ?", id, projectID).locked()
	q.ColumnExpr("?TableColumns, (SELECT tenant_id FROM projects WHERE id = project_id) AS tenant_id").
		ColumnExpr("(SELECT webhook_count FROM projects WHERE id = project_id) AS webhook_count")
	held, err := one[heldConversation](ctx, q, nil)
	if err != nil {
		return nil, err
	}
	if held == nil || held.TenantID == nil {
		return nil, cmp.Or[error](s.allows(ctx, caller, need, projectID), model.ErrConversationNotFound)
	}
	if err := s.admit(caller, need, &model.Project{ID: projectID, TenantID: *held.TenantID, WebhookCount: held.WebhookCount}); err != nil {
		return nil, err
	}
	c := &held.Conversation
	if err := caller.MaySee(c); err != nil {
		return nil, err
	}
	reply, err := s.openReply(ctx, c)
	if err != nil {
		return nil, err
	}
	return c, s.failIfLapsed(ctx, c, reply)
}

// saveTurn stores what a message or a reply changes in a conversation that is locked.
func (s session) saveTurn(ctx context.Context, c *model.Conversation) error {
	return s.later(ctx, `UPDATE conversations SET (title, untitled, updated_at, `+turnColumns+`) = ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) WHERE id = $1`,
		append([]any{c.ID, c.Title, c.Untitled, c.UpdatedAt}, turnRow(c)...)...)
}

const turnColumns = `handler, waiting_since, waiting_from, awaits_agent, queued_at, reply_id, failures, snoozed_until`

func turnRow(c *model.Conversation) []any {
	return []any{c.Handler, c.WaitingSince, c.WaitingFrom, c.AwaitsAgent, c.QueuedAt, c.ReplyID, c.Failures, c.SnoozedUntil}
}

const conversationColumns = `uuid, project_id, title, untitled, status, contact_id, contact_name, bot_id, bot_name, channel,
	metadata, private_keys, created_at, updated_at, ` + turnColumns + `, ` + teamColumns + `,
	closure_reason, closure_at, closure_by_kind, closure_by_subject, closure_metadata`

func conversationRow(c *model.Conversation) []any {
	contactID, contactName := participantColumns(c.Contact)
	botID, botName := participantColumns(c.Bot)
	row := []any{c.UUID, c.ProjectID, c.Title, c.Untitled, c.Status, contactID, contactName, botID, botName, c.Channel, c.Metadata, c.PrivateKeys, c.CreatedAt, c.UpdatedAt}
	row = slices.Concat(row, turnRow(c), teamRow(c))
	if closure := c.Closure; closure != nil {
		return append(row, closure.Reason, closure.ClosedAt, closure.ClosedBy.Kind, closure.ClosedBy.Subject, closure.Metadata)
	}
	return append(row, nil, nil, nil, nil, nil)
}

func participantColumns(p *model.Participant) (id, name *string) {
	if p == nil {
		return nil, nil
	}
	return &p.ExternalID, p.Name
}

func conversationID(c *model.Conversation) int64 { return c.ID }

func conversationProjectID(c *model.Conversation) int64 { return c.ProjectID }
