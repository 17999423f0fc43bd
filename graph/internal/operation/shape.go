package operation

import (
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"parley/model"
)

// Limits on an operation's shape. A fragment counts once for each place where it is spread.
const (
	maxDepth      = 20
	maxAliases    = 100
	maxAliasChars = 128
	maxFields     = 1_000

	maxDocumentFields = 5 * maxFields
	maxDocumentValues = 4 * maxTokens // of arguments
)

var (
	errDepth       = model.OverLimit(model.CodeTooDeep, "The operation is deeper than the limit of %d levels", maxDepth)
	errAliases     = model.OverLimit(model.CodeTooManyAliases, "The operation has more than the limit of %d aliases", maxAliases)
	errAliasLength = model.OverLimit(model.CodeAliasTooLong, "An alias is longer than the limit of %d characters", maxAliasChars)
	errFields      = model.OverLimit(model.CodeTooManyFields, "The operation has more than the limit of %d fields and fragments", maxFields)
	errValues      = model.OverLimit(model.CodeTooManyTokens, "With its fragments spread, the document has more than the limit of %d values", maxDocumentValues)
)

// limitShape measures each operation and fragment. It also links each spread to its fragment.
func limitShape(doc *ast.QueryDocument) *model.Failure {
	s := shape{fragments: map[string]*ast.FragmentDefinition{}}
	var roots []ast.SelectionSet
	for _, op := range doc.Operations {
		roots = append(roots, op.SelectionSet)
	}
	for _, fragment := range slices.Backward(doc.Fragments) { // of two with one name the first counts
		s.fragments[fragment.Name] = fragment
		roots = append(roots, fragment.SelectionSet)
	}
	total := 0
	for _, root := range roots {
		s.fields, s.aliases = 0, 0
		if failure := s.measure(root, 1); failure != nil {
			return failure
		}
		if total += s.fields; total > maxDocumentFields {
			return errFields
		}
	}
	return nil
}

type shape struct {
	fragments       map[string]*ast.FragmentDefinition
	fields, aliases int // of one operation
	values          int // of the document
}

// measure stops at the first limit, so it ends even where fragments multiply or form a cycle.
func (s *shape) measure(set ast.SelectionSet, depth int) *model.Failure {
	for _, selection := range set {
		innerDepth := depth
		switch selection := selection.(type) {
		case *ast.Field:
			innerDepth++
			s.countValues(selection.Arguments, selection.Directives)
			if selection.Alias != selection.Name {
				s.aliases++
				if len(selection.Alias) > maxAliasChars { // the answer repeats it for each row
					return errAliasLength
				}
			}
		case *ast.InlineFragment:
			s.countValues(nil, selection.Directives)
		case *ast.FragmentSpread:
			s.countValues(nil, selection.Directives)
			selection.Definition = s.fragments[selection.Name]
		}
		switch s.fields++; {
		case depth > maxDepth:
			return errDepth
		case s.aliases > maxAliases:
			return errAliases
		case s.fields > maxFields:
			return errFields
		case s.values > maxDocumentValues:
			return errValues
		}
		if failure := s.measure(Inside(selection), innerDepth); failure != nil {
			return failure
		}
	}
	return nil
}

func (s *shape) countValues(arguments ast.ArgumentList, directives ast.DirectiveList) {
	for _, argument := range arguments {
		s.values += valuesIn(argument.Value)
	}
	for _, directive := range directives {
		s.values++
		s.countValues(directive.Arguments, nil)
	}
}

func valuesIn(value *ast.Value) int {
	count := 1
	for _, child := range value.Children {
		count += valuesIn(child.Value)
	}
	return count
}

// Inside returns what a field or a fragment selects.
func Inside(selection ast.Selection) ast.SelectionSet {
	switch s := selection.(type) {
	case *ast.Field:
		return s.SelectionSet
	case *ast.InlineFragment:
		return s.SelectionSet
	case *ast.FragmentSpread:
		if s.Definition != nil {
			return s.Definition.SelectionSet
		}
	}
	return nil
}

// needsCredential reports whether an operation asks for more than introspection and a guest's token.
func needsCredential(set ast.SelectionSet) bool {
	return slices.ContainsFunc(set, func(selection ast.Selection) bool {
		if f, ok := selection.(*ast.Field); ok {
			return !strings.HasPrefix(f.Name, "__") && f.Name != "createGuestToken"
		}
		return needsCredential(Inside(selection))
	})
}
