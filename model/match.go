package model

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	defaultMatches = 3
	// How many characters a Match shows at most.
	charsBeforeHit = 60
	charsOfHit     = 300
	charsAfterHit  = 120
)

// Match is a place in a message that a search has found. Before, Hit and After follow each other in its content.
type Match struct {
	Message            *Message
	Before, Hit, After string

	needles int // how many of the search's the message has
}

// MatchQuery is a valid request for the messages of a conversation that a search finds.
type MatchQuery struct {
	Search string
	Mode   SearchMode
	Size   int
}

// NewMatchQuery applies defaults to the arguments of matchingMessages and validates them.
func NewMatchQuery(search string, mode *SearchMode, size *int) (MatchQuery, error) {
	var p Problems
	q := MatchQuery{search, p.searchMode("searchMode", mode), valueOr(size, defaultMatches)}
	p.search("search", &search)
	p.between("size", q.Size, 1, MaxPageSize)
	return q, p.Err()
}

// Matches returns a Match for each of the messages that has a needle of the search. Those with the most needles come
// first, and otherwise the order stays.
func (q MatchQuery) Matches(messages []*Message) []*Match {
	needles, matches := NeedlesOf(q.Search, q.Mode), []*Match{}
	for _, m := range messages {
		if match := matchOf(m, needles, q.Mode); match != nil {
			matches = append(matches, match)
		}
	}
	slices.SortStableFunc(matches, func(a, b *Match) int { return cmp.Compare(b.needles, a.needles) })
	return matches
}

// span is some bytes of a message's content.
type span struct{ start, end int }

// haystack is a text spelled as its search rows are, with the way back to the text.
type haystack struct {
	line   string
	tokens []token
	places []int // where each token begins in line
}

func matchOf(m *Message, needles []Needle, mode SearchMode) *Match {
	var line strings.Builder
	exact, emojis := tokensOf(m.Content)
	h := haystack{tokens: exact}
	spell(&line, exact, &h.places)
	if mode == SearchLoose {
		loose := append(variantsOf(exact), emojis...)
		h.tokens = append(h.tokens, loose...)
		spell(&line, loose, &h.places)
	}
	h.line = line.String()

	var hits []span
	for _, needle := range needles {
		if hit, found := h.find(needle, 0); found {
			hits = append(hits, hit)
		}
	}
	if len(hits) == 0 {
		return nil
	}
	hit := hits[0]
	for _, needle := range needles[1:] { // a long word without spaces is several needles that overlap
		if next, found := h.find(needle, hit.start); found && next.start < hit.end {
			hit.end = max(hit.end, next.end)
		}
	}
	match := excerpt(m.Content, hit, exact)
	match.Message, match.needles = m, len(hits)
	return match
}

// find returns a needle's first place. If from is not 0, it looks only at the line from that byte of the text on.
func (h haystack) find(needle Needle, from int) (_ span, found bool) {
	skipped := 0
	if from > 0 {
		skipped = h.places[slices.IndexFunc(h.tokens, func(t token) bool { return t.start >= from })] - 1
	}
	for _, form := range needle.Forms {
		at := strings.Index(h.line[skipped:], form)
		if at < 0 {
			continue
		}
		first, _ := slices.BinarySearch(h.places, skipped+at+1)
		last := first + len(strings.Fields(form)) - 1
		hit := span{h.tokens[first].start, h.tokens[last].end}
		if t := h.tokens[first]; t.kind == pairToken && utf8.RuneCountInString(form) == 2 && utf8.RuneCountInString(t.text) == 2 {
			hit.end = max(h.tokens[first+1].start, hit.start+1) // one character was asked for, and the next pair begins after it
		}
		return hit, true
	}
	return span{}, false
}

// excerpt cuts the text around a hit, at the edges of tokens.
func excerpt(content string, hit span, tokens []token) *Match {
	for hit.end < len(content) && !utf8.RuneStart(content[hit.end]) {
		hit.end++
	}
	hit.end = min(hit.end, forward(content, hit.start, charsOfHit))
	from, to := backward(content, hit.start, charsBeforeHit), forward(content, hit.end, charsAfterHit)
	start, end := hit.start, hit.end
	for _, t := range tokens {
		if t.start >= from {
			start = min(start, t.start)
		}
		if t.end <= to {
			end = max(end, t.end)
		}
	}
	if from == 0 {
		start = 0
	}
	if to == len(content) {
		end = to
	}
	return &Match{Before: content[start:hit.start], Hit: content[hit.start:hit.end], After: content[hit.end:end]}
}

func forward(text string, at, chars int) int {
	for range chars {
		_, size := utf8.DecodeRuneInString(text[at:])
		at += size
	}
	return at
}

func backward(text string, at, chars int) int {
	for range chars {
		_, size := utf8.DecodeLastRuneInString(text[:at])
		at -= size
	}
	return at
}
