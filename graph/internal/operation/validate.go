package operation

import (
	"maps"
	"slices"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator/core"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"parley/graph/scalar"
)

const maxValidationErrors = 10

// standardRules are gqlparser's, in its order, but for the one that checkMerging replaces.
var standardRules = func() (list []core.RuleFunc) {
	byName := rules.NewDefaultRules().GetInner()
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if name != rules.OverlappingFieldsCanBeMergedRule.Name {
			list = append(list, byName[name])
		}
	}
	return list
}()

// enoughErrors is the panic that ends a walk, for which gqlparser has no other way.
type enoughErrors struct{}

// validate holds a parsed document to the schema, and makes it ready to run. It stops at the tenth error.
func (d *document) validate(schema *ast.Schema) (errs gqlerror.List) {
	if len(d.Operations) == 0 {
		return invalid("no operation provided")
	}
	report := func(options ...core.ErrorOption) {
		err := new(gqlerror.Error)
		for _, option := range options {
			option(err)
		}
		if errs = append(errs, coded(err, errcode.ValidationFailed)); len(errs) == maxValidationErrors {
			panic(enoughErrors{})
		}
	}
	defer func() {
		if cause := recover(); cause != nil && cause != (enoughErrors{}) {
			panic(cause)
		}
	}()
	observers := new(core.Events)
	for _, rule := range slices.Concat([]core.RuleFunc{shortenEnums, scalar.KeepLiteralNumbers, d.noteNonNull}, standardRules) {
		rule(observers, report)
	}
	afterwards := mendForGqlgen(observers)
	if core.Walk(schema, d.QueryDocument, observers); errs == nil {
		checkMerging(schema, d.Operations, report)
	}
	for _, mend := range *afterwards {
		mend()
	}
	return errs
}

// shortenEnums spares the rule that refuses a string in an enum's place from comparing megabytes to each
// of the enum's values, in search of a suggestion.
func shortenEnums(observers *core.Events, _ core.AddErrFunc) {
	observers.OnValue(func(_ *core.Walker, value *ast.Value) {
		if value.Definition != nil && value.Definition.Kind == ast.Enum {
			value.Raw = shorten(value.Raw, maxNameChars)
		}
	})
}

// noteNonNull finds the variables that stand where null may not. A nullable one may stand there if it or
// the place has a default, and can then still be given as null.
func (d *document) noteNonNull(observers *core.Events, _ core.AddErrFunc) {
	d.nonNull = map[*ast.VariableDefinition]bool{}
	observers.OnValue(func(_ *core.Walker, value *ast.Value) {
		if value.VariableDefinition != nil && value.ExpectedType != nil && value.ExpectedType.NonNull {
			d.nonNull[value.VariableDefinition] = true
		}
	})
}

// mendForGqlgen collects changes to make once the walk is over. They cannot be made on the way, because a
// fragment is walked again for each operation that spreads it.
func mendForGqlgen(observers *core.Events) *[]func() {
	var mends []func()
	// gqlgen always offers @defer. An answer here is one piece, so deferred fields come with the rest.
	dropDefer := func(list *ast.DirectiveList) {
		mends = append(mends, func() { *list = slices.DeleteFunc(*list, func(d *ast.Directive) bool { return d.Name == "defer" }) })
	}
	observers.OnInlineFragment(func(_ *core.Walker, f *ast.InlineFragment) { dropDefer(&f.Directives) })
	observers.OnFragmentSpread(func(_ *core.Walker, f *ast.FragmentSpread) { dropDefer(&f.Directives) })
	// In a shared fragment a variable is left linked to the last operation, and would get that one's default.
	observers.OnValue(func(_ *core.Walker, value *ast.Value) {
		if value.Kind == ast.Variable {
			mends = append(mends, func() { value.VariableDefinition = nil })
		}
	})
	return &mends
}
