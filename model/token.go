package model

import (
	"strings"
	"unicode"
)

// Text is split here and not by the databases, so both find the same. Tokens are stored: a change to how they are
// made needs a migration that puts every conversation in the search backlog.

const (
	maxTermChars = 64
	// joinedStarts is how many of a run's first parts begin a token that has the rest of the run without its punctuation.
	joinedStarts = 8
)

// token is a folded word, an emoji, or two characters of a script without spaces. It holds no space and no punctuation.
type token struct {
	text       string
	start, end int // in the original
	kind       tokenKind
	before     gap
}

type tokenKind uint8

const (
	noToken tokenKind = iota
	wordToken
	// pairToken is for text without spaces. Each character begins one, so they overlap, and the last has one character.
	pairToken
	emojiToken
)

// gap is what stands between two tokens.
type gap uint8

const (
	gapPunctuation gap = 1 << iota
	gapSpace
	gapComma
	gapAddress // has @ or /
	gapHash    // ends with #
	gapPoint   // has . or :
)

func (g gap) with(r rune) gap {
	switch g &^= gapHash; {
	case r == ',' || r == '،' || r == '、':
		return g | gapComma
	case breaksLine(r) || r == '\u200b':
		return g | gapSpace
	case r == '@' || r == '/':
		return g | gapPunctuation | gapAddress
	case r == '.' || r == ':':
		return g | gapPunctuation | gapPoint
	case r == '#':
		return g | gapPunctuation | gapHash
	default:
		return g | gapPunctuation
	}
}

func kindOf(r rune) tokenKind {
	switch {
	case r >= 0x4E00 && r <= 0x9FFF:
		return pairToken
	case emoji(r):
		return emojiToken
	case separates(r):
		return noToken
	case unspaced(r):
		return pairToken
	default:
		return wordToken
	}
}

// tokensOf returns a text's words and pairs in order, and apart from them its emoji.
func tokensOf(text string) (tokens, emojis []token) {
	var part []char
	var kind tokenKind
	before := gapSpace
	finish := func() {
		switch {
		case len(part) == 0:
			return
		case kind == emojiToken:
			emojis, before = append(emojis, tokenOf(part, kind, gapComma)), before|gapSpace
		case kind == wordToken:
			tokens, before = append(tokens, tokenOf(part, kind, before)), 0
		default:
			for i := range part {
				tokens, before = append(tokens, tokenOf(part[i:min(i+2, len(part))], kind, before)), 0
			}
		}
		part = part[:0]
	}
	for c := range foldedChars(text) {
		if c.r == dropped {
			if len(part) > 0 {
				part[len(part)-1].end = c.end
			}
			continue
		}
		next := kindOf(c.r)
		if next != kind || (next == emojiToken && (len(part) != 1 || !flagLetter(part[0].r) || !flagLetter(c.r))) {
			finish()
		}
		if kind = next; kind == noToken {
			before = before.with(c.r)
		} else {
			part = append(part, c)
		}
	}
	finish()
	return tokens, emojis
}

func tokenOf(part []char, kind tokenKind, before gap) token {
	var text strings.Builder
	for _, c := range part[:min(len(part), maxTermChars)] {
		text.WriteRune(c.r)
	}
	return token{text.String(), part[0].start, part[len(part)-1].end, kind, before}
}

// groupsOf cuts tokens into the longest groups in which each token is linked to the previous one.
func groupsOf(tokens []token, linked func(previous, next token) bool) (groups [][]token) {
	start := 0
	for i := range tokens {
		if i+1 == len(tokens) || !linked(tokens[i], tokens[i+1]) {
			groups, start = append(groups, tokens[start:i+1]), i+1
		}
	}
	return groups
}

// inOneRun reports whether two words are joined by punctuation alone, or two pairs overlap.
func inOneRun(previous, next token) bool {
	return previous.kind == next.kind && next.before&(gapSpace|gapComma) == 0 && (next.kind == wordToken || next.before == 0)
}

// inOneNumber reports whether two tokens can be groups of digits of one number, as in +49 (30) 555 0142.
func inOneNumber(previous, next token) bool {
	return next.before&gapComma == 0 && allDigits(previous.text) && allDigits(next.text)
}

func allDigits(text string) bool { return !strings.ContainsFunc(text, notDigit) }

func notDigit(r rune) bool { return !unicode.IsDigit(r) }

// joined returns words as one token, without what stands between them.
func joined(words []token) token {
	var text []rune
	last := 0
	for i := 0; i < len(words) && len(text) < maxTermChars; i++ {
		text, last = append(text, []rune(words[i].text)...), i
	}
	return token{string(text[:min(len(text), maxTermChars)]), words[0].start, words[last].end, wordToken, gapComma}
}

// variantsOf returns the further tokens by which a LOOSE search finds these: joined words, and the digits in a code.
func variantsOf(tokens []token) (variants []token) {
	for _, linked := range []func(previous, next token) bool{inOneRun, inOneNumber} {
		for _, group := range groupsOf(tokens, linked) {
			for i := 0; i < min(joinedStarts, len(group)-1) && group[0].kind == wordToken; i++ {
				variants = append(variants, joined(group[i:]))
			}
		}
	}
	for _, t := range tokens {
		for digits := range strings.FieldsFuncSeq(t.text, notDigit) {
			if len(digits) > 1 && digits != t.text {
				variants = append(variants, token{digits, t.start, t.end, wordToken, gapComma})
			}
		}
	}
	return variants
}

// spell writes tokens with a space around each, and two where a comma stood. places gets where each token begins.
func spell(line *strings.Builder, tokens []token, places *[]int) {
	line.WriteByte(' ')
	for i, t := range tokens {
		if i > 0 && t.before&gapComma != 0 {
			line.WriteByte(' ')
		}
		if places != nil {
			*places = append(*places, line.Len())
		}
		line.WriteString(t.text)
		line.WriteByte(' ')
	}
}

func spelled(tokens []token) string {
	var line strings.Builder
	if len(tokens) > 0 {
		spell(&line, tokens, nil)
	}
	return line.String()
}
