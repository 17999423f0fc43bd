package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"io"

	"parley/model"
)

// chunkBytes is how much of a file in the database is one row, one transaction and one read.
const chunkBytes = 128 << 10

// Bucket keeps the bytes of files outside the database. An object is named by a URL that the Bucket chooses.
type Bucket interface {
	// NewObject names a place for a new file, or is nil if new files go into the database.
	NewObject(projectID int64) *string
	// Put stores an object. size is -1 if it is not known.
	Put(ctx context.Context, object string, content io.Reader, size int64) error
	// Get opens an object.
	Get(ctx context.Context, object string) (io.ReadCloser, error)
	// Remove deletes an object, if it is there. If it may not be whole, Remove also deletes what there is of it.
	Remove(ctx context.Context, object string, whole bool) error
}

// WithBucket returns a Store on the same connections that can keep files in a bucket.
func (s *Store) WithBucket(bucket Bucket) *Store {
	clone := *s
	clone.bucket = bucket
	return &clone
}

// noBucket is the Bucket of a Store that has been given none.
type noBucket struct{}

var errNoBucket = errors.New("a file is in S3, but this Store has no Bucket")

func (noBucket) NewObject(int64) *string                             { return nil }
func (noBucket) Put(context.Context, string, io.Reader, int64) error { return errNoBucket }
func (noBucket) Get(context.Context, string) (io.ReadCloser, error)  { return nil, errNoBucket }
func (noBucket) Remove(context.Context, string, bool) error          { return errNoBucket }

// putChunks stores each chunk when it has arrived, so no transaction waits for the sender.
func (s *Store) putChunks(ctx context.Context, f *model.File, content io.Reader) error {
	const copies = 3 // that the driver makes
	if err := model.Reserve(ctx, copies*chunkBytes); err != nil {
		return err
	}
	chunk := make([]byte, chunkBytes)
	for number := 0; ; number++ {
		n, err := io.ReadFull(content, chunk)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		err = s.write(ctx, func(tx session) error {
			stored, err := tx.exec(ctx, `INSERT INTO file_chunks (file_id, number, project_id, bytes)
				SELECT id, $3, project_id, $4 FROM files WHERE id = $1 AND project_id + 0 = $2 AND conversation_id + 0 IS NOT NULL`, f.ID, f.ProjectID, number, chunk[:n])
			if stored == 0 {
				return cmp.Or[error](err, model.ErrConversationNotFound)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
}

// OpenFile returns the bytes of a file that File has returned. No connection is held between two reads.
func (s *Store) OpenFile(ctx context.Context, f *model.File) (io.ReadCloser, error) {
	return s.read().openFile(ctx, f)
}

func (s session) openFile(ctx context.Context, f *model.File) (io.ReadCloser, error) {
	const copies = 2
	if err := model.Reserve(ctx, copies*chunkBytes); err != nil {
		return nil, err
	}
	if f.Object != nil {
		return s.store.bucket.Get(ctx, *f.Object)
	}
	r := &chunkReader{ctx: ctx, from: s, file: f, left: *f.Size}
	return io.NopCloser(r), r.next()
}

type chunkReader struct {
	ctx    context.Context
	from   session
	file   *model.File
	number int
	left   int64 // after chunk
	chunk  []byte
}

func (r *chunkReader) next() error {
	var row struct{ Bytes []byte }
	err := r.from.scan(r.ctx, &row, `SELECT bytes FROM file_chunks WHERE file_id = $1 AND number = $2 AND project_id = $3`, r.file.ID, r.number, r.file.ProjectID)
	if errors.Is(err, sql.ErrNoRows) { // erased meanwhile
		return model.ErrFileNotFound
	} else if err == nil {
		r.chunk, r.number, r.left = row.Bytes, r.number+1, r.left-int64(len(row.Bytes))
	}
	return err
}

func (r *chunkReader) Read(p []byte) (int, error) {
	if len(r.chunk) == 0 {
		if r.left <= 0 {
			return 0, io.EOF
		}
		if err := r.next(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.chunk)
	r.chunk = r.chunk[n:]
	return n, nil
}
