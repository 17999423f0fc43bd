package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"slices"
)

// splitter finds the objects in JSON Lines, in one JSON array or in indented JSON. Unlike a json.Decoder
// it finds its way again after a broken one.
type splitter struct {
	in      *bufio.Reader
	line    int
	inArray bool
	limit   int
}

var (
	errCutShort = errors.New("the array is not closed: the file is cut short, or a broken record has hidden what follows it on its line")
	errEndless  = errors.New("the rest of the file was not read, as the record before it does not end within 1 GiB")
)

const (
	// maxPassedBytes is how far the end of a record that is too large is looked for.
	maxPassedBytes = 1 << 30
	// exportStart begins each line of an export. A conversation that Parley has stored is never too large, so the limit is
	// then for each of its messages.
	exportStart = `{"version":1,"id":"`
	maxNesting  = 10_000
)

// jsonPieces ends with an error if the file cannot be read to its end. No piece has more bytes than the limit.
func jsonPieces(in *bufio.Reader, limit int) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		for s := (splitter{in: in, line: 1, limit: limit}); ; {
			p, err := s.next()
			parts := []piece{p}
			if p.err == nil {
				parts = p.parts()
			}
			wanted := !slices.ContainsFunc(parts, func(part piece) bool {
				part.files = p.files
				return !yield(part)
			})
			if p.files != nil {
				discard(p.files.file)
			}
			if errors.Is(err, io.EOF) && s.inArray {
				err = errCutShort
			}
			if wanted && err != nil && !errors.Is(err, io.EOF) {
				yield(piece{line: s.line, err: err})
			}
			if !wanted || err != nil {
				return
			}
		}
	}
}

// parts frees the records that a broken one has swallowed: the lines that follow or, in indented JSON,
// the objects that are indented like it.
func (p piece) parts() (parts []piece) {
	if first, _, multiline := bytes.Cut(p.text, []byte("\n")); multiline && !json.Valid(p.text) {
		boundary := []byte("\n")
		if len(bytes.TrimSpace(first)) == 1 {
			boundary = []byte("\n" + p.indent + "{")
		}
		for end := bytes.Index(p.text, boundary); end >= 0; end = bytes.Index(p.text, boundary) {
			parts = append(parts, piece{text: bytes.TrimRight(p.text[:end], ", \t\r\n"), line: p.line})
			p = piece{text: p.text[end+1:], line: p.line + bytes.Count(p.text[:end+1], []byte("\n"))}
		}
		p.text = bytes.TrimRight(p.text, "], \t\r\n")
	}
	return slices.DeleteFunc(append(parts, p), func(part piece) bool { return len(bytes.TrimSpace(part.text)) == 0 })
}

func (s *splitter) next() (piece, error) {
	for indent := ""; ; {
		r, _, err := s.in.ReadRune()
		switch {
		case err != nil:
			return piece{}, err
		case r == '\n':
			s.line, indent = s.line+1, ""
		case r == '\r':
			if next, _ := s.in.Peek(1); string(next) != "\n" {
				s.line++
			}
		case r == ' ' || r == '\t':
			if len(indent) < 64 {
				indent += string(r)
			}
		case r == ',' || r == '\ufeff' || r == '\x1a':
		case r == '[' && !s.inArray, r == ']' && s.inArray:
			s.inArray = !s.inArray
		default:
			_ = s.in.UnreadRune()
			return s.value(indent, r == '{' || r == '[')
		}
	}
}

// value reads to the bracket that closes a nested value, and anything else to the end of its element or line. What is past the
// limit is read, but not kept.
func (s *splitter) value(indent string, nested bool) (piece, error) {
	p := piece{line: s.line, indent: indent}
	var open []byte // brackets
	var inString, escaped bool
	var previous, last byte // any, and one outside strings and white space
	var size, values, lines int
	keep := func(text ...byte) {
		if size += len(text); p.err == nil && (size > s.limit || max(values, lines/2) > maxValues(s.limit)) {
			p.text, p.err = nil, tooLarge(s.limit)
		} else if p.err == nil {
			p.text = append(p.text, text...)
		}
	}
	for size <= s.limit+maxPassedBytes {
		if inString && !escaped && nested {
			run, _ := s.in.Peek(s.in.Buffered())
			if end := bytes.IndexAny(run, "\"\\\n"); end >= 0 {
				run = run[:end]
			}
			keep(run...)
			_, _ = s.in.Discard(len(run))
		}
		b, err := s.in.ReadByte()
		if err != nil {
			return p, err
		}
		// An object at the start of a line, where no value may stand, is the next record.
		nextRecord := b == '{' && last != '[' && last != ',' && last != ':' && previous == '\n'
		if nextRecord || (!nested && (b == '\n' || (s.inArray && !inString && (b == ',' || b == ']')))) {
			return p, s.in.UnreadByte()
		}
		if previous = b; b == '"' && !inString && last == ':' && string(open) == fileNesting && bytes.HasSuffix(bytes.TrimRight(p.text, ": \t\r\n"), []byte(`"`+bytesKey+`"`)) {
			p.files = cmp.Or(p.files, new(spool))
			place, err := p.files.divert(s.in)
			if keep([]byte(place)...); err != nil {
				return p, err
			}
			last = b
			continue
		}
		switch keep(b); {
		case b == '\n':
			s.line, lines = s.line+1, lines+1
			inString, escaped = false, false
		case inString:
			inString, escaped = escaped || b != '"', !escaped && b == '\\'
		case b == ' ' || b == '\t' || b == '\r':
		default:
			switch last = b; b {
			case '"':
				inString = true
			case ',':
				values++
			case '{', '[':
				open, values = append(open[:min(len(open), maxNesting)], b), values+1
			case '}', ']':
				if open = open[:max(len(open)-1, 0)]; len(open) == 0 && nested {
					return p, nil
				} else if string(open) == "{[" && bytes.HasPrefix(p.text, []byte(exportStart)) {
					size, values, lines = 0, 0, 0
				}
			}
		}
	}
	return p, errEndless
}
