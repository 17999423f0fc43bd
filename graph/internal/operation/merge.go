package operation

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unique"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/validator/core"
)

// checkMerging is the specification's rule "Field Selection Merging", for a document that passes all others.
// gqlparser compares every pair of fields, and words each conflict before it reports any. Being alike is
// transitive, so here each field is compared only with the first of its name.
func checkMerging(schema *ast.Schema, operations ast.OperationList, report core.AddErrFunc) {
	m := merging{schema, report, map[*ast.Field]unique.Handle[string]{}}
	for _, op := range operations {
		root := []*ast.Field{{SelectionSet: op.SelectionSet}}
		if m.sameCalls(root) {
			m.sameShapes(root)
		}
	}
}

type merging struct {
	schema    *ast.Schema
	report    core.AddErrFunc
	arguments map[*ast.Field]unique.Handle[string]
}

// sameCalls checks, below these fields, that those of one name which can meet on one object ask for the same.
func (m merging) sameCalls(parents []*ast.Field) bool {
	for _, named := range byResponseName(parents) {
		for _, fields := range byObject(named) {
			for _, f := range fields[1:] {
				if f.Name != fields[0].Name {
					return m.conflict(f, fmt.Sprintf(`"%s" and "%s" are different fields`, fields[0].Name, f.Name))
				}
				if m.argumentsOf(f) != m.argumentsOf(fields[0]) {
					return m.conflict(f, "they have differing arguments")
				}
			}
			if !m.sameCalls(fields) {
				return false
			}
		}
	}
	return true
}

// sameShapes checks, below these fields, that those of one name give values of one shape, on whichever object.
func (m merging) sameShapes(parents []*ast.Field) bool {
	for _, fields := range byResponseName(parents) {
		for _, f := range fields[1:] {
			if first := fields[0].Definition.Type; !m.sameShape(first, f.Definition.Type) {
				return m.conflict(f, fmt.Sprintf(`they return conflicting types "%s" and "%s"`, first, f.Definition.Type))
			}
		}
		if !m.sameShapes(fields) {
			return false
		}
	}
	return true
}

func (m merging) sameShape(a, b *ast.Type) bool {
	switch {
	case a.NonNull != b.NonNull || (a.Elem == nil) != (b.Elem == nil):
		return false
	case a.Elem != nil:
		return m.sameShape(a.Elem, b.Elem)
	default:
		return a.NamedType == b.NamedType || (!m.schema.Types[a.NamedType].IsLeafType() && !m.schema.Types[b.NamedType].IsLeafType())
	}
}

func (m merging) conflict(f *ast.Field, because string) bool {
	m.report(core.Message(`Fields "%s" conflict because %s. Give one of them an alias to get both.`, f.Alias, because), core.At(f.Position))
	return false
}

// byResponseName groups all that these fields select, through fragments, by its name in the answer.
func byResponseName(parents []*ast.Field) (groups [][]*ast.Field) {
	places := map[string]int{}
	var collect func(ast.SelectionSet)
	collect = func(set ast.SelectionSet) {
		for _, selection := range set {
			f, isField := selection.(*ast.Field)
			if !isField {
				collect(Inside(selection))
			} else if place, known := places[f.Alias]; known {
				groups[place] = append(groups[place], f)
			} else {
				places[f.Alias], groups = len(groups), append(groups, []*ast.Field{f})
			}
		}
	}
	for _, parent := range parents {
		collect(parent.SelectionSet)
	}
	return groups
}

// byObject groups fields by the object type that they are selected on. One that is selected on an interface
// or a union can meet any of the others, and so is in every group.
func byObject(fields []*ast.Field) (groups [][]*ast.Field) {
	var abstract []*ast.Field
	for _, f := range fields {
		place := slices.IndexFunc(groups, func(group []*ast.Field) bool { return group[0].ObjectDefinition == f.ObjectDefinition })
		switch {
		case f.ObjectDefinition.Kind != ast.Object:
			abstract = append(abstract, f)
		case place < 0:
			groups = append(groups, []*ast.Field{f})
		default:
			groups[place] = append(groups[place], f)
		}
	}
	if groups == nil {
		return [][]*ast.Field{abstract}
	}
	for i := range groups {
		groups[i] = append(groups[i], abstract...)
	}
	return groups
}

// argumentsOf spells a field's arguments once, in a form that is quick to compare.
func (m merging) argumentsOf(f *ast.Field) unique.Handle[string] {
	spelled, known := m.arguments[f]
	if !known {
		object := &ast.Value{Kind: ast.ObjectValue}
		for _, argument := range f.Arguments {
			object.Children = append(object.Children, &ast.ChildValue{Name: argument.Name, Value: argument.Value})
		}
		var text strings.Builder
		spell(&text, object)
		spelled = unique.Make(text.String())
		m.arguments[f] = spelled
	}
	return spelled
}

func spell(text *strings.Builder, value *ast.Value) {
	fmt.Fprintf(text, "(%d %d %s", value.Kind, len(value.Raw), value.Raw)
	// A list's items have no names, and so keep their order.
	for _, child := range slices.SortedStableFunc(slices.Values(value.Children), func(a, b *ast.ChildValue) int { return cmp.Compare(a.Name, b.Name) }) {
		text.WriteString(child.Name)
		spell(text, child.Value)
	}
	text.WriteByte(')')
}
