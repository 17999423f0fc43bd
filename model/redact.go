package model

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Redact erases a message's text, metadata and list of files, and the conversation's title if that was made from the text.
func (c *Conversation) Redact(m *Message, now Time) {
	if !c.Untitled && m.gave(c.Title) {
		c.Title, c.Untitled = placeholderTitle, true
	}
	m.Content, m.Metadata, m.PrivateKeys, m.Attachments, m.RedactedAt = "", "{}", "", "", &now
}

// gave reports whether a title is the one that the message gives, or gave in the first release, which left out a long
// word that did not fit.
func (m *Message) gave(title string) bool {
	if m.Role != RoleUser {
		return false
	}
	made := titleOf(m.Content)
	cutWord, longer := strings.CutPrefix(made, title+" ")
	return title == made || (longer && !strings.Contains(cutWord, " ") && utf8.RuneCountInString(made) == maxTitleChars)
}

// Traces returns pieces of JSON, of which a webhook's body has one if it holds some of the message's text: as the
// message, as a title, which may have been changed since, or as Jelou's closing message.
func (c *Conversation) Traces(m *Message) []string {
	traces := []string{fmt.Sprintf(`"message":{"id":"%d","sequence":%d,`, m.ID, m.Sequence)}
	add := func(before, text string) {
		quoted, _ := EncodeJSON(text) // of a string
		traces = append(traces, before+string(quoted))
	}
	for _, title := range []string{titleOf(m.Content), c.Title} {
		if title != "" && m.gave(title) {
			add(`"uuid":"`+c.UUID+`","title":`, title)
		}
	}
	if m.Role == RoleAgent && m.Content != "" {
		add(`"text":`, m.Content)
	}
	return traces
}
