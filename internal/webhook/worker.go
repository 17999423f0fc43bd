// Package webhook sends the deliveries that the store queues.
package webhook

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/riverqueue/river"

	"parley/model"
	"parley/store"
)

const (
	attemptTimeout   = 10 * time.Second
	maxResponseBytes = 64 << 10
	maxRetryAfter    = 24 * time.Hour
)

// Config holds the settings of sending. Its tags make them flags.
type Config struct {
	WebhookAllowNet []netip.Prefix  `placeholder:"CIDR" help:"Let webhooks reach these loopback, private or link-local addresses."`
	WebhookRetries  []time.Duration `default:"5s,30s,2m,10m,30m,1h,2h,4h,8h,12h,20h,24h" help:"The waits between a delivery's attempts."`
}

// Worker makes one attempt for each job.
type Worker struct {
	river.WorkerDefaults[store.DeliveryJob]
	store    *store.Store
	client   *http.Client
	retries  []time.Duration
	webhooks lanes[int64]
	tenants  lanes[string]
}

// NewWorker returns a worker to add to River.
func NewWorker(s *store.Store, config Config) *Worker {
	return &Worker{store: s, retries: config.WebhookRetries, webhooks: lanes[int64]{width: perWebhook}, tenants: lanes[string]{width: perTenant}, client: &http.Client{
		Timeout:       attemptTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		// No proxy: the guard would see its address, not the receiver's.
		Transport: &http.Transport{
			DialContext:            (&net.Dialer{Timeout: attemptTimeout, Control: guard(config.WebhookAllowNet)}).DialContext,
			TLSHandshakeTimeout:    attemptTimeout,
			MaxIdleConns:           256,
			MaxIdleConnsPerHost:    perWebhook,
			IdleConnTimeout:        30 * time.Second,
			MaxResponseHeaderBytes: maxResponseBytes,
			DisableCompression:     true,
		},
	}}
}

// Close ends the idle connections to receivers.
func (w *Worker) Close() { w.client.CloseIdleConnections() }

// NextRetry is for a job that the database failed, or that a crash cut short. A receiver's failure is
// not the job's.
func (*Worker) NextRetry(*river.Job[store.DeliveryJob]) time.Time {
	return time.Now().Add(3 * time.Second)
}

// Work attempts the job's delivery and records what came of it.
func (w *Worker) Work(ctx context.Context, job *river.Job[store.DeliveryJob]) error {
	delivery, webhook, err := w.store.DueDelivery(ctx, job.Args)
	if err == nil {
		var outcome store.Outcome
		var attempted bool
		w.webhooks.run(webhook.ID, func() {
			w.tenants.run(webhook.TenantID, func() { outcome, attempted = w.attempt(ctx, webhook, delivery), true })
		})
		if !attempted {
			// The longer a job has found no room, the less often it looks.
			return river.JobSnooze(jitter(min(patience+time.Since(delivery.NextAttemptAt.UTC())/2, time.Minute)))
		}
		err = w.store.RecordAttempt(ctx, job.Args, outcome)
	}
	if errors.Is(err, model.ErrDeliveryNotFound) {
		return nil
	}
	return err
}

func (w *Worker) attempt(ctx context.Context, webhook *model.Webhook, d *model.Delivery) store.Outcome {
	began := time.Now()
	if !webhook.Enabled {
		return store.Outcome{Attempt: model.UnsentAttempt(model.TimeOf(began))}
	}
	outcome := store.Outcome{Attempt: model.DeliveryAttempt{AttemptedAt: model.TimeOf(began)}}
	status, retryAfter, err := w.post(ctx, webhook, d)
	outcome.Attempt.DurationMs = int(time.Since(began).Milliseconds())
	if err == nil {
		outcome.Attempt.StatusCode = &status
		if status/100 == 2 {
			return outcome
		}
		err = fmt.Errorf("the receiver answered %d", status)
	}
	outcome.Attempt.Error = new(describe(err))
	if status == http.StatusGone {
		outcome.GoneURL = webhook.URL
	}
	if d.Failures < len(w.retries) {
		wait := max(jitter(w.retries[d.Failures]), min(retryAfter, maxRetryAfter))
		outcome.RetryAt = new(model.TimeOf(time.Now().Add(wait)))
	}
	return outcome
}

func (w *Worker) post(ctx context.Context, webhook *model.Webhook, d *model.Delivery) (status int, retryAfter time.Duration, err error) {
	request, err := newRequest(ctx, webhook, d, time.Now())
	if err != nil {
		return 0, 0, err
	}
	response, err := w.client.Do(request)
	if err != nil {
		return 0, 0, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxResponseBytes) // only to reuse the connection
	return response.StatusCode, parseRetryAfter(response.Header.Get("Retry-After")), nil
}

func parseRetryAfter(header string) time.Duration {
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	seconds, _ := strconv.ParseUint(header, 10, 31) // 0 if malformed, the largest value if too large
	return time.Duration(seconds) * time.Second
}

// jitter spreads a wait by a fifth either way.
func jitter(wait time.Duration) time.Duration {
	return time.Duration(float64(wait) * (0.8 + 0.4*rand.Float64()))
}

// describe makes an error fit to store: it may quote whatever a receiver sent.
func describe(err error) string {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		if failed.Timeout() {
			return fmt.Sprintf("no answer within %s", attemptTimeout)
		}
		err = failed.Err
	}
	return strings.ToValidUTF8(strings.ReplaceAll(fmt.Sprintf("%.500s", err), "\x00", ""), "")
}
