// Package archive moves a project's conversations out as JSON Lines, and in from that and from other systems' files.
package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"parley/model"
	"parley/store"
)

// version is that of the format. Every later release reads the files of every earlier one.
const version = 1

// A line of an export is a header with one more key, "messages". Keys and values are GraphQL's.
type (
	header struct {
		Version      int                      `json:"version"`
		ID           int64                    `json:"id,string"`
		UUID         string                   `json:"uuid"`
		Title        string                   `json:"title"`
		Untitled     bool                     `json:"untitled,omitempty"`
		Status       model.ConversationStatus `json:"status"`
		CreatedAt    model.Time               `json:"createdAt"`
		Channel      string                   `json:"channel"`
		Contact      *model.Participant       `json:"contact"`
		Bot          *model.Participant       `json:"bot"`
		Closure      *model.Closure           `json:"closure"`
		Metadata     model.JSON               `json:"metadata"`
		PrivateKeys  model.JSON               `json:"privateKeys,omitempty"`
		Handler      model.Handler            `json:"handler,omitempty"` // left out for the assistant
		WaitingSince *model.Time              `json:"waitingSince,omitempty"`
		AwaitsAgent  bool                     `json:"awaitsAgent,omitempty"`
		Assignee     string                   `json:"assignee,omitempty"`
		Labels       model.JSON               `json:"labels,omitempty"`
		Priority     model.Priority           `json:"priority,omitempty"`
		SnoozedUntil *model.Time              `json:"snoozedUntil,omitempty"`
		Rating       *model.Rating            `json:"rating,omitempty"`
		ReadMarks    *model.ReadMarks         `json:"readMarks,omitempty"`
	}
	message struct {
		ID          int64              `json:"id,string"`
		Role        model.Role         `json:"role"`
		Content     string             `json:"content"`
		CreatedAt   model.Time         `json:"createdAt"`
		Metadata    model.JSON         `json:"metadata,omitempty"`
		PrivateKeys model.JSON         `json:"privateKeys,omitempty"`
		Author      *model.Author      `json:"author,omitempty"`
		ReplyStatus *model.ReplyStatus `json:"replyStatus,omitempty"`
		Answers     *int               `json:"answers,omitempty"`
		RetractedAt *model.Time        `json:"retractedAt,omitempty"`
		RedactedAt  *model.Time        `json:"redactedAt,omitempty"`
		Feedback    *model.Feedback    `json:"feedback,omitempty"`
	}
)

// Tally is how far an export or an import has come.
type Tally struct{ Conversations, Messages, Skipped, Warned, Failed int }

// Export writes a project, calling progress after each conversation.
func Export(ctx context.Context, s *store.Store, projectID int64, to io.Writer, progress func(Tally)) error {
	var tally Tally
	out := bufio.NewWriterSize(to, 64<<10)
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	// put writes a value between two texts, less its last bytes.
	put := func(before string, value any, drop int, after string) error {
		encoded.Reset()
		encoded.WriteString(before)
		if err := encoder.Encode(value); err != nil {
			return err
		}
		encoded.Truncate(encoded.Len() - drop)
		encoded.WriteString(after)
		_, err := encoded.WriteTo(out)
		return err
	}
	err := s.Export(ctx, projectID, func(c *model.Conversation, messages iter.Seq2[*model.Message, error]) error {
		head := header{
			version, c.ID, c.UUID, c.Title, c.Untitled, c.Status, c.CreatedAt, c.Channel, c.Contact, c.Bot, c.Closure, c.Metadata, c.PrivateKeys,
			"", c.WaitingSince, c.AwaitsAgent, c.Assignee, c.Labels, c.Priority, c.SnoozedUntil, c.Rating, c.ReadMarks,
		}
		if c.Handler == model.HandlerTeam {
			head.Handler = c.Handler
		}
		if err := put("", head, len("}\n"), `,"messages":[`); err != nil {
			return err
		}
		comma := ""
		for m, err := range messages {
			if err == nil {
				err = put(comma, message{
					m.ID, m.Role, m.Content, m.CreatedAt, m.Metadata, m.PrivateKeys, m.Author, m.ReplyStatus, m.Answers, m.RetractedAt, m.RedactedAt, m.Feedback,
				}, len("}\n"), "")
			}
			if err == nil {
				err = writeFiles(ctx, out, m.FileContents(), &tally)
			}
			if err != nil {
				return err
			}
			comma = ","
			tally.Messages++
		}
		tally.Conversations++
		progress(tally)
		_, err := out.WriteString("]}\n")
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// writeFiles ends a message with its files, which it copies as it reads them. It counts those that a bucket has lost as failed.
func writeFiles(ctx context.Context, out *bufio.Writer, files []model.FileContent, tally *Tally) error {
	before, end := `,"attachments":[`, "}"
	for _, f := range files {
		name, _ := model.EncodeJSON(f.Name) // of a string
		content, err := f.Open(ctx)
		if errors.Is(err, model.ErrFileNotFound) {
			tally.Failed++
			continue
		} else if err != nil {
			return fmt.Errorf("cannot read the file %s: %w", name, err)
		}
		_, _ = fmt.Fprintf(out, `%s{"name":%s,"%s":"`, before, name, bytesKey) // out keeps an error for the next write
		encoder := base64.NewEncoder(base64.StdEncoding, out)
		_, err = io.CopyN(encoder, content, f.Size)
		if err = cmp.Or(err, content.Close(), encoder.Close()); err != nil {
			return fmt.Errorf("cannot copy the file %s: %w", name, err)
		}
		before, end = `"},`, `"}]}`
	}
	_, err := out.WriteString(end)
	return err
}
