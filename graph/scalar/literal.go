package scalar

import (
	"encoding/json"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/validator/core"
)

// numberMark begins a number that travels as a string. It is invalid UTF-8, which no request's
// strings can hold.
const numberMark = "\xff"

// KeepLiteralNumbers is a validation rule that refuses nothing. The parser would round the numbers
// that a query gives for our own scalars, or panic on them, so the rule turns them into marked
// strings, which UnmarshalJSON turns back.
func KeepLiteralNumbers(observers *core.Events, _ core.AddErrFunc) {
	observers.OnValue(func(_ *core.Walker, value *ast.Value) {
		if value.Definition != nil && value.Definition.Kind == ast.Scalar && !value.Definition.BuiltIn {
			markNumbers(value)
		}
	})
}

func markNumbers(value *ast.Value) {
	if value.Kind == ast.IntValue || value.Kind == ast.FloatValue {
		value.Kind, value.Raw = ast.StringValue, numberMark+value.Raw
	}
	for _, child := range value.Children {
		markNumbers(child.Value)
	}
}

// restoreLiterals returns a copy of v with its marked numbers restored, and with an empty list where
// the parser gives nil for one.
func restoreLiterals(v any) any {
	switch v := v.(type) {
	case string:
		if number, marked := strings.CutPrefix(v, numberMark); marked {
			return json.Number(number)
		}
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = restoreLiterals(item)
		}
		return list
	case map[string]any:
		object := make(map[string]any, len(v))
		for key, item := range v {
			object[key] = restoreLiterals(item)
		}
		return object
	}
	return v
}
