package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxDirectoryBytes bounds a ZIP's list of names, which is held in memory. It is enough for about 100,000 files.
	maxDirectoryBytes = 16 << 20
	// Chats pack to about a tenth of their size. A file of more than smallBytes may not unpack to more than maxRatio times its size.
	maxRatio, smallBytes = 200, 32 << 20
)

var (
	exportName = regexp.MustCompile(`(?i)^conversations(-\d+)?\.json$`)
	dataName   = regexp.MustCompile(`(?i)^[^.].*\.(json|jsonl|ndjson|csv|tsv)$`)
	// An export has JSON files and pictures of its own.
	besideExport = regexp.MustCompile(`(?i)^[^.].*\.(jsonl|ndjson|csv|tsv|gz|zip)$`)
	besideData   = regexp.MustCompile(`^[^.]`)
	errLimit     = errors.New("past the limit")
)

// zipPieces reads the conversations of an export or, if there are none, all files that are named like data. Nothing is written under its name.
func (o Options) zipPieces(name string, file, buffered io.Reader) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		packed, copied, err := randomAccess(file, buffered)
		defer discard(copied)
		var entries []*zip.File
		var unread []string
		if err == nil {
			entries, unread, err = chooseEntries(packed)
		}
		if err != nil {
			yield(piece{file: name, err: err})
		}
		if len(unread) > 0 && !yield(piece{file: name, warning: fmt.Sprintf("has files that were not read. Unpack and name those that hold chats (found %s)", listing(unread))}) {
			return
		}
		for _, entry := range entries {
			name := fmt.Sprintf("%s/%.200s", name, entry.Name)
			content, err := entry.Open() // whose Close frees nothing but memory
			pieces := slices.Values([]piece{{file: name, err: err}})
			if err == nil {
				pieces = o.textPieces(name, content)
			}
			for p := range pieces {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// randomAccess copies what comes through a pipe to a temporary file, as a ZIP is read from its end.
func randomAccess(file, buffered io.Reader) (_ *io.SectionReader, copied *os.File, err error) {
	if regular, ok := file.(*os.File); ok {
		if info, err := regular.Stat(); err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(regular, 0, info.Size()), nil, nil
		}
	}
	if copied, err = tempFile(); err != nil {
		return nil, nil, err
	}
	size, err := io.Copy(copied, io.LimitReader(buffered, maxUnpackedBytes))
	if size == maxUnpackedBytes {
		err = errors.New("is a ZIP of 4 GiB or more, which cannot come through a pipe. Give its name instead")
	}
	return io.NewSectionReader(copied, 0, size), copied, err
}

// chooseEntries also names the other files that might hold chats.
func chooseEntries(packed *io.SectionReader) (entries []*zip.File, unread []string, _ error) {
	bounded := &boundedAt{packed, maxDirectoryBytes}
	archive, err := zip.NewReader(bounded, packed.Size())
	if errors.Is(err, errLimit) {
		return nil, nil, errors.New("is a ZIP whose list of files is larger than the limit of 16 MiB. Unpack it, and name the files to import")
	} else if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, nil, fmt.Errorf("is a ZIP that is damaged or cut short (%w)", err)
	}
	bounded.left = math.MaxInt64
	named := func(pattern *regexp.Regexp) []*zip.File {
		return slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool { return !pattern.MatchString(path.Base(f.Name)) })
	}
	names, suspects := each(archive.File, func(f *zip.File) string { return f.Name }), besideExport
	entries = named(exportName)
	if slices.Contains(names, "xl/workbook.xml") || slices.Contains(names, "content.xml") {
		return nil, nil, errors.New("is a spreadsheet. Save it as CSV in UTF-8, with a row for each message")
	} else if len(entries) == 0 {
		entries, suspects = named(dataName), besideData
	}
	if len(entries) == 0 {
		return nil, nil, fmt.Errorf("is a ZIP with no conversations.json, and no other JSON or CSV file (found %s)", listing(names))
	}
	var size uint64 // the library refuses an entry that is larger than it says
	for _, f := range entries {
		if size += min(f.UncompressedSize64, maxUnpackedBytes+1); f.Flags&1 != 0 {
			return nil, nil, errors.New("is a ZIP with a password. Unpack it, and name the files to import")
		}
	}
	if size > maxUnpackedBytes || (size > smallBytes && size/maxRatio > uint64(packed.Size())) {
		return nil, nil, fmt.Errorf("is a ZIP that would unpack to more than the limit of 4 GiB, or of %d times its size. If you trust it, unpack it and name the files to import", maxRatio)
	}
	slices.SortStableFunc(entries, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	for _, f := range named(suspects) {
		if base := path.Base(f.Name); !f.FileInfo().IsDir() && (suspects == besideExport || !dataName.MatchString(base)) {
			unread = append(unread, f.Name)
		}
	}
	return entries, unread, nil
}

// boundedAt fails once so many bytes have been read.
type boundedAt struct {
	io.ReaderAt
	left int64
}

func (b *boundedAt) ReadAt(p []byte, at int64) (int, error) {
	if b.left -= int64(len(p)); b.left < 0 {
		return 0, errLimit
	}
	return b.ReaderAt.ReadAt(p, at)
}
