package store

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/uptrace/bun"

	"parley/model"
)

// A contact's row is locked after its conversation's and before its project's.

// Contacts returns the same page of each project's contacts, the most recently active first. For the team.
func (s *Store) Contacts(ctx context.Context, caller model.Caller, projects []*model.Project, paging model.Paging) ([]*model.ContactConnection, error) {
	pages, err := s.contacts(ctx, caller, projects, "contacts_by_activity", func(q query) {
		if paging.After.Given() {
			q.where("(last_activity_at, id) < (?, ?)", paging.After.Key, paging.After.ID)
		}
		q.page(paging).OrderExpr("last_activity_at DESC, id DESC")
	})
	return each(pages, func(page []*model.Contact) *model.ContactConnection { return model.ContactPage(paging, page) }), err
}

// ContactIn returns, for each project, the contact with this id or nil. For the team.
func (s *Store) ContactIn(ctx context.Context, caller model.Caller, projects []*model.Project, id string) ([]*model.Contact, error) {
	if err := model.ValidateContactID("id", id); err != nil {
		return nil, err
	}
	found, err := s.contacts(ctx, caller, projects, "contacts_by_external_id", func(q query) { q.where("external_id = ?", id) })
	return each(found, func(rows []*model.Contact) *model.Contact { return append(rows, nil)[0] }), err
}

func (s *Store) contacts(ctx context.Context, caller model.Caller, projects []*model.Project, index string, choose func(query)) ([][]*model.Contact, error) {
	if err := mayAll(caller, model.Operate, projects); err != nil {
		return nil, err
	}
	return children[model.Contact]{
		table:    "contacts",
		index:    index,
		parentOf: func(c *model.Contact) int64 { return c.ProjectID },
		compare: func(a, b *model.Contact) int {
			return cmp.Or(cmp.Compare(b.LastActivityAt, a.LastActivityAt), cmp.Compare(b.ID, a.ID))
		},
		choose: func(q query, project bun.Safe) {
			q.Where("project_id = ?", project)
			choose(q)
		},
		columns: func(q query) {
			q.ColumnExpr("?TableColumns, ? AS name", nameOf(q, "contact.project_id", "contact.external_id"))
		},
	}.loadAnywhere(ctx, s, each(projects, projectID))
}

// nameOf is a contact's newest name, or NULL. A name is kept only in conversations, and so goes when they do.
func nameOf(q query, project, contact bun.Safe) bun.Safe {
	const namedWithin = 50
	newest := q.sub()
	newest.Column("contact_name").OrderExpr("created_at DESC, id DESC").Limit(namedWithin)
	ofContact(newest, project, contact)
	return bun.Safe("(SELECT contact_name FROM (" + newest.String() + ") AS newest WHERE contact_name <> '' LIMIT 1)")
}

// ofContact makes q a query of a contact's conversations.
func ofContact(q query, project, contact bun.Safe) {
	q.TableExpr("conversations"+q.store.indexHint(byContact)).Where("project_id = ?", project)
	q.indexed("contact_id", contact)
}

const keepLatestActivity = ` ON CONFLICT (project_id, external_id) DO UPDATE SET last_activity_at = excluded.last_activity_at
	WHERE contacts.last_activity_at < excluded.last_activity_at`

// noteActivity records that a conversation's contact, if it has one, has started it or written in it.
func (s session) noteActivity(ctx context.Context, c *model.Conversation, at model.Time) (err error) {
	if c.Contact != nil {
		err = s.later(ctx, `INSERT INTO contacts (project_id, external_id, last_activity_at) VALUES ($1, $2, $3)`+keepLatestActivity, c.ProjectID, c.Contact.ExternalID, at)
	}
	return err
}

// noteActivities is noteActivity for many contacts of a project.
func (s session) noteActivities(ctx context.Context, projectID int64, latest map[string]model.Time) (err error) {
	if len(latest) > 0 {
		_, err = s.exec(ctx, `INSERT INTO contacts (project_id, external_id, last_activity_at)
			SELECT `+numberAt(0)+`, item.value->>1, `+numberAt(2)+` FROM `+s.store.jsonRows+` AS item WHERE true`+keepLatestActivity,
			jsonList(slices.Sorted(maps.Keys(latest)), func(id string) []any { return []any{projectID, id, int64(latest[id])} }))
	}
	return err
}

func (s session) lockContact(ctx context.Context, projectID int64, id string) (*model.Contact, error) {
	return first[model.Contact](ctx, s.query().where("project_id = ? AND external_id = ?", projectID, id).locked())
}

// forgetIfGone deletes a contact, which may be nil, that has no conversation left.
func (s session) forgetIfGone(ctx context.Context, projectID int64, contact *model.Participant) error {
	if contact == nil {
		return nil
	}
	// Locked first, so that the next statement sees the conversation of whoever held the row.
	row, err := s.lockContact(ctx, projectID, contact.ExternalID)
	if row == nil {
		return err
	}
	left := s.query()
	left.ColumnExpr("1").OrderExpr("created_at, id").Limit(1)
	ofContact(left, left.arg(projectID), left.arg(contact.ExternalID))
	_, err = s.change(ctx, left, "DELETE FROM contacts WHERE id = "+string(left.arg(row.ID))+" AND (?) IS NULL")
	return err
}
