package archive

import (
	"context"
	"io"
	"slices"
	"strings"

	"parley/model"
)

// What another system's message has too much of goes into files.

const tooMuchMetadata = "is larger than 64 KiB, so it became a file in a SYSTEM message"

func fileOf(name, bytes string) model.FileContent {
	return model.FileContent{Name: name, Size: int64(len(bytes)), Open: func(context.Context) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader(bytes)), nil
	}}
}

// metadataAsFile is a message of its own, because whoever sees a message gets its files.
func metadataAsFile(metadata model.JSON, of string) *model.Message {
	return &model.Message{Role: model.RoleSystem, Content: "The metadata of " + of, Files: &[]model.FileContent{fileOf("metadata.json", string(metadata))}}
}

// fit returns the nth message with its files, and with any messages that must follow to hold them all.
func (r *record) fit(n int, m *model.Message, files []model.FileContent) []*model.Message {
	if strings.Contains(m.Content, "\x00") { // see model.ExposeBadUnicode
		r.warn(n, "has a NUL or half of a character, which became U+FFFD")
		m.Content = strings.ReplaceAll(m.Content, "\x00", "\ufffd")
	}
	if opening := model.ContentThatFits(m.Content); len(opening) < len(m.Content) {
		r.warn(n, "is longer than 100,000 characters, so its whole text is in a file beside its opening")
		m.Content, files = opening, slices.Insert(files, 0, fileOf("message.txt", m.Content))
	}
	messages := []*model.Message{m}
	for some := range slices.Chunk(files, model.MaxAttachments) {
		if m.Files != nil {
			messages = append(messages, &model.Message{Role: m.Role, CreatedAt: m.CreatedAt})
		}
		messages[len(messages)-1].Files = &some
	}
	if len(m.Metadata) > model.MaxMetadataBytes {
		r.warnings.Add(r.pathOf(n)+"metadata", tooMuchMetadata)
		note := metadataAsFile(m.Metadata, "the message before")
		if note.CreatedAt, m.Metadata, m.PrivateKeys = m.CreatedAt, "", ""; m.Content == "" {
			m.Metadata = "{}"
		}
		messages = append(messages, note)
	}
	return messages
}
