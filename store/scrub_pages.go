package store

import (
	"context"
	"encoding/binary"
	"slices"
)

// When SQLite moves rows from one page of a table or an index to another, their bytes can stay behind in the first page's
// unallocated space, which secure_delete does not clear. Only VACUUM does, and that holds the writer until it is done. So
// that space is cleared here, a few pages at a time. Its place is fixed by SQLite's file format, under "B-tree Pages".

const (
	// sweepID is the row of search_index_stale that asks for a sweep.
	sweepID = -1
	// sweptPages is how many pages one step reads.
	sweptPages = 256
	// A B-tree's page is told from all others by its first byte. That holds below mostPages, where a page that begins with
	// a page number begins with 0 or 1, and without auto_vacuum, which has pages of a further kind.
	mostPages = 1 << 25
)

func (s session) askForSweep(ctx context.Context) error {
	_, err := s.exec(ctx, `INSERT INTO search_index_stale (id, bytes) VALUES ($1, 0) ON CONFLICT DO NOTHING`, sweepID)
	return err
}

// sweepPages goes through the whole file once, if that has been asked for.
func (s *Store) sweepPages(ctx context.Context) error {
	for {
		var file struct {
			Asked, Vacuums bool
			Pages          int64
		}
		err := s.read().scan(ctx, &file, `SELECT EXISTS (SELECT 1 FROM search_index_stale WHERE id = $1) AS asked,
			(SELECT auto_vacuum FROM pragma_auto_vacuum) <> 0 AS vacuums, (SELECT page_count FROM pragma_page_count) AS pages`, sweepID)
		if err != nil || !file.Asked {
			return err
		}
		if s.scrub.swept >= file.Pages || file.Pages >= mostPages-sweptPages || file.Vacuums {
			s.scrub.swept = 0
			return s.write(ctx, func(tx session) error {
				_, err := tx.exec(ctx, `DELETE FROM search_index_stale WHERE id = $1`, sweepID)
				return err
			})
		}
		var numbers []int64
		for n := max(s.scrub.swept+1, 2); n <= min(s.scrub.swept+sweptPages, file.Pages); n++ { // the first page has only the schema
			numbers = append(numbers, n)
		}
		if err := s.sweep(ctx, numbers); err != nil {
			return err
		}
		s.scrub.swept += sweptPages
	}
}

// sweep looks without the writer, and then reads again with it those pages that have something to clear.
func (s *Store) sweep(ctx context.Context, numbers []int64) error {
	soiled, err := s.read().clearedPages(ctx, numbers)
	if len(soiled) == 0 {
		return err
	}
	return s.write(ctx, func(tx session) error {
		cleared, err := tx.clearedPages(ctx, each(soiled, func(p page) int64 { return p.Pgno }))
		for i := 0; err == nil && i < len(cleared); i++ {
			_, err = tx.exec(ctx, `UPDATE sqlite_dbpage SET data = $2 WHERE pgno = $1`, cleared[i].Pgno, cleared[i].Data)
		}
		return err
	})
}

type page struct {
	Pgno int64
	Data []byte
}

// clearedPages returns those of the pages that have anything in their unallocated space, without it.
func (s session) clearedPages(ctx context.Context, numbers []int64) (pages []page, err error) {
	err = s.scan(ctx, &pages, `SELECT pgno, data FROM json_each($1) AS wanted CROSS JOIN sqlite_dbpage WHERE pgno = wanted.value`, jsonArray(numbers))
	return slices.DeleteFunc(pages, func(p page) bool {
		space := unallocated(p.Data)
		clean := !slices.ContainsFunc(space, func(b byte) bool { return b != 0 })
		clear(space)
		return clean
	}), err
}

// unallocated is what lies between a B-tree page's list of cells and the cells themselves. It is empty for any other page.
func unallocated(page []byte) []byte {
	var header int
	switch page[0] {
	case 2, 5: // an inner page of an index, or of a table
		header = 12
	case 10, 13: // a leaf
		header = 8
	default:
		return nil
	}
	from, to := header+2*int(binary.BigEndian.Uint16(page[3:])), int(binary.BigEndian.Uint16(page[5:]))
	if from > to || to > len(page) {
		return nil
	}
	return page[from:to]
}
