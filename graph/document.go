package graph

import (
	"regexp"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator/core"

	"parley/graph/generated"
	"parley/model"
)

// What is here mends how gqlgen and its parser treat odd but possible documents.

// A block string, a comment or a plain string. Only the last has escapes.
var quoted = regexp.MustCompile(`(?s:"""(?:\\"""|.)*?""")|#.*|"(?:[^"\\]|\\.)*"`)

// exposeBadUnicode covers the escapes of the query's own strings, which are one level below JSON's.
func exposeBadUnicode(query string) string {
	if !strings.Contains(query, `\u`) {
		return query
	}
	return quoted.ReplaceAllStringFunc(query, func(token string) string {
		if strings.HasPrefix(token, `"""`) {
			return token
		}
		return string(model.ExposeBadUnicode([]byte(token)))
	})
}

// ignoreDefer is a validation rule that refuses nothing. gqlgen always offers @defer, but an answer
// here is one piece, so the rule takes the directive out and its fields come with the rest.
func ignoreDefer(observers *core.Events, _ core.AddErrFunc) {
	without := func(list ast.DirectiveList) ast.DirectiveList {
		return slices.DeleteFunc(list, func(d *ast.Directive) bool { return d.Name == "defer" })
	}
	observers.OnInlineFragment(func(_ *core.Walker, f *ast.InlineFragment) { f.Directives = without(f.Directives) })
	observers.OnFragmentSpread(func(_ *core.Walker, f *ast.FragmentSpread) { f.Directives = without(f.Directives) })
}

// refuseMisplacedNull covers a variable with a default, which may stand where null may not and still
// be given as null. gqlgen would panic on it.
func refuseMisplacedNull(op *graphql.OperationContext) (err error) {
	isNull := func(v *ast.VariableDefinition) bool {
		value, given := op.Variables[v.Variable]
		return given && value == nil && v.DefaultValue != nil
	}
	if !slices.ContainsFunc(op.Operation.VariableDefinitions, isNull) {
		return nil
	}
	var observers core.Events
	observers.OnValue(func(_ *core.Walker, value *ast.Value) {
		if v := value.VariableDefinition; v != nil && value.ExpectedType != nil && value.ExpectedType.NonNull && isNull(v) {
			err = model.Invalid("$"+v.Variable, "must not be null")
		}
	})
	doc, _ := parser.ParseQuery(&ast.Source{Input: op.RawQuery}) // anew, as a walk writes to it and op's is shared
	core.Walk(generated.NewExecutableSchema(generated.Config{}).Schema(), doc, &observers)
	return err
}
