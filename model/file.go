package model

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
)

const (
	// MaxAttachments is the most files in one message.
	MaxAttachments = 5
	// LargestFileBytes is as high as a server's limit on a file can be set.
	LargestFileBytes = 1 << 30
)

// Attachment is a file as a message names it.
type Attachment struct {
	ID        int64  `json:"id,string"`
	Name      string `json:"name"`
	MediaType string `json:"mediaType"`
	Size      int    `json:"size"`
}

// IsPicture reports whether a browser may show the file. Any other kind could run a script.
func (a Attachment) IsPicture() bool {
	return slices.Contains([]string{"image/png", "image/jpeg", "image/gif", "image/webp"}, a.MediaType)
}

// AttachmentList returns the message's files.
func (m *Message) AttachmentList() (list []*Attachment) {
	if m.Attachments != "" {
		_ = json.Unmarshal([]byte(m.Attachments), &list) // it was valid when it was stored
	}
	return list
}

// Attach gives the message its files.
func (m *Message) Attach(files []*File) {
	list := make([]Attachment, len(files))
	for i, f := range files {
		list[i] = f.Attachment()
	}
	if m.Attachments, _ = EncodeJSON(list); m.Content == "" { // of strings and numbers
		m.Metadata = cmp.Or(m.Metadata, "{}")
	}
}

// File is an upload.
type File struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	ConversationID *int64 // nil once it is to be erased
	Uploader       string // a Caller's Reader
	Name           string
	MediaType      string
	Size           *int64  // nil until all of it has arrived
	Object         *string // its place in S3, or nil if it is in the database
	Hidden         bool    // its message is not shown to visitors
	ExpiresAt      *Time   // nil while a message has it
}

// Attachment describes a file that has arrived.
func (f *File) Attachment() Attachment {
	return Attachment{f.ID, f.Name, f.MediaType, int(valueOr(f.Size, 0))}
}

// ErrFileNotFound is the answer for a file that no message has, or none that the caller can see.
var ErrFileNotFound = &Failure{Code: CodeNotFound, Message: "No message that you can see has this file"}

// MayAttach returns a ValidationError unless the caller may put the file, which may be nil, into a new message of the
// conversation. It is the nth of that message.
func (c Caller) MayAttach(f *File, conversation *Conversation, n int, now Time) error {
	field := fmt.Sprintf("message.attachmentIds[%d]", n)
	switch {
	case f == nil || valueOr(f.ConversationID, 0) != conversation.ID || f.Uploader != c.Reader() || f.Size == nil || (f.ExpiresAt != nil && *f.ExpiresAt <= now):
		return Invalid(field, "must be the id of a file that you have uploaded to this conversation within the last day")
	case f.ExpiresAt == nil:
		return Invalid(field, "is in a message already; upload the file again")
	default:
		return nil
	}
}

// FileIDs are the files of a new message.
func (in MessageInput) FileIDs() []int64 { return valueOr(in.AttachmentIDs, nil) }

func (p *Problems) attachments(field string, ids []int64) {
	if len(ids) > MaxAttachments {
		p.Add(field, fmt.Sprintf("must have at most %d files", MaxAttachments))
		return
	}
	for i, id := range ids {
		if p.ID(fmt.Sprintf("%s[%d]", field, i), id); id > 0 && slices.Contains(ids[:i], id) {
			p.Add(fmt.Sprintf("%s[%d]", field, i), "must not repeat a file")
		}
	}
}

// UploadInput describes a file that is about to arrive.
type UploadInput struct {
	ConversationRef
	Name     string
	Size     int64 // or -1 if the sender does not say
	MaxBytes int64
}

// Validate returns a ValidationError that names every bad field, or the Failure of a file that is too large.
func (in UploadInput) Validate() error {
	p := in.problems()
	if p.name("name", in.Name); len(*p) == 0 && in.Size > in.MaxBytes {
		return in.TooLarge()
	}
	return p.Err()
}

// TooLarge is the failure of a file that passes the limit.
func (in UploadInput) TooLarge() error {
	return OverLimit(CodeBodyTooLarge, "The file is larger than the limit of %d bytes", int(in.MaxBytes))
}

// Claim is how many bytes the upload may come to.
func (in UploadInput) Claim() int64 {
	if in.Size < 0 {
		return in.MaxBytes
	}
	return in.Size
}

// FileContent is a message's file on its way into an export, or out of an import.
type FileContent struct {
	Name string
	Size int64
	Open func(context.Context) (io.ReadCloser, error)
}

// FileContents returns the files of a message in an export or an import.
func (m *Message) FileContents() []FileContent { return valueOr(m.Files, nil) }

func (p *Problems) fileContents(field string, files []FileContent) {
	if len(files) > MaxAttachments {
		p.Add(field, fmt.Sprintf("must have at most %d files", MaxAttachments))
		return
	}
	for i, f := range files {
		if p.name(fmt.Sprintf("%s[%d].name", field, i), f.Name); f.Size < 1 || f.Size > LargestFileBytes {
			p.Add(fmt.Sprintf("%s[%d]", field, i), fmt.Sprintf("must hold from 1 to %d bytes", LargestFileBytes))
		}
	}
}
