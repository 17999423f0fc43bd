package demo

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"time"

	"parley/model"
	"parley/store"
)

const (
	script = "I am the demo's scripted assistant, not a language model, so I give every question this same answer. " +
		"You are seeing it word by word because it is streamed through Parley. If you reload the page now, it goes on where it was. " +
		"In the inbox you can stop me, or take the conversation over and answer it yourself. " +
		"To put a real model in my place, follow the tutorial in Parley's docs."

	wordPause = 70 * time.Millisecond
	lookPause = 250 * time.Millisecond
	writers   = 4
)

// Answer is the sample project's worker until ctx ends. It polls, as it shares the server's database; a real worker is woken by events.
func Answer(ctx context.Context, s *store.Store, projectID int64, log *slog.Logger) {
	var writing sync.WaitGroup
	defer writing.Wait()
	free := make(chan struct{}, writers)
	for looks := time.Tick(lookPause); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
			return
		case free <- struct{}{}:
		}
		reply, err := s.StartReply(ctx, model.System, model.StartReplyInput{ProjectID: projectID, LeaseSeconds: new(5)})
		if err == nil {
			writing.Go(func() {
				report(ctx, log, write(ctx, s, model.ReplyRef{ProjectID: projectID, ReplyID: reply.ID}))
				<-free
			})
			continue
		}
		report(ctx, log, err)
		<-free
		<-looks
	}
}

func write(ctx context.Context, s *store.Store, reply model.ReplyRef) error {
	for i, word := range strings.SplitAfter(script, " ") {
		if _, err := s.AppendReply(ctx, model.System, model.AppendReplyInput{ReplyRef: reply, Index: i, Text: word}); err != nil {
			return err
		}
		time.Sleep(wordPause)
	}
	_, err := s.FinishReply(ctx, model.System, model.FinishReplyInput{ReplyRef: reply})
	return err
}

// report passes over what is expected, such as a reply that was stopped.
func report(ctx context.Context, log *slog.Logger, err error) {
	if err != nil && model.FailureOf(err) == nil && ctx.Err() == nil {
		log.Warn("the demo's assistant cannot answer", "error", err)
	}
}
