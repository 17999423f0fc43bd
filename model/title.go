package model

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

const (
	placeholderTitle = "New conversation"
	maxTitleChars    = 50
	// A title of fewer characters than shortTitleChars is filled up from inside the next word, if that is no
	// ordinary word: one of more than longWordChars, such as a URL, or text without spaces.
	shortTitleChars = 25
	longWordChars   = 30
)

// takeTitle gives an untitled conversation its title from a USER message.
func (c *Conversation) takeTitle(role Role, content string) {
	if c.Untitled && role == RoleUser {
		if title := titleOf(content); title != "" {
			c.Title, c.Untitled = title, false
		}
	}
}

// mendTitle replaces a title of nothing but invisible characters, which the first release could take from a message.
func (c *Conversation) mendTitle(role Role, content string) {
	if role == RoleUser && strings.ContainsFunc(c.Title, invisible) && titleOf(c.Title) == "" {
		c.Title = cmp.Or(titleOf(content), c.Title)
	}
}

// titleOf returns the opening of a message on one line, cut at a word where there is one and
// otherwise between the characters that a reader sees. It is "" for a message with nothing to show.
func titleOf(content string) string {
	var line string
	for word := range strings.FieldsFuncSeq(content, breaksLine) {
		shown := strings.TrimLeftFunc(word, invisible)
		if shown == "" {
			continue
		}
		chars := utf8.RuneCountInString(line)
		longer := line + " " + word
		if chars == 0 {
			longer = shown
		}
		switch {
		case utf8.RuneCountInString(longer) <= maxTitleChars:
			line = longer
		case chars < shortTitleChars && (utf8.RuneCountInString(word) > longWordChars || strings.ContainsFunc(word, unspaced)):
			return strings.TrimSpace(openingOf(longer))
		default:
			return line
		}
	}
	return line
}

// invisible reports whether r shows nothing when it stands alone. U+2800 is the blank of Braille.
func invisible(r rune) bool {
	return r == 0x2800 || unicode.In(r, unicode.Cf, unicode.Mn, unicode.Me, unicode.Other_Default_Ignorable_Code_Point)
}

func breaksLine(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }

// openingOf returns the whole grapheme clusters of text that fit in a title.
func openingOf(text string) string {
	end, chars := 0, 0
	for clusters := uniseg.NewGraphemes(text); clusters.Next(); {
		if chars += utf8.RuneCountInString(clusters.Str()); chars > maxTitleChars {
			break
		}
		_, end = clusters.Positions()
	}
	return text[:end]
}
