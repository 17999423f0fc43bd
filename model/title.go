package model

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

const (
	placeholderTitle = "New conversation"
	maxTitleChars    = 50
)

// takeTitle gives an untitled conversation its title from a USER message.
func (c *Conversation) takeTitle(role Role, content string) {
	if c.Untitled && role == RoleUser {
		if title := titleOf(content); title != "" {
			c.Title, c.Untitled = title, false
		}
	}
}

// titleOf returns the opening of a message on one line, cut at a word where there is one and
// otherwise between the characters that a reader sees. It is "" for a message with nothing to show.
func titleOf(content string) string {
	var line strings.Builder
	chars := 0
	for word := range strings.FieldsFuncSeq(content, breaksLine) {
		if chars > 0 {
			word = " " + word
		}
		length := utf8.RuneCountInString(word)
		if chars+length > maxTitleChars {
			if chars == 0 {
				return openingOf(word)
			}
			break
		}
		line.WriteString(word)
		chars += length
	}
	return line.String()
}

func breaksLine(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }

// openingOf returns the whole grapheme clusters of word that fit in a title.
func openingOf(word string) string {
	end, chars := 0, 0
	for clusters := uniseg.NewGraphemes(word); clusters.Next(); {
		if chars += utf8.RuneCountInString(clusters.Str()); chars > maxTitleChars {
			break
		}
		_, end = clusters.Positions()
	}
	return word[:end]
}
