package graph

import (
	"context"
	"net/http"
	"strconv"

	"parley/graph/internal/transport"
	"parley/model"
)

// fileLinks makes the links to files. Behind a pointer, it leaves a Resolver comparable.
type fileLinks struct {
	url func(r *http.Request, id int64) string
}

// WithFileLinks returns resolvers that give a file this URL, for the sender of a request. Without it a URL is a bare path.
func (r *Resolver) WithFileLinks(url func(r *http.Request, id int64) string) *Resolver {
	linking := *r
	linking.links = &fileLinks{url}
	return &linking
}

// URL needs no check, as an attachment is reached only through a message that the caller can see.
func (r attachmentResolver) URL(ctx context.Context, a *model.Attachment) (string, error) {
	if r.links == nil {
		return "/files/" + strconv.FormatInt(a.ID, 10), nil
	}
	return r.links.url(transport.RequestOf(ctx), a.ID), nil
}
