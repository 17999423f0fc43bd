package model

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// What is here is how the first release split text. A database of that release is searched by these terms until its
// conversations have been indexed again, so they must never change.

const gram = 3

// Terms returns what a text can be found by, sorted. A term holds only letters, digits and marks.
// Text without spaces gives each run of one, two and three characters.
func Terms(text string) []string {
	return split(text, func(run []rune) (terms []string) {
		for start := range run {
			for end := start + 1; end <= min(start+gram, len(run)); end++ {
				terms = append(terms, string(run[start:end]))
			}
		}
		return terms
	})
}

// QueryTerms returns the terms that a conversation must all have to match a search.
func QueryTerms(query string) []string {
	return split(query, func(run []rune) (terms []string) {
		for start := 0; start+gram < len(run); start += gram - 1 {
			terms = append(terms, string(run[start:start+gram]))
		}
		return append(terms, string(run[max(0, len(run)-gram):]))
	})
}

func split(text string, cut func(run []rune) []string) (terms []string) {
	for word := range strings.FieldsFuncSeq(fold(text), separates) {
		for word != "" {
			first, _ := utf8.DecodeRuneInString(word)
			end := strings.IndexFunc(word, func(r rune) bool { return unspaced(r) != unspaced(first) })
			if end < 0 {
				end = len(word)
			}
			switch run := word[:end]; {
			case unspaced(first):
				terms = append(terms, cut([]rune(run))...)
			case utf8.RuneCountInString(run) > maxTermChars:
				terms = append(terms, string([]rune(run)[:maxTermChars]))
			default:
				terms = append(terms, run)
			}
			word = word[end:]
		}
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}
