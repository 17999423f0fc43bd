package transport

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/99designs/gqlgen/graphql"

	"parley/model"
)

// readParams reads an operation from the query string of a GET or the JSON body of a POST.
func readParams(w http.ResponseWriter, r *http.Request) (params *graphql.RawParams, err error) {
	switch r.Method {
	case http.MethodGet:
		params, err = paramsInURL(r.Context(), r.URL.Query())
	case http.MethodPost:
		params, err = paramsInBody(w, r)
	default:
		w.Header().Set("Allow", "GET, POST")
		err = &model.Failure{Code: model.CodeMethodNotAllowed, Message: "Use GET or POST"}
	}
	if err == nil && params.Query == "" && params.Extensions["persistedQuery"] == nil {
		err = model.Invalid("query", "is required")
	}
	return params, err
}

func paramsInURL(ctx context.Context, values url.Values) (*graphql.RawParams, error) {
	params := &graphql.RawParams{
		Query:         strings.ToValidUTF8(values.Get("query"), "\x00"),
		OperationName: values.Get("operationName"),
	}
	for name, object := range map[string]*map[string]any{"variables": &params.Variables, "extensions": &params.Extensions} {
		text := model.ExposeBadUnicode([]byte(values.Get(name)))
		if err := reserveDecoded(ctx, text); err != nil {
			return nil, err
		}
		if len(text) > 0 && decodeJSON(text, object) != nil {
			return nil, model.Invalid(name, "must be a JSON object")
		}
	}
	return params, nil
}

func paramsInBody(w http.ResponseWriter, r *http.Request) (*graphql.RawParams, error) {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != mediaJSON {
		return nil, &model.Failure{Code: model.CodeUnsupportedMedia, Message: "Content-Type must be application/json"}
	}
	body, err := model.ReadBody(w, r)
	if err != nil {
		return nil, err
	}
	return paramsInJSON(r.Context(), body)
}

func paramsInJSON(ctx context.Context, body []byte) (*graphql.RawParams, error) {
	if err := reserveDecoded(ctx, body); err != nil {
		return nil, err
	}
	var request struct {
		Query         string         `json:"query"`
		OperationName string         `json:"operationName"`
		Variables     map[string]any `json:"variables"`
		Extensions    map[string]any `json:"extensions"`
	}
	if err := decodeJSON(body, &request); err != nil {
		return nil, model.InvalidJSON(err)
	}
	return &graphql.RawParams{
		Query: request.Query, OperationName: request.OperationName, Variables: request.Variables, Extensions: request.Extensions,
	}, nil
}

// reserveDecoded reserves what JSON text takes as maps and lists, which can be fifty times its length.
func reserveDecoded(ctx context.Context, text []byte) error {
	const perObject, perItem, most = 350, 64, 56
	count := func(mark string) int { return bytes.Count(text, []byte(mark)) }
	return model.Reserve(ctx, min(perObject*count("{")+perItem*(count(",")+count("[")), most*len(text)))
}

// decodeJSON is json.Unmarshal, but keeps numbers as they were written.
func decodeJSON[T any](text []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("text follows the JSON value")
	}
	return nil
}
