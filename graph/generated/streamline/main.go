// Command streamline makes four changes to gqlgen's output, for which gqlgen has no setting. It fails if
// a new version of gqlgen leaves it nothing to change. A change that is only for speed must save at least 5% of the
// CPU time of a list.
package main

import (
	"log"
	"os"
	"regexp"
)

var rewrites = []struct {
	from *regexp.Regexp
	to   string
}{
	// A list's elements are resolved in order, not in a goroutine each.
	{regexp.MustCompile(`graphql\.MarshalSliceConcurrently\(ctx, (len\(v\)), 0, false,`), `marshalInOrder(ctx, $1,`},

	// An answer is written within its limits, to a buffer that no subscription keeps.
	{regexp.MustCompile(`(?:var buf bytes\.Buffer\s+)?data\.MarshalGQL\(&buf\)`), `buf := marshalWithin(ctx, data)`},

	// So are the fields of a conversation, a message or an event.
	{regexp.MustCompile(`(obj \*model\.(?:Conversation|Message|Event|Participant|Author)\) graphql\.Marshaler {\s+fields := .*\s+out := )graphql\.NewFieldSet\(`), `${1}newRow(ctx, `},

	// A scalar that is a plain field of a struct cannot fail, so it needs no context of its own, which
	// is costly to make. Field middleware, of which Parley has none, would not see such a field.
	{regexp.MustCompile(`return graphql\.ResolveField\(\s+ctx,\s+ec\.OperationContext,\s+field,\s+func.*\s+return ec\.fieldContext_.*\s+},` +
		`\s+func.*\s+return (obj\.\w+), nil\s+},\s+nil,\s+func.*` +
		`\s+return (ec\.marshalN(?:ID2int64|Int2int|Boolean2bool|\w+2string|DateTime2parleyᚋmodelᚐTime|\w+2parleyᚋmodelᚐ(?:\w+Status|Role|EventType)))\(ctx, selections, v\)` +
		`\s+},\s+true,\s+true,\s+\)`), `return $2(ctx, field.Selections, $1)`},
}

func main() {
	code, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	for _, rewrite := range rewrites {
		if !rewrite.from.Match(code) {
			log.Fatalf("nothing matches %s", rewrite.from)
		}
		code = rewrite.from.ReplaceAll(code, []byte(rewrite.to))
	}
	if err := os.WriteFile(os.Args[1], code, 0o600); err != nil {
		log.Fatal(err)
	}
}
