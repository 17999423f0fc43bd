package operation

import (
	"context"
	"errors"
	"strings"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/lexer"
	"github.com/vektah/gqlparser/v2/parser"

	"parley/model"
)

// Limits on a document's text.
const (
	maxTokens    = 15_000
	maxNameChars = 256
	maxNesting   = 40 // of lists and objects in a value, and of lists in a type; metadata has up to 32
)

// tokenBytes is about what a token takes once it is parsed.
const tokenBytes = 400

var (
	errTokens       = model.OverLimit(model.CodeTooManyTokens, "The document has more than the limit of %d tokens", maxTokens)
	errNesting      = model.OverLimit(model.CodeTooDeep, "A value or a type is nested deeper than the limit of %d levels", maxNesting)
	errNumberLength = model.OverLimit(model.CodeBodyTooLarge, "A number in the document is longer than the limit of %d characters", model.MaxMetadataBytes)
	errNameLength   = model.OverLimit(model.CodeNameTooLong, "A name in the document is longer than the limit of %d characters", maxNameChars)
)

// parse reads a document that keeps the limits on its text and its shape. These come before validation,
// whose work they bound.
func parse(ctx context.Context, query string) (*document, *gqlerror.Error) {
	const perLine = 40 // a block string is split into its lines
	if err := model.Reserve(ctx, 4*len(query)+perLine*(strings.Count(query, "\n")+strings.Count(query, "\r"))); err != nil {
		return nil, Error(model.FailureOf(err))
	}
	source := &ast.Source{Input: exposeBadUnicode(query)}
	tokens, err := countTokens(source)
	if err == nil {
		err = model.Reserve(ctx, tokens*tokenBytes)
	}
	if err != nil {
		return nil, Error(model.FailureOf(err))
	}
	doc, err := parser.ParseQuery(source)
	if err != nil {
		syntax, ok := errors.AsType[*gqlerror.Error](err)
		if !ok {
			syntax = gqlerror.Wrap(err)
		}
		return nil, coded(syntax, errcode.ParseFailed)
	}
	if failure := limitShape(doc); failure != nil {
		return nil, Error(failure)
	}
	return &document{QueryDocument: doc, tokens: tokens}, nil
}

// countTokens stops at a syntax error, which the parser will report.
func countTokens(source *ast.Source) (int, error) {
	tokens := lexer.New(source)
	nesting := 0 // within parentheses, where all values and types stand, and counting those
	for count := 0; ; count++ {
		token, bad := tokens.ReadToken()
		switch kind := token.Kind; {
		case bad != nil || kind == lexer.EOF:
			return count, nil //nolint:nilerr // see above
		case count == maxTokens:
			return 0, errTokens
		case kind == lexer.Name && len(token.Value) > maxNameChars:
			return 0, errNameLength
		case (kind == lexer.Int || kind == lexer.Float) && len(token.Value) > model.MaxMetadataBytes:
			return 0, errNumberLength
		case kind == lexer.ParenL || (nesting > 0 && (kind == lexer.BracketL || kind == lexer.BraceL)):
			if nesting++; nesting > 1+maxNesting {
				return 0, errNesting
			}
		case nesting > 0 && (kind == lexer.ParenR || kind == lexer.BracketR || kind == lexer.BraceR):
			nesting--
		}
	}
}

// exposeBadUnicode covers the escapes of the query's own strings, which are one level below JSON's.
// A block string has no such escapes, and what looks like its start in a comment or a string is none.
func exposeBadUnicode(query string) string {
	if !strings.Contains(query, `\ud`) && !strings.Contains(query, `\uD`) {
		return query
	}
	var exposed strings.Builder
	for query != "" {
		length := 1
		switch {
		case strings.HasPrefix(query, `"""`):
			length = lengthOfQuoted(query, `"""`, `\"""`)
		case query[0] == '"':
			length = lengthOfQuoted(query, `"`, `\"`, `\\`)
			exposed.Write(model.ExposeBadUnicode([]byte(query[:length])))
			query = query[length:]
			continue
		case query[0] == '#':
			if length = strings.IndexAny(query, "\r\n"); length < 0 {
				length = len(query)
			}
		}
		exposed.WriteString(query[:length])
		query = query[length:]
	}
	return exposed.String()
}

// lengthOfQuoted measures the string that text begins with, to its closing quote or the end of the text.
func lengthOfQuoted(text, quote string, escapes ...string) int {
	for i := len(quote); i < len(text); i++ {
		if strings.HasPrefix(text[i:], quote) {
			return i + len(quote)
		}
		for _, escape := range escapes {
			if strings.HasPrefix(text[i:], escape) {
				i += len(escape) - 1
				break
			}
		}
	}
	return len(text)
}
