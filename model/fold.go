package model

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// char is one character of a folded text, and the bytes of the original that it stands for.
type char struct {
	r          rune
	start, end int
}

// dropped stands for a piece of the original of which folding leaves nothing.
const dropped = -1

// foldedChars folds a text one character at a time, each with the marks that belong to it.
func foldedChars(text string) iter.Seq[char] {
	return func(yield func(char) bool) {
		known := map[string][]rune{}
		for start, end := 0, 0; start < len(text); start = end {
			r, size := utf8.DecodeRuneInString(text[start:])
			next, _ := utf8.DecodeRuneInString(text[min(start+size, len(text)):])
			if end = start + size; plain(r) && plain(next) {
				if !yield(char{unicode.ToLower(r), start, end}) {
					return
				}
				continue
			}
			end = start + max(size, norm.NFKC.NextBoundaryInString(text[start:], true))
			piece := text[start:end]
			if known[piece] == nil {
				known[piece] = foldPiece(piece)
			}
			for _, folded := range known[piece] {
				if !yield(char{folded, start, end}) {
					return
				}
			}
		}
	}
}

// plain reports whether r is ASCII or a common Chinese character, neither of which needs Unicode's tables.
func plain(r rune) bool { return r < utf8.RuneSelf || (r >= 0x4E00 && r <= 0x9FFF) }

// foldPiece folds one character with its marks. The result is never empty.
func foldPiece(piece string) []rune {
	switch first, _ := utf8.DecodeRuneInString(piece); {
	case first >= 0x1F3FB && first <= 0x1F3FF: // an emoji's skin tone
		return []rune{dropped}
	case symbolToSpace(first) != first:
		return []rune{first}
	}
	if folded := []rune(strings.Map(asTyped, fold(piece))); len(folded) > 0 {
		return folded
	}
	return []rune{dropped}
}

// asTyped gives a digit of any script as an ASCII one, and drops the marks that people leave out and fold keeps.
func asTyped(r rune) rune {
	switch r {
	case 'ٱ':
		return 'ا'
	case 'ـ', 'ʻ', 'ʼ', 0x20E3, 0x093C, 0x09BC, 0x0A3C, 0x0ABC, 0x0B3C, 0x0CBC: // tatweel, two apostrophes, a keycap, and the nuktas
		return dropped
	}
	if unicode.Is(unicode.Mn, r) && (r < 0x0900 || (r >= 0xFE20 && r <= 0xFE2F)) {
		return dropped
	}
	if !unicode.IsDigit(r) {
		return r
	}
	zero := r // Unicode gives each script's digits ten places in a row, from 0 to 9
	for unicode.IsDigit(zero - 1) {
		zero--
	}
	return '0' + (r-zero)%10
}

// emoji reports whether r is a pictograph, unlike the symbols of running text such as ™ and °.
func emoji(r rune) bool {
	return (r >= 0x2194 && r <= 0x21AA) || r == 0x2934 || r == 0x2935 ||
		(r >= 0x2300 && r <= 0x23FF) || (r >= 0x25A0 && r <= 0x2775) || (r >= 0x2794 && r <= 0x27BF) || (r >= 0x2B00 && r <= 0x2B5F) ||
		(r >= 0x1F000 && r <= 0x1FAFF && unicode.IsSymbol(r))
}

// flagLetter reports whether r is one of the two letters that spell a country's flag.
func flagLetter(r rune) bool { return unicode.Is(unicode.Regional_Indicator, r) }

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
