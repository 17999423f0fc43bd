// Package demo adds a sample project to look around in, and a scripted assistant that answers there.
package demo

import (
	"context"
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
	if c.closedAs != "" {
		_, err = s.CloseConversation(ctx, owner, model.CloseConversationInput{ProjectID: projectID, ConversationID: started.ID, Reason: &c.closedAs})
	}
	return err
}
