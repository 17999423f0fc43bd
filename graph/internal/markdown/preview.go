package markdown

import (
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	previewChars = 200
	// openingChars is how much of a text is read for its preview, which leaves room for marks and addresses.
	openingChars = 2000
)

// Opening is as much of a text as its preview needs.
func Opening(text string) string { return firstChars(text, openingChars) }

// Line is the start of a text on one line.
func Line(text string) string {
	return strings.TrimSpace(firstChars(strings.Join(strings.Fields(text), " "), previewChars))
}

func firstChars(text string, chars int) string {
	end := 0
	for ; chars > 0 && end < len(text); chars-- {
		_, size := utf8.DecodeRuneInString(text[end:])
		end += size
	}
	return text[:end]
}

// Text is what a reader sees of a node, with a space after each block.
func (n Node) Text() string {
	var text strings.Builder
	text.WriteString(n.Content)
	for _, child := range n.Children {
		text.WriteString(child.Text())
	}
	if !slices.Contains([]string{"", "a", "code", "del", "em", "strong"}, n.Tag) {
		text.WriteString(" ")
	}
	return text.String()
}
