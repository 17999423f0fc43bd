package model

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Text is split into terms here and not by the databases, so both find the same. Terms are stored: a
// change to how they are made needs a migration that puts every conversation in the search backlog.

const (
	maxTermChars = 64
	gram         = 3
)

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

func separates(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsNumber(r) && (r < utf8.RuneSelf || !unicode.IsMark(r))
}

// unspaced reports whether r is of a script in which spaces do not show where a word ends.
func unspaced(r rune) bool {
	return r >= 0x0E00 && (r == 'ー' ||
		unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}

// Letters that people type without their stroke, and that Unicode does not decompose.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe")

// fold takes away case, accents, width and what is invisible. The marks that tell syllables apart in
// kana and in Indic scripts stay.
func fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	bare := strings.Map(func(r rune) rune {
		accent := unicode.Is(unicode.Mn, r) && (r < 0x0700 || (r >= 0x1AB0 && r < 0x2100))
		if accent || unicode.Is(unicode.Variation_Selector, r) || (unicode.Is(unicode.Cf, r) && r != '\u200b') {
			return -1
		}
		return r
	}, cases.Fold().String(norm.NFKD.String(strings.Map(symbolToSpace, text))))
	return norm.NFC.String(plainLetters.Replace(bare))
}

// symbolToSpace comes before decomposition, which would spell ™ out and join it to its word.
func symbolToSpace(r rune) rune {
	if unicode.IsSymbol(r) && !unicode.Is(unicode.Han, r) {
		return ' '
	}
	return r
}
