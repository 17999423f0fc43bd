package store

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"parley/model"
)

const (
	// MaxUploadTime is how long a file may take to arrive.
	MaxUploadTime = 10 * time.Minute
	// uploadLease is longer by more than clocks differ, so nothing is erased of a file that may still be written to.
	uploadLease = MaxUploadTime + 5*time.Minute
	unusedTime  = 24 * time.Hour
)

// UploadFile stores a file, which the caller may then attach to one message of the conversation. Besides the errors of
// validation and access it may return a ConversationClosedError, and any error of content's.
func (s *Store) UploadFile(ctx context.Context, caller model.Caller, in model.UploadInput, content io.Reader) (*model.File, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	f := &model.File{ProjectID: in.ProjectID, ConversationID: &in.ConversationID, Uploader: caller.Reader(), Name: in.Name}
	err := s.write(ctx, func(tx session) error {
		c, err := tx.lockConversation(ctx, caller, model.Converse, in.ProjectID, in.ConversationID)
		if err != nil {
			return err
		}
		if err := c.RequireActive(); err != nil {
			return err
		}
		if err := tx.spend(ctx, caller, model.GuestUsage{Messages: 1, Bytes: in.Claim()}); err != nil {
			return err
		}
		return tx.insertFile(ctx, f)
	})
	if err != nil {
		return nil, err
	}
	err = s.receive(ctx, f, content, in.Size)
	if unused := in.Claim() - *cmp.Or(f.Size, new(int64)); caller.Guest && unused > 0 {
		ctx, done := context.WithTimeout(context.WithoutCancel(ctx), eraseWait)
		defer done()
		_ = s.write(ctx, func(tx session) error { return tx.spend(ctx, caller, model.GuestUsage{Bytes: -unused}) }) // or the guest has less today
	}
	return f, err
}

func (s session) insertFile(ctx context.Context, f *model.File) error {
	f.Object = s.store.bucket.NewObject(f.ProjectID)
	return s.insert(ctx, &f.ID, "files", "project_id, conversation_id, uploader, name, media_type, object, expires_at",
		[]any{f.ProjectID, f.ConversationID, f.Uploader, f.Name, "", f.Object, s.store.now().Add(uploadLease)})
}

// receive stores the bytes of a new file, and gives it its type and its size. If that fails it discards the file.
func (s *Store) receive(ctx context.Context, f *model.File, content io.Reader, size int64) error {
	bounded, done := context.WithTimeout(ctx, MaxUploadTime)
	defer done()
	err := s.putFile(bounded, f, content, size)
	if err != nil {
		ctx, done := context.WithTimeout(context.WithoutCancel(ctx), eraseWait)
		defer done()
		_ = s.write(ctx, func(tx session) error { return tx.expireFile(ctx, f) }) // failing this, its lease runs out
		s.awaitFileErasure(ctx, f.ProjectID)
	}
	return err
}

func (s *Store) putFile(ctx context.Context, f *model.File, content io.Reader, size int64) error {
	const sniffedBytes = 512
	counted := &countingReader{Reader: content}
	in := bufio.NewReaderSize(counted, sniffedBytes)
	head, _ := in.Peek(sniffedBytes) // counted has the error
	if len(head) == 0 || counted.err != nil {
		return cmp.Or(counted.err, model.Invalid("body", "must not be empty"))
	}
	f.MediaType, _, _ = strings.Cut(http.DetectContentType(head), ";")
	var err error
	if f.Object != nil {
		err = s.bucket.Put(ctx, *f.Object, in, size)
	} else {
		err = s.putChunks(ctx, f, in)
	}
	if err = counted.result(err, size); err != nil {
		return err
	}
	err = s.write(ctx, func(tx session) error {
		whole, err := tx.exec(ctx, `UPDATE files SET media_type = $3, size = $4, expires_at = $5 WHERE id = $1 AND project_id + 0 = $2 AND conversation_id + 0 IS NOT NULL`,
			f.ID, f.ProjectID, f.MediaType, counted.bytes, s.now().Add(unusedTime))
		if whole == 0 {
			return cmp.Or[error](err, model.ErrConversationNotFound)
		}
		return err
	})
	if err == nil {
		f.Size = &counted.bytes
	}
	return err
}

// countingReader remembers what has come of reading. A Bucket may still be reading after it has given up.
type countingReader struct {
	io.Reader
	mu    sync.Mutex
	bytes int64
	err   error
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.bytes += int64(n); !errors.Is(err, io.EOF) {
		r.err = cmp.Or(r.err, err)
	}
	return n, err
}

// result puts the sender's fault before that of whoever has stored the bytes, which it would have caused.
func (r *countingReader) result(storing error, size int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := cmp.Or(r.err, storing); err != nil || size < 0 || r.bytes == size {
		return err
	}
	return model.Invalid("body", "did not arrive whole")
}
