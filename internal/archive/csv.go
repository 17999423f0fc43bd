package archive

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"parley/model"
)

// A table's rows of one conversation may lie anywhere. So it is read twice: once into a temporary file, noting where each
// conversation's rows are, and then from there, a conversation at a time.

type table struct {
	*layout
	copied    *os.File
	size      int64
	limit     int
	dateOrder DateOrder
	lazy      bool // about quotes
	chats     []*rows
	notes     []piece
}

// rows are those of one conversation.
type rows struct {
	id     string
	places []rowPlace
	bytes  int
}

type rowPlace struct {
	offset     int64
	size, line int32
}

// pieces gives nothing but an error if a row cannot be read, as any conversation could then be incomplete.
func (l *layout) pieces(in *bufio.Reader, options Options) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		_, _ = in.Discard(l.skipped) // which has been peeked at
		t := &table{layout: l, limit: options.MaxRecordBytes, dateOrder: options.DateOrder}
		var err error
		if t.copied, err = tempFile(); err != nil {
			yield(piece{err: err})
			return
		}
		defer discard(t.copied)
		line, err := t.scan(in)
		if t.lazy = errors.Is(err, csv.ErrBareQuote); t.lazy { // some programs never quote a cell
			line, err = t.scan(in)
		}
		if err != nil {
			yield(piece{line: line, format: "CSV", err: fmt.Errorf("%w. Nothing in this file was imported", explain(err))})
			return
		}
		for _, note := range append([]piece{{remark: l.uses()}}, t.notes...) {
			if !yield(note) {
				return
			}
		}
		buffer := bufio.NewReader(nil)
		for _, chat := range t.chats {
			if !yield(t.pieceOf(chat, buffer)) {
				return
			}
		}
	}
}

func explain(err error) error {
	if errors.Is(err, csv.ErrQuote) {
		return errors.New(`the row has a quote that is not closed, or the file is cut short. Inside a quoted cell, write a quote as ""`)
	}
	return err
}

// Write adds to the copy.
func (t *table) Write(p []byte) (int, error) {
	if t.size += int64(len(p)); t.size > maxUnpackedBytes {
		return 0, errors.New("the table is larger than the limit of 4 GiB. Split it by conversation")
	}
	return t.copied.Write(p)
}

// scan reads the table from its start, and groups its rows. With an error it returns the line of the row.
func (t *table) scan(rest io.Reader) (line int, err error) {
	if t.crOnly {
		rest = transform.NewReader(rest, crToLF{})
	}
	source := &rowLimiter{Reader: io.MultiReader(io.NewSectionReader(t.copied, 0, t.size), io.TeeReader(rest, t)), comma: byte(t.comma)}
	reader, byID := t.reader(source, t.lazy), map[string]*rows{}
	reader.ReuseRecord, t.chats, t.notes = true, nil, nil
	for line = t.line; ; {
		source.bytes, source.commas = t.limit+bufferBytes, maxValues(t.limit)+bufferBytes
		offset := reader.InputOffset()
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			line = t.line - 1 + broken.StartLine
		} else if len(cells) > 0 {
			first, _ := reader.FieldPos(0)
			line = t.line - 1 + first
		}
		switch {
		case min(source.bytes, source.commas) < 0:
			return line, tooLarge(t.limit)
		case errors.Is(err, io.EOF):
			return 0, nil
		case err != nil:
			return line, err
		}
		at := rowPlace{offset, int32(reader.InputOffset() - offset), int32(line)}
		if t.lazy && slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) { // it may have swallowed other rows
			if _, err := t.reader(io.NewSectionReader(t.copied, at.offset, int64(at.size)), false).Read(); err != nil {
				return line, csv.ErrQuote
			}
		}
		if err := t.place(byID, cells, at); err != nil {
			return line, err
		}
	}
}

// rowLimiter fails once so many bytes, or separators, have been read.
type rowLimiter struct {
	io.Reader
	comma         byte
	bytes, commas int
}

func (r *rowLimiter) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if r.bytes, r.commas = r.bytes-n, r.commas-bytes.Count(p[:n], []byte{r.comma}); min(r.bytes, r.commas) < 0 {
		return 0, errLimit
	}
	return n, err
}

// roundedID is what a spreadsheet makes of a long number, so that different ids become one.
var roundedID = regexp.MustCompile(`^\d([.,]\d+)?E\+\d+$`)

// place notes a row under its conversation, unless it is empty or a header.
func (t *table) place(byID map[string]*rows, cells []string, at rowPlace) error {
	filled := 0
	for i, cell := range cells {
		if !utf8.ValidString(cell) {
			return errors.New("the row " + notUTF8)
		} else if strings.TrimSpace(cell) == "" {
			continue
		}
		if filled++; i >= len(t.names) {
			return fmt.Errorf("the row has more cells than the header. Put quotes around a cell that holds a %q", t.comma)
		}
	}
	id := idAt(cells, t.id)
	switch {
	case filled == 0 || strings.Trim(id, `"`+byteOrder) == t.names[t.id]:
	case len(cells) == 1 && len(t.notes) < maxFaults && footer.MatchString(cells[0]):
		t.notes = append(t.notes, piece{line: int(at.line), warning: "the line is no row of the table, and was left out"})
	case len(cells) <= max(t.id, t.role, t.text):
		return errors.New("the row has fewer cells than the header. Put quotes around a cell that holds a line break")
	case id == "":
		return fmt.Errorf("the row has no %s", t.names[t.id])
	case roundedID.MatchString(id) || roundedID.MatchString(cellAt(cells, t.chat["contact"])):
		return errors.New("the row has an id that a spreadsheet has rounded, as in 1.2E+15. Format its column as text, and save the table again")
	default:
		chat := byID[id]
		if chat == nil {
			chat = &rows{id: strings.Clone(id)}
			byID[chat.id], t.chats = chat, append(t.chats, chat)
		}
		chat.places, chat.bytes = append(chat.places, at), chat.bytes+int(at.size)
	}
	return nil
}

// footer is what SQL clients print below a result, or a comment.
var footer = regexp.MustCompile(`(?i)^\s*(\(?\d+ rows?\b|#|--|\x1a)`)

// cellAt is a cell without the space around it. It is "" for SQL's NULL, and for a column that is not there.
func cellAt(cells []string, column int) string {
	if column < 0 || column >= len(cells) {
		return ""
	}
	if cell := strings.TrimSpace(cells[column]); cell != "NULL" && cell != `\N` {
		return cell
	}
	return ""
}

// idAt is cellAt for an id, which pandas writes as 12.0 if its column has gaps.
func idAt(cells []string, column int) string {
	cell := cellAt(cells, column)
	if whole, cut := strings.CutSuffix(cell, ".0"); cut && model.ParseID(whole) > 0 {
		return whole
	}
	return cell
}

// crToLF mends the line ends of old Macs.
type crToLF struct{ transform.NopResetter }

func (crToLF) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	n := copy(dst, src)
	for i, b := range dst[:n] {
		if b == '\r' {
			dst[i] = '\n'
		}
	}
	if n < len(src) {
		err = transform.ErrShortDst
	}
	return n, n, err
}
