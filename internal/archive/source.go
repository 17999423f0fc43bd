package archive

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"parley/model"
)

const (
	bufferBytes = 64 << 10
	byteOrder   = "\ufeff"
	// maxUnpackedBytes bounds what a ZIP unpacks to, and what goes into a temporary file.
	maxUnpackedBytes = 4 << 30
)

// piece is what should be one conversation's JSON, or else something to say about a place in a file.
type piece struct {
	text   []byte
	file   string
	line   int
	lines  []int          // of its messages, if each has its own
	indent string         // of its first line
	format string         // if its JSON does not tell
	doubts model.Problems // that become its record's warnings
	files  *spool         // which last until the next piece is asked for

	err     error
	warning string
	remark  string // is no fault
}

// piecesOf recognises a file by its content.
func (o Options) piecesOf(name string, file io.Reader) iter.Seq[piece] {
	in := bufio.NewReaderSize(file, bufferBytes)
	if head, _ := in.Peek(4); string(head) == "PK\x03\x04" || string(head) == "PK\x05\x06" {
		return o.zipPieces(name, file, in)
	}
	return o.textPieces(name, in)
}

func (o Options) textPieces(name string, file io.Reader) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		named := func(p piece) bool {
			p.file = name
			return yield(p)
		}
		in, warning, err := o.asUTF8(file)
		if err != nil {
			named(piece{err: err})
			return
		}
		if warning != "" && !named(piece{warning: warning}) {
			return
		}
		head, _ := in.Peek(bufferBytes)
		start := bytes.TrimLeft(head, byteOrder+" \t\r\n")
		isText := !bytes.Contains(head, []byte{0})
		layout, err := findHeader(head)
		switch {
		case err == nil && isText && start[0] != '{':
			layout.pieces(in, o)(named)
		case len(start) == 0 || start[0] == '{' || start[0] == '[' || (isText && bytes.Contains(start, []byte("\n{\""))):
			jsonPieces(in, o.MaxRecordBytes)(named)
		case !isText:
			named(piece{err: errors.New("is not JSON Lines, JSON, CSV or a ZIP, but a binary file. Save a spreadsheet or a database's table as CSV")})
		case !utf8.Valid(wholeRunes(head)):
			named(piece{err: errors.New(notUTF8)})
		default:
			named(piece{err: fmt.Errorf("is not JSON Lines, JSON or a ZIP, and %w", err)})
		}
	}
}

// wholeRunes is the start of a file without its last character, if that may be cut.
func wholeRunes(head []byte) []byte {
	if len(head) < bufferBytes {
		return head
	}
	end := len(head) - 1
	for end > len(head)-utf8.UTFMax && !utf8.RuneStart(head[end]) {
		end--
	}
	return head[:end]
}

// codePage returns the encoding that the web or IANA knows by a name, or nil for "".
func codePage(name string) (page encoding.Encoding, err error) {
	if name == "" {
		return page, nil
	}
	if page, err = htmlindex.Get(name); err != nil {
		page, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || page == nil || page == encoding.Replacement {
		return nil, fmt.Errorf("--encoding %.40q is not known. Give a name such as windows-1252, iso-8859-2, shift_jis or gbk", name)
	}
	return page, nil
}

// asUTF8 undoes gzip, and UTF-16, UTF-32 or the code page. A file that shows itself to be Unicode is read so, whatever the options say.
func (o Options) asUTF8(file io.Reader) (in *bufio.Reader, warning string, err error) {
	in = bufio.NewReaderSize(file, bufferBytes)
	if head, _ := in.Peek(2); string(head) == "\x1f\x8b" {
		inflated, err := gzip.NewReader(in)
		if err != nil {
			return nil, "", err
		}
		in = bufio.NewReaderSize(inflated, bufferBytes)
	}
	page, _ := codePage(o.Encoding) // which Check has accepted
	head, err := in.Peek(bufferBytes)
	if err != nil && !errors.Is(err, io.EOF) && len(head) == 0 {
		return nil, "", err
	}
	// A file begins with an ASCII character, so without a mark the zeros show the byte order.
	switch start := string(head[:min(len(head), 4)]); {
	case len(start) < 2:
	case start == "\xff\xfe\x00\x00":
		page = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start == "\x00\x00\xfe\xff":
		page = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case start[:2] == "\xff\xfe" || start[1] == 0:
		page = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[:2] == "\xfe\xff" || start[0] == 0:
		page = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case page == unicode.UTF8: // whose decoder would hide what is wrong
		page = nil
	case page != nil && utf8.Valid(wholeRunes(head)) && utf8.RuneCount(head) < len(head):
		page, warning = nil, "is UTF-8, and was read as that in spite of --encoding"
	}
	if page != nil {
		in = bufio.NewReaderSize(page.NewDecoder().Reader(in), bufferBytes)
	}
	return in, warning, nil
}

// maxValues is how many values a record may have at a limit of so many bytes. A small value takes far more memory than its size.
func maxValues(limit int) int { return max(limit/64, 100) }

func tooLarge(limit int) error {
	return fmt.Errorf("the record is larger than the limit of %d bytes or %d values. Raise --max-record-bytes if the machine has 20 times that in memory", limit, maxValues(limit))
}
