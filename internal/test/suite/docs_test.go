package suite

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/internal/demo"
	. "parley/internal/test/harness"
	"parley/model"
)

const root = "../../../"

func readFile(path string) string { return string(Must(os.ReadFile(filepath.Clean(root + path)))) }

func schema() *ast.Schema {
	return gqlparser.MustLoadSchema(&ast.Source{Input: readFile("schema.graphqls")})
}

func TestEverythingInTheSchemaIsDescribed(t *testing.T) {
	check := func(name, description string) {
		if len(strings.Fields(description)) < 2 && !strings.Contains(name, "__") {
			t.Errorf("%s needs a description", name)
		}
	}
	for name, definition := range schema().Types {
		check(name, definition.Description)
		for _, field := range definition.Fields {
			check(name+"."+field.Name, field.Description)
			for _, argument := range field.Arguments {
				check(name+"."+field.Name+"."+argument.Name, argument.Description)
			}
		}
		for _, value := range definition.EnumValues {
			check(name+"."+value.Name, value.Description)
		}
	}
}

// A GraphQL block, and its answer if a JSON block follows at once.
var example = regexp.MustCompile("(?s)```graphql\n(.*?)```\n(?:\n```json\n(.*?)```)?")

// Each page's examples run in order on the demo's data.
func TestDocsExamples(t *testing.T) {
	t.Parallel()
	for _, path := range append(Must(filepath.Glob(root+"docs/*.md")), root+"README.md") {
		page := strings.TrimPrefix(path, root)
		examples := example.FindAllStringSubmatch(readFile(page), -1)
		if len(examples) == 0 && page != "README.md" {
			continue
		}
		t.Run(page, func(t *testing.T) {
			Equal(t, len(examples) > 0, true)
			p := serve(t, Database(t))
			Must(demo.Seed(t.Context(), p.store, model.Caller{Kind: model.ActorOwner, TenantID: "acme", Subject: "admin"}))
			for _, match := range examples {
				answer := p.GraphQL(match[1]).Under(200)
				if match[2] != "" {
					answer.Is(match[2])
				} else if answer.Has("errors") || answer.Has("data.*.code") {
					t.Errorf("%s\ngave %s", match[1], answer.Body)
				}
			}
		})
	}
}

var (
	link    = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func TestDocsLinksLeadSomewhere(t *testing.T) {
	anchor := strings.NewReplacer(" ", "-", ",", "", ":", "", "'", "", "`", "")
	for _, page := range append(Must(filepath.Glob(root+"docs/*.md")), root+"README.md") {
		for _, match := range link.FindAllStringSubmatch(string(Must(os.ReadFile(page))), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
			_, err := os.Stat(target)
			found := err == nil
			if found && match[2] != "" {
				found = slices.ContainsFunc(heading.FindAllStringSubmatch(string(Must(os.ReadFile(target))), -1), func(h []string) bool {
					return anchor.Replace(strings.ToLower(h[1])) == match[2]
				})
			}
			if !found {
				t.Errorf("%s has a broken link: %s", page, match[0])
			}
		}
	}
}
