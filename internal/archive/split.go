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

// piece is what should be one conversation's JSON, and the line on which it starts.
type piece struct {
	text   []byte
	line   int
	indent string // of that line
	files  *spool
}

// splitter finds the objects in JSON Lines, in one JSON array or in indented JSON. Unlike a json.Decoder
// it finds its way again after a broken one.
type splitter struct {
	in      *bufio.Reader
	line    int
	inArray bool
}

var errCutShort = errors.New("the array is not closed: the file is cut short, or a broken record has hidden what follows it on its line")

// pieces ends with an error if the file cannot be read to its end. A piece's files last until the next piece is asked for.
func pieces(in *bufio.Reader) iter.Seq2[piece, error] {
	return func(yield func(piece, error) bool) {
		s := splitter{in: in, line: 1}
		for {
			p, err := s.next()
			wanted := !slices.ContainsFunc(p.parts(), func(part piece) bool {
				part.files = p.files
				return !yield(part, nil)
			})
			if p.files != nil {
				discard(p.files.file)
			}
			if !wanted {
				return
			}
			if errors.Is(err, io.EOF) && s.inArray {
				err = errCutShort
			}
			if err != nil {
				if !errors.Is(err, io.EOF) {
					yield(piece{line: s.line}, err)
				}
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

// value reads to the bracket that closes a nested value, and anything else to the end of its element or line.
func (s *splitter) value(indent string, nested bool) (piece, error) {
	p := piece{line: s.line, indent: indent}
	var open []byte // brackets
	var inString, escaped bool
	var last byte // outside strings and white space
	for {
		b, err := s.in.ReadByte()
		if err != nil {
			return p, err
		}
		// An object at the start of a line, where no value may stand, is the next record.
		nextRecord := b == '{' && last != '[' && last != ',' && last != ':' && bytes.HasSuffix(p.text, []byte("\n"))
		if nextRecord || (!nested && (b == '\n' || (s.inArray && !inString && (b == ',' || b == ']')))) {
			return p, s.in.UnreadByte()
		}
		if b == '"' && !inString && last == ':' && string(open) == fileNesting && bytes.HasSuffix(bytes.TrimRight(p.text, ": \t\r\n"), []byte(`"`+bytesKey+`"`)) {
			p.files = cmp.Or(p.files, new(spool))
			place, err := p.files.divert(s.in)
			if p.text, last = append(p.text, place...), b; err != nil {
				return p, err
			}
			continue
		}
		p.text = append(p.text, b)
		switch {
		case b == '\n':
			s.line++
			inString, escaped = false, false
		case inString:
			inString, escaped = escaped || b != '"', !escaped && b == '\\'
		case b == ' ' || b == '\t' || b == '\r':
		default:
			switch last = b; b {
			case '"':
				inString = true
			case '{', '[':
				open = append(open, b)
			case '}', ']':
				if open = open[:max(len(open)-1, 0)]; len(open) == 0 && nested {
					return p, nil
				}
			}
		}
	}
}
