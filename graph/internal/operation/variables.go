package operation

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"

	"parley/model"
)

const maxListItems = 1_000

// variablesOf returns an operation's variables, checked against their types and with their defaults.
func (d *document) variablesOf(schema *ast.Schema, op *ast.OperationDefinition, given map[string]any) (map[string]any, *gqlerror.Error) {
	for _, v := range op.VariableDefinitions {
		if value, ok := given[v.Variable]; ok {
			var fits bool
			if given[v.Variable], fits = normalize(schema, v.Type, value); !fits {
				return nil, Error(model.FailureOf(model.Invalid("$"+v.Variable, fmt.Sprintf("must have at most %d items in a list", maxListItems))))
			}
		}
	}
	values, err := validator.VariableValues(schema, op, given)
	if located, ok := errors.AsType[*gqlerror.Error](err); ok {
		return nil, coded(located, errcode.ValidationFailed)
	}
	for _, v := range op.VariableDefinitions {
		if value, ok := values[v.Variable]; ok && value == nil && d.nonNull[v] {
			return nil, Error(model.FailureOf(model.Invalid("$"+v.Variable, "must not be null")))
		}
	}
	return values, nil
}

// normalize returns the value that a variable stands for, where gqlparser would let another spelling
// through or refuse a good one. What has the wrong type is left for gqlparser to refuse.
func normalize(schema *ast.Schema, kind *ast.Type, value any) (_ any, fits bool) {
	switch value := value.(type) {
	case []any:
		for i := 0; kind.Elem != nil && i < len(value); i++ {
			if value[i], fits = normalize(schema, kind.Elem, value[i]); !fits || i == maxListItems {
				return nil, false
			}
		}
	case map[string]any:
		for _, field := range schema.Types[kind.Name()].Fields {
			if given, ok := value[field.Name]; ok {
				if value[field.Name], fits = normalize(schema, field.Type, given); !fits {
					return nil, false
				}
			}
		}
	case string:
		for _, member := range schema.Types[kind.Name()].EnumValues {
			if strings.EqualFold(value, member.Name) {
				return member.Name, true
			}
		}
	case json.Number: // JSON has one kind of number, so 5.0 and 5e0 are 5
		if name := kind.Name(); (name == "Int" || name == "ID") && strings.ContainsAny(string(value), ".eE") {
			if n, err := value.Float64(); err == nil && n == math.Trunc(n) && math.Abs(n) < 1<<53 {
				return json.Number(strconv.FormatInt(int64(n), 10)), true
			}
		}
	}
	return value, true
}

// NullsIn returns which fields of an input object are given as null. One whose variable is absent is not given at all.
func NullsIn(input *ast.Value, variables map[string]any) map[string]bool {
	null := map[string]bool{}
	if input.Kind == ast.Variable {
		fields, _ := variables[input.Raw].(map[string]any)
		for name, value := range fields {
			null[name] = value == nil
		}
	}
	for _, field := range input.Children {
		value, given := variables[field.Value.Raw]
		null[field.Name] = field.Value.Kind == ast.NullValue || (field.Value.Kind == ast.Variable && given && value == nil)
	}
	return null
}
