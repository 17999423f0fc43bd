package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// SearchMode says how closely a text must agree with a search.
type SearchMode string

// The modes of a search.
const (
	SearchWords SearchMode = "WORDS"
	SearchLoose SearchMode = "LOOSE"
)

const (
	tokensPerRow = 500
	// tokensPerNeedle is also how far the rows of a long text overlap, so that a needle is whole in one of them.
	tokensPerNeedle = 32
	minPrefixChars  = 3
	// maxNeedles is more than a search has characters. Only those that stand for several words can pass it.
	maxNeedles = 300
)

// SearchRow is a piece of a text as it is stored for search: folded tokens with a space around each, such as
// " order ord 2024 0017 ". So a row matches if it has a needle as a substring, on any database.
type SearchRow struct {
	Exact string // the tokens in their order, for both modes
	Loose string // further tokens, for LOOSE alone
}

// SearchRowsOf returns what a title or a message is found by. Each row holds a few hundred tokens at most.
func SearchRowsOf(text string) (rows []SearchRow) {
	exact, emojis := tokensOf(text)
	seen := map[string]bool{}
	loose := slices.DeleteFunc(append(variantsOf(exact), emojis...), func(t token) bool {
		repeated := seen[t.text]
		seen[t.text] = true
		return repeated
	})
	piece := func(tokens []token, from, length int) string {
		return spelled(tokens[min(from, len(tokens)):min(from+length, len(tokens))])
	}
	for from := 0; from < max(len(exact), len(loose)); from += tokensPerRow {
		rows = append(rows, SearchRow{piece(exact, from, tokensPerRow+tokensPerNeedle), piece(loose, from, tokensPerRow)})
	}
	return rows
}

// SearchRows returns what a contact is found by, which is for LOOSE alone.
func (p *Participant) SearchRows() []SearchRow {
	if p == nil {
		return nil
	}
	rows := SearchRowsOf(valueOr(p.Name, "") + "," + p.ExternalID)
	for i, row := range rows {
		rows[i] = SearchRow{Loose: row.Exact + row.Loose}
	}
	return rows
}

// Needle is one thing that a search asks for. A conversation must have all of a search's needles, each in any of its rows.
type Needle struct {
	// Forms are substrings, of which a SearchRow must have one. The last token of a form that does not end with a
	// space is the beginning of a token.
	Forms []string
	// Typed is the part of the search that the needle was made from.
	Typed string
	// ConversationID, unless it is 0, is a conversation that has the needle whatever its text.
	ConversationID int64
}

// NeedlesOf returns what a search asks for, the longest first. A search without needles finds nothing.
func NeedlesOf(search string, mode SearchMode) (needles []Needle) {
	tokens, emojis := tokensOf(search)
	add := func(parts []token, forms ...string) {
		needles = append(needles, Needle{Forms: forms, Typed: search[parts[0].start:parts[len(parts)-1].end]})
	}
	for i := 1; i < len(tokens); i++ {
		if joint := tokens[i-1 : i+1]; boundAcrossScripts(joint[0], joint[1]) {
			add(joint, strings.TrimSuffix(spelled(joint), " "))
		}
	}
	for _, run := range groupsOf(tokens, inOneRun) {
		switch {
		case run[0].kind == pairToken && len(run) == 1:
			add(run, " "+run[0].text)
		case run[0].kind == pairToken: // three characters at a time, as QueryTerms has it
			pairs := run[:len(run)-1]
			for from := 0; from < len(pairs); from += 2 {
				three := pairs[max(0, min(from, len(pairs)-2)):min(from+2, len(pairs))]
				add(three, spelled(three))
			}
		default:
			for _, parts := range piecesOf(run) {
				add(parts, formsOf(parts, run, mode)...)
			}
			if mode == SearchLoose && len(run) == 1 && run[0].before&gapHash != 0 {
				if id, err := strconv.ParseInt(run[0].text, 10, 64); err == nil {
					needles[len(needles)-1].ConversationID = id
				}
			}
		}
	}
	for i := 0; i < len(emojis) && mode == SearchLoose; i++ {
		add(emojis[i:i+1], spelled(emojis[i:i+1]))
	}
	seen := map[string]bool{}
	needles = slices.DeleteFunc(needles, func(n Needle) bool {
		key := fmt.Sprint(n.Forms, n.ConversationID)
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
	slices.SortStableFunc(needles, func(a, b Needle) int { return len(b.Forms[0]) - len(a.Forms[0]) })
	return needles
}

// boundAcrossScripts reports whether punctuation joins text without spaces to its neighbour as in an address or a code.
func boundAcrossScripts(previous, next token) bool {
	return (previous.kind == pairToken || next.kind == pairToken) && next.before&gapPunctuation != 0 && next.before&(gapSpace|gapComma) == 0 &&
		(next.before&gapAddress != 0 || hasDigit(previous) || hasDigit(next))
}

func hasDigit(t token) bool { return strings.ContainsAny(t.text, "0123456789") }

// piecesOf cuts a run of words into what must be found in one piece. That is each word alone, unless the run has a
// digit, @ or /, as an order number or an address has.
func piecesOf(run []token) (pieces [][]token) {
	bound := slices.ContainsFunc(run, hasDigit) ||
		slices.ContainsFunc(run[1:], func(t token) bool { return t.before&gapAddress != 0 })
	if !bound || len(run) == 1 {
		return slices.Collect(slices.Chunk(run, 1))
	}
	for from := 0; from < len(run)-1; from += tokensPerNeedle - 1 {
		pieces = append(pieces, run[from:min(from+tokensPerNeedle, len(run))])
	}
	return pieces
}

// formsOf spells a piece of a run. LOOSE leaves its end open, and also takes the run without its punctuation,
// unless that has a point before a number: 12.50 is not 1250.
func formsOf(piece, run []token, mode SearchMode) []string {
	forms := []string{spelled(piece)}
	if mode != SearchLoose {
		return forms
	}
	if len(run) > 1 && !slices.ContainsFunc(run[1:], func(t token) bool { return t.before&gapPoint != 0 && allDigits(t.text) }) {
		forms = append(forms, spelled([]token{joined(run)}))
	}
	for i, form := range forms {
		if utf8.RuneCountInString(strings.ReplaceAll(form, " ", "")) >= minPrefixChars {
			forms[i] = strings.TrimSuffix(form, " ")
		}
	}
	return forms
}

func (p *Problems) search(field string, search *string) {
	before := len(*p)
	if p.label(field, search); len(*p) == before && search != nil && len(NeedlesOf(*search, SearchLoose)) > maxNeedles {
		p.Add(field, fmt.Sprintf("must have at most %d different words", maxNeedles))
	}
}

func (p *Problems) searchMode(field string, mode *SearchMode) SearchMode {
	given := valueOr(mode, SearchWords)
	oneOf(p, field, given, SearchWords, SearchLoose)
	return given
}
