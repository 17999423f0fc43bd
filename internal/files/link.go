package files

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"parley/model"
)

const linkLife = 10 * time.Minute

var errBadLink = &model.Failure{Code: model.CodeForbidden, Message: "This link has expired or is not whole; read the message again for a new one"}

// Links makes and checks the URLs by which a browser gets one file with no header.
type Links struct {
	key  []byte
	base string
}

// NewLinks signs with a key. publicURL is where users reach Parley, or "" to go by each request.
func NewLinks(key []byte, publicURL string) (Links, error) {
	u, err := url.Parse(publicURL)
	if publicURL != "" && (err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.Host == "" || u.RawQuery+u.Fragment != "") {
		return Links{}, errors.New("--public-url must be a URL such as https://parley.example")
	}
	return Links{key, strings.TrimRight(publicURL, "/")}, nil
}

// URL is a link for the sender of a request. A forged header could mislead only that sender.
func (l Links) URL(r *http.Request, id int64) string {
	base := l.base
	if base == "" && strings.HasPrefix(r.Header.Get("X-Forwarded-Proto"), "https") {
		base = "https://" + r.Host
	} else if base == "" {
		base = "http://" + r.Host
	}
	return base + l.Path(id, time.Now().Add(linkLife))
}

// Path is a link without its host.
func (l Links) Path(id int64, expires time.Time) string {
	return fmt.Sprintf("/files/%d?expires=%d&signature=%s", id, expires.Unix(), l.signature(id, expires.Unix()))
}

func (l Links) signature(id, expires int64) string {
	mac := hmac.New(sha256.New, l.key)
	mac.Write(fmt.Appendf(nil, "%d %d", id, expires))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (l Links) check(id int64, query url.Values) error {
	expires, _ := strconv.ParseInt(query.Get("expires"), 10, 64)
	if expires <= time.Now().Unix() || !hmac.Equal([]byte(query.Get("signature")), []byte(l.signature(id, expires))) {
		return errBadLink
	}
	return nil
}
