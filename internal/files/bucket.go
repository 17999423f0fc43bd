// Package files takes uploads, serves downloads, and keeps files in S3.
package files

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"parley/model"
	"parley/store"
)

// BucketConfig says where files are kept. Its tags make them flags.
type BucketConfig struct {
	Files       string `placeholder:"s3://BUCKET/PREFIX" help:"Keep new files in S3. Default: in the database."`
	S3Endpoint  string `name:"s3-endpoint" env:"PARLEY_S3_ENDPOINT,AWS_ENDPOINT_URL_S3,AWS_ENDPOINT_URL" placeholder:"URL" help:"The S3 service. Default: Amazon's."`
	S3Region    string `name:"s3-region" env:"PARLEY_S3_REGION,AWS_REGION" placeholder:"REGION" help:"The bucket's region. Default: the service is asked."`
	S3AccessKey string `name:"s3-access-key" env:"PARLEY_S3_ACCESS_KEY,AWS_ACCESS_KEY_ID" placeholder:"ID" help:"The id of a key for S3."`
	S3SecretKey string `name:"s3-secret-key" env:"PARLEY_S3_SECRET_KEY,AWS_SECRET_ACCESS_KEY" placeholder:"SECRET" help:"The secret of that key."`
}

const (
	// patience is how long S3 may keep Parley waiting at any one point.
	patience = 8 * time.Second
	// partBytes is the least that S3 takes as a part of an object. Only an upload of unknown size goes in parts.
	partBytes = 5 << 20
)

var (
	errAway          = &model.Failure{Code: model.CodeUnavailable, Message: "The storage for files is not answering; try again shortly", RetryAfter: 5 * time.Second}
	errNoCredentials = errors.New("give --s3-access-key and --s3-secret-key")
)

// bucket reaches S3. An object's URL has its own bucket, so it is still found after --files has been changed.
type bucket struct {
	client *minio.Client
	broken error    // why there is no client
	base   *url.URL // of new objects, or nil
}

// NewBucket checks the settings, and calls nobody. Without --files they matter only once a file turns out to be in S3.
func NewBucket(config BucketConfig) (store.Bucket, error) {
	b := new(bucket)
	if b.client, b.broken = newClient(config); config.Files == "" {
		return b, nil
	}
	var err error
	if b.base, err = url.Parse(config.Files); err != nil || b.base.Scheme != "s3" || s3utils.CheckValidBucketName(b.base.Host) != nil || b.base.User != nil || b.base.RawQuery != "" {
		return nil, errors.New("--files must name a bucket, with a prefix if you like, as in s3://my-bucket/parley")
	}
	if b.broken != nil {
		return nil, fmt.Errorf("cannot use --files: %w", b.broken)
	}
	return b, nil
}

// newClient gives static credentials, because the library's other sources call a cloud's metadata address.
func newClient(config BucketConfig) (*minio.Client, error) {
	if config.S3AccessKey == "" || config.S3SecretKey == "" {
		return nil, errNoCredentials
	}
	endpoint, err := url.Parse(cmp.Or(config.S3Endpoint, "https://s3.amazonaws.com"))
	if err != nil || (endpoint.Scheme != "https" && endpoint.Scheme != "http") || strings.Trim(endpoint.Path, "/") != "" {
		return nil, errors.New("--s3-endpoint must be a scheme and a host, such as https://s3.example")
	}
	return minio.New(endpoint.Host, &minio.Options{
		Creds: credentials.NewStaticV4(config.S3AccessKey, config.S3SecretKey, ""), Secure: endpoint.Scheme == "https", Region: config.S3Region, MaxRetries: 2,
	})
}

func (b *bucket) NewObject(projectID int64) *string {
	if b.base == nil {
		return nil
	}
	return new("s3://" + path.Join(b.base.Host, b.base.Path, strconv.FormatInt(projectID, 10), strings.ToLower(rand.Text())))
}

// call runs one exchange with S3. It is cut off when stalled fires, and when end is called.
func (b *bucket) call(
	ctx context.Context, object string, exchange func(ctx context.Context, bucket, key string, stalled *time.Timer) error,
) (end func(), err error) {
	ctx, cancel := context.WithCancel(ctx)
	if err = b.broken; err == nil {
		stalled := time.AfterFunc(patience, cancel)
		defer stalled.Stop()
		name, key, _ := strings.Cut(strings.TrimPrefix(object, "s3://"), "/")
		err = exchange(ctx, name, key, stalled)
	}
	if err != nil {
		if cancel(); minio.ToErrorResponse(err).Code == minio.NoSuchKey {
			return cancel, model.ErrFileNotFound
		}
		return cancel, fmt.Errorf("%w (%s: %s)", errAway, object, err.Error()) // not wrapped, or it would pass for the database's
	}
	return cancel, nil
}

func (b *bucket) Put(ctx context.Context, object string, content io.Reader, size int64) error {
	options, held := minio.PutObjectOptions{DisableMultipart: true}, 256<<10
	if size < 0 {
		options, held = minio.PutObjectOptions{PartSize: partBytes, NumThreads: 1}, partBytes
	}
	if err := model.Reserve(ctx, held); err != nil {
		return err
	}
	end, err := b.call(ctx, object, func(ctx context.Context, bucket, key string, stalled *time.Timer) error {
		_, err := b.client.PutObject(ctx, bucket, key, readerFunc(func(p []byte) (int, error) {
			stalled.Stop() // as it is the sender who is waited for
			defer stalled.Reset(patience)
			return content.Read(p)
		}), size, options)
		return err
	})
	end()
	return err
}

func (b *bucket) Get(ctx context.Context, object string) (io.ReadCloser, error) {
	var content download
	end, err := b.call(ctx, object, func(ctx context.Context, bucket, key string, stalled *time.Timer) (err error) {
		content.stalled = stalled
		content.body, _, _, err = minio.Core{Client: b.client}.GetObject(ctx, bucket, key, minio.GetObjectOptions{})
		return err
	})
	content.end = end
	return content, err
}

// download is the body of an object.
type download struct {
	body    io.ReadCloser
	stalled *time.Timer
	end     func()
}

func (d download) Read(p []byte) (int, error) {
	d.stalled.Reset(patience)
	defer d.stalled.Stop()
	return d.body.Read(p)
}

func (d download) Close() error {
	defer d.end()
	return d.body.Close()
}

func (b *bucket) Remove(ctx context.Context, object string, whole bool) error {
	end, err := b.call(ctx, object, func(ctx context.Context, bucket, key string, _ *time.Timer) error {
		if !whole {
			if err := b.client.RemoveIncompleteUpload(ctx, bucket, key); err != nil {
				return err
			}
		}
		return b.client.RemoveObject(ctx, bucket, key, minio.RemoveObjectOptions{})
	})
	end()
	return err
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
