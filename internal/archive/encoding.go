package archive

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	bufferBytes = 64 << 10
	byteOrder   = "\ufeff"
)

// asUTF8 undoes gzip, UTF-16 and UTF-32, and refuses what is plainly not JSON.
func asUTF8(file io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReaderSize(file, bufferBytes)
	unwrap := func(inner io.Reader) { in = bufio.NewReaderSize(inner, bufferBytes) }
	if head, _ := in.Peek(2); string(head) == "\x1f\x8b" {
		inflated, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		unwrap(inflated)
	}
	// JSON begins with an ASCII character, so without a mark the zeros show the byte order.
	switch head, _ := in.Peek(4); {
	case len(head) < 2:
	case string(head) == "\xff\xfe\x00\x00":
		unwrap(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(in))
	case string(head) == "\x00\x00\xfe\xff":
		unwrap(utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder().Reader(in))
	case string(head[:2]) == "\xff\xfe" || head[1] == 0:
		unwrap(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(in))
	case string(head[:2]) == "\xfe\xff" || head[0] == 0:
		unwrap(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(in))
	}

	head, err := in.Peek(bufferBytes)
	if err != nil && !errors.Is(err, io.EOF) && len(head) == 0 {
		return nil, err
	}
	head = bytes.TrimLeft(head, byteOrder+" \t\r\n")
	isText := !bytes.Contains(head, []byte{0})
	if len(head) > 0 && head[0] != '{' && head[0] != '[' && (!isText || !bytes.Contains(head, []byte("\n{\""))) {
		return nil, errors.New("is not JSON Lines, a JSON array or a gzip of either")
	}
	return in, nil
}
