// Package demo adds a sample project to look around in, and a scripted assistant that answers there.
package demo

import (
	"context"
	"errors"
	"strconv"
	"time"

	"parley/model"
	"parley/store"
)

// Seed adds the sample project unless this database has had it before, and returns its id.
func Seed(ctx context.Context, s *store.Store, owner model.Caller) (int64, error) {
	id, err := s.Setting(ctx, "demo_project", func() (string, error) {
		now := time.Now().Add(-samples[0].age - time.Hour)
		past := s.WithClock(func() time.Time { return now })
		project, err := past.CreateProject(ctx, owner, model.CreateProjectInput{Name: "Site builder assistant"})
		if err != nil {
			return "", err
		}
		for _, sample := range samples {
			now = time.Now().Add(-sample.age)
			if err := sample.store(ctx, past, owner, project.ID, &now); err != nil {
				return "", err
			}
		}
		return strconv.FormatInt(project.ID, 10), nil
	})
	return model.ParseID(id), err
}

// store plays the sample through, moving now between its turns.
func (c sample) store(ctx context.Context, s *store.Store, owner model.Caller, projectID int64, now *time.Time) error {
	started, err := s.StartConversation(ctx, owner, model.StartConversationInput{
		ProjectID: projectID,
		Contact:   &model.Participant{ExternalID: "u-" + c.customer, Name: new("Customer " + c.customer)},
		Bot:       &model.Participant{ExternalID: "b-1", Name: new("Helper")},
		Channel:   &c.channel,
		Metadata:  model.JSON(`{"plan":"yearly","site":"shop-` + c.customer + `.example.com"}`),
	})
	if err != nil {
		return err
	}
	for _, turn := range c.turns {
		_, _, err := s.SendMessage(ctx, owner, model.SendMessageInput{ProjectID: projectID, ConversationID: started.ID, Message: turn})
		if err != nil {
			return err
		}
		*now = now.Add(47 * time.Second)
	}
	if err := c.play(ctx, s, owner, model.ConversationRef{ProjectID: projectID, ConversationID: started.ID}); err != nil {
		return err
	}
	if c.closedAs != "" {
		_, err = s.CloseConversation(ctx, owner, model.CloseConversationInput{ProjectID: projectID, ConversationID: started.ID, Reason: &c.closedAs})
	}
	return err
}

func (a aftermath) play(ctx context.Context, s *store.Store, owner model.Caller, c model.ConversationRef) error {
	var errs [4]error
	if a.needsPerson {
		_, errs[0] = s.HandOver(ctx, owner, model.HandOverInput{ConversationRef: c, To: model.HandlerTeam})
	}
	if a.note != "" {
		note := model.MessageInput{Role: model.RoleSystem, Content: a.note, Metadata: `{"note":true}`}
		_, _, errs[1] = s.SendMessage(ctx, owner, model.SendMessageInput{ProjectID: c.ProjectID, ConversationID: c.ConversationID, Message: note})
	}
	if a.rating != nil {
		_, errs[2] = s.RateConversation(ctx, owner, model.RateConversationInput{ConversationRef: c, Rating: *a.rating})
	}
	if a.snooze > 0 {
		a.sorting.SnoozedUntil = new(model.TimeOf(time.Now().Add(a.snooze)))
	}
	_, errs[3] = s.UpdateConversation(ctx, owner, model.UpdateConversationInput{ConversationRef: c, Sorting: a.sorting})
	return errors.Join(errs[:]...)
}
