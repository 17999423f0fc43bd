package operation

import (
	"encoding/json"
	"strings"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/model"
)

const (
	maxCost = 150_000
	// bytesPerCost prices a field's arguments, which are read anew for each row and each alias.
	bytesPerCost = 1 << 10
	// A search costs searchCost however many rows it is asked of, as they share its statements, and more for each row.
	searchCost                            = 5000
	projectSearchCost, matchingSearchCost = 500, 20
	// unreadCost prices a count that may read many messages.
	unreadCost = 20
)

var errCost = model.OverLimit(model.CodeTooCostly, "The operation costs more than the limit of %d; ask for smaller pages, fewer fields or fewer searches, or send less input", maxCost)

// unpaged are the usual lengths of the lists that have no pages, introspection's among them.
var unpaged = map[string]int{"webhooks": 10, "labels": 50, "assignees": 50, "attempts": 10, "attachments": model.MaxAttachments, "types": 100, "fields": 4, "inputFields": 2, "possibleTypes": 2}

// pricing knows an operation's variables and their sizes.
type pricing struct {
	variables map[string]any
	bytes     map[string]int
	total     int // of bytes
	searches  int // how many cost has come across
}

func newPricing(variables map[string]any) pricing {
	p := pricing{variables: variables, bytes: make(map[string]int, len(variables))}
	for name, value := range variables {
		p.bytes[name] = bytesOf(value)
		p.total += p.bytes[name]
	}
	return p
}

// of is the cost of an operation.
func (p *pricing) of(set ast.SelectionSet) int {
	values := p.cost(set, 1)
	return values + p.searches*searchCost
}

// cost is the number of values that a selection can give, within a page of this size.
func (p *pricing) cost(set ast.SelectionSet, pageSize int) (total int) {
	for _, selection := range set {
		f, ok := selection.(*ast.Field)
		if !ok {
			total += p.cost(Inside(selection), pageSize)
			continue
		}
		for _, argument := range f.Arguments {
			total += p.bytesIn(argument.Value) / bytesPerCost
		}
		switch {
		case f.Name == "unreadCount":
			total += unreadCost
		case len(f.SelectionSet) == 0:
			total++
		case f.Name == "nodes" || f.Name == "edges":
			total += pageSize * p.cost(f.SelectionSet, 1)
		case unpaged[f.Name] > 0:
			total += unpaged[f.Name] * p.cost(f.SelectionSet, 1)
		case f.Name == "matchingMessages":
			search, _ := p.argument(f, "search").(string)
			p.searches += weightOf(search)
			total += matchingSearchCost + p.sizeOf(f)*p.cost(f.SelectionSet, 1)
		default:
			filter, _ := p.argument(f, "filter").(map[string]any)
			if search, _ := filter["search"].(string); strings.TrimSpace(search) != "" {
				p.searches += weightOf(search)
				total += projectSearchCost
			}
			size := p.sizeOf(f)
			total += max(size, 1+p.cost(f.SelectionSet, size)) // a page is read even if only its total is shown
		}
	}
	return min(total, maxCost+1)
}

// argument is the value that a field is given, or nil.
func (p *pricing) argument(f *ast.Field, name string) (value any) {
	if given := f.Arguments.ForName(name); given != nil {
		value, _ = given.Value.Value(p.variables)
	}
	return value
}

// weightOf is how many searches a long one counts as, since each of its words is looked for. One that is too long, and
// will be refused, counts as the longest.
func weightOf(search string) int {
	const charsPerSearch, longest = 32, 256
	return 1 + min(utf8.RuneCountInString(search[:min(len(search), utf8.UTFMax*longest)]), longest)/charsPerSearch
}

// sizeOf is the size of the page that a field reads. One that the field will refuse counts as 1.
func (p *pricing) sizeOf(f *ast.Field) int {
	var value any
	for _, name := range []string{"size", "first", "last"} {
		if value == nil {
			value = p.argument(f, name)
		}
		if definition := f.Definition.Arguments.ForName(name); definition != nil && value == nil {
			value, _ = definition.DefaultValue.Value(nil)
		}
	}
	if value == nil && f.Name == "messagesConnection" { // whose default the schema cannot hold
		return 50
	}
	size, err := graphql.UnmarshalInt(value)
	if err != nil || size < 1 || size > model.MaxPageSize {
		return 1
	}
	return size
}

func (p *pricing) bytesIn(value *ast.Value) int {
	if value.Kind == ast.Variable {
		return p.bytes[value.Raw]
	}
	bytes := 1 + len(value.Raw)
	for _, child := range value.Children {
		bytes += len(child.Name) + p.bytesIn(child.Value)
	}
	return bytes
}

// bytesOf is about the size of a decoded value as JSON.
func bytesOf(value any) int {
	bytes := 1
	switch value := value.(type) {
	case string:
		bytes += len(value)
	case json.Number:
		bytes += len(value)
	case []any:
		for _, item := range value {
			bytes += bytesOf(item)
		}
	case map[string]any:
		for key, item := range value {
			bytes += len(key) + bytesOf(item)
		}
	}
	return bytes
}
