package archive

import (
	"bufio"
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/tidwall/gjson"

	"parley/model"
)

// An export has each file inside its message. So that memory does not grow with them, the files of one record go to a
// temporary file as they are read, and the record keeps only their places in it.

// bytesKey is the key of a file's content, and fileNesting the brackets that are open around it.
const bytesKey, fileNesting = "bytesBase64", "{[{[{"

type spool struct {
	file *os.File // nil until it is needed
	size int64
}

// divert reads a string of base64 from after its opening quote, and returns the JSON that stands for it.
func (s *spool) divert(in *bufio.Reader) (place string, err error) {
	if s.file == nil {
		if s.file, err = tempFile(); err != nil {
			return "", err
		}
	}
	text := &stringReader{in: in}
	written, err := io.Copy(s.file, io.LimitReader(base64.NewDecoder(base64.StdEncoding, text), model.LargestFileBytes+1))
	if written > model.LargestFileBytes {
		return "", errors.New("a file in the record is larger than the limit of 1 GiB, so the rest was not read")
	}
	place = fmt.Sprintf("[%d,%d]", s.size, written)
	s.size += written
	if _, corrupt := errors.AsType[base64.CorruptInputError](err); corrupt || errors.Is(err, io.ErrUnexpectedEOF) {
		_, err = io.Copy(io.Discard, text)
		return "false", err
	}
	return place, err
}

// tempFile has no name where the system allows that, so a crash leaves nothing behind.
func tempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "parley-import-*")
	if err != nil { // a container may have no such folder
		file, err = os.CreateTemp(".", "parley-import-*")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary file (%w). Name a folder that you may write to in the variable TMPDIR", err)
	}
	_ = os.Remove(file.Name()) // failing this, discard removes it
	return file, nil
}

func discard(file *os.File) {
	if file != nil {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}
}

// content returns the file at a place that divert has given, and reports whether there is one.
func (s *spool) content(name string, place gjson.Result) (_ model.FileContent, ok bool) {
	start, size := place.Get("0").Int(), place.Get("1").Int()
	return model.FileContent{Name: name, Size: size, Open: func(context.Context) (io.ReadCloser, error) {
		return io.NopCloser(io.NewSectionReader(s.file, start, size)), nil
	}}, s != nil && place.IsArray() && start >= 0 && size >= 0 && size <= s.size-start
}

// stringReader reads to the end of a JSON string of base64, or of its line. The only escape that it can have is that of a slash.
type stringReader struct {
	in    *bufio.Reader
	ended bool
}

func (r *stringReader) Read(p []byte) (int, error) {
	if r.ended {
		return 0, io.EOF
	}
	if _, err := r.in.Peek(1); err != nil {
		return 0, err
	}
	text, _ := r.in.Peek(min(len(p), r.in.Buffered()))
	taken := len(text)
	if at := bytes.IndexAny(text, "\"\\\n"); at >= 0 {
		if r.ended, taken = text[at] != '\\', at; text[at] != '\n' {
			taken++
		}
		text = text[:at]
	}
	n := copy(p, text)
	_, err := r.in.Discard(taken)
	return n, err
}
