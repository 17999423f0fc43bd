package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"parley/model"
)

// newRequest returns a delivery's request, signed for this moment.
func newRequest(ctx context.Context, w *model.Webhook, d *model.Delivery, now time.Time) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.URL, strings.NewReader(d.Body))
	if err != nil {
		return nil, err
	}
	header := request.Header
	header.Set("Content-Type", "application/json")
	header.Set("User-Agent", "Parley")
	header.Set(standardwebhooks.HeaderWebhookID, d.UUID)
	if w.Credential != nil {
		header.Set(w.CredentialKind.Header(), *w.Credential)
	}
	secrets := w.Secrets(model.TimeOf(now))
	if w.Format == model.FormatJelou {
		signJelou(header, secrets, d)
		return request, nil
	}
	return request, signStandard(header, secrets, d, now)
}

func signStandard(header http.Header, secrets []string, d *model.Delivery, now time.Time) error {
	signatures := make([]string, len(secrets))
	for i, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return err
		}
		if signatures[i], err = signer.Sign(d.UUID, now, []byte(d.Body)); err != nil {
			return err
		}
	}
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	return nil
}

// signJelou has room for one signature in the header that receivers read, so during an overlap that
// one stays with the older secret.
func signJelou(header http.Header, secrets []string, d *model.Delivery) {
	names := []string{"X-Jelou-Signature", "X-Jelou-Signature-Next"}
	for i, secret := range secrets {
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write([]byte(d.Body))
		header.Set(names[i], "sha256="+hex.EncodeToString(mac.Sum(nil)))
	}
}
