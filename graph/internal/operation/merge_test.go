package operation

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator"

	"parley/graph/generated"
)

var schema = generated.NewExecutableSchema(generated.Config{}).Schema()

// randomSelection draws on few fields and fewer aliases, so that many of them meet.
func randomSelection(random *rand.Rand, on string, depth int) string {
	choices := map[string][][2]string{
		"SendMessageResult":  {{"__typename"}, {"... on SendMessageSuccess", "SendMessageSuccess"}, {"... on UserError", "UserError"}, {"... on ConversationClosedError", "Closed"}},
		"SendMessageSuccess": {{"message", "Message"}, {"conversation", "Conversation"}},
		"UserError":          {{"code"}, {"message"}},
		"Closed":             {{"code"}, {"message"}, {"conversation", "Conversation"}},
		"Message":            {{"id"}, {"content"}, {"sequence"}, {"...", "Message"}},
		"Conversation": {
			{"id"}, {"title"}, {"channel"}, {"lastMessage", "Message"}, {"...", "Conversation"},
			{"messages(size: 1, page: 0)", "Page"}, {"messages(page: 0, size: 1)", "Page"}, {"messages(size: 2)", "Page"},
		},
		"Page": {{"size"}, {"page"}, {"nodes", "Message"}},
	}[on]
	var parts []string
	for range 1 + random.IntN(3) {
		choice := choices[random.IntN(len(choices))]
		if depth > 5 && choice[1] != "" {
			choice = [2]string{"__typename"}
		}
		if !strings.HasPrefix(choice[0], "...") && random.IntN(5) == 0 {
			choice[0] = "a: " + choice[0]
		}
		if choice[1] != "" {
			choice[0] += randomSelection(random, choice[1], depth+1)
		}
		parts = append(parts, choice[0])
	}
	return "{" + strings.Join(parts, " ") + "}"
}

func TestMergingGivesGqlparsersVerdicts(t *testing.T) {
	random, verdicts := rand.New(rand.NewPCG(1, 2)), map[bool]int{}
	for range 3000 {
		query := fmt.Sprintf(`mutation($i: SendMessageInput!) { sendMessage(input: $i) %s sendMessage(input: $i) { ...f } } fragment f on SendMessageResult %s`,
			randomSelection(random, "SendMessageResult", 0), randomSelection(random, "SendMessageResult", 0))
		ours, refusal := parse(t.Context(), query)
		if refusal != nil {
			t.Fatal(refusal)
		}
		theirs, _ := parser.ParseQuery(&ast.Source{Input: query})
		got, want := ours.validate(schema), validator.ValidateWithRules(schema, theirs, nil)
		if (got == nil) != (want == nil) {
			t.Fatalf("%s\ngot %v\nwant %v", query, got, want)
		}
		verdicts[got == nil]++
	}
	if min(verdicts[true], verdicts[false]) < 500 {
		t.Errorf("too few of one verdict: %v", verdicts)
	}
}
