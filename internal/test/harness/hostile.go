package harness

import (
	"fmt"
	"strings"
)

// Repeat joins n copies of format, with each # replaced by the copy's number.
func Repeat(n int, format string) string {
	var out strings.Builder
	for i := range n {
		out.WriteString(strings.ReplaceAll(format, "#", fmt.Sprint(i)))
	}
	return out.String()
}

// CostlyRefusal is the body of a bad request that is made to be costly, and the code of its first error.
type CostlyRefusal struct{ Body, Code string }

// CostlyRefusals returns such requests by name, for an owner of project 1.
func CostlyRefusals() map[string]CostlyRefusal {
	const invalid = "GRAPHQL_VALIDATION_FAILED"
	mega := strings.Repeat("n", 1<<20)
	status := `query($s: ConversationStatus, $f: ConversationFilter) { project(id: 1) { conversations(status: $s, filter: $f) { size } } }`
	starts := func(n int, metadata string) string {
		return `mutation($m: JSON) {` + Repeat(n, `a#: startConversation(input: {projectId: 1, metadata: `+metadata+`}) { __typename } `) + `}`
	}
	nested := func(levels int, inner string) string { return Repeat(levels, "[") + inner + Repeat(levels, "]") }
	withDefault := func(levels int, value string) string {
		return Operation("query($v: " + nested(levels, "Int") + " = " + nested(levels, value) + ") { __type(name: $v) { name } }")
	}
	return map[string]CostlyRefusal{
		"a deep default":                {withDefault(980, `"`+mega+`"`), "TOO_DEEP"},
		"a long string in a default":    {withDefault(40, `"`+mega+`"`), invalid},
		"a long string in nested lists": {Operation(`{ __type(name: ` + nested(40, `"`+mega+`"`) + `) { name } }`), invalid},
		"a long number":                 {withDefault(1, strings.Repeat("9", 1<<20)), "PAYLOAD_TOO_LARGE"},
		"long numbers in nested lists":  {withDefault(40, Repeat(25, strings.Repeat("9", 65_000)+" ")), invalid},
		"no operation's name":           {Operation("query a { __typename } query b { __typename }"), invalid},
		"conflicting fields":            {Operation("{" + Repeat(490, `__type(name:"#"){name}`) + "}"), invalid},
		"conflicts in nested fragments": {Operation("{" + Repeat(330, "...{") + Repeat(330, `__type(name:"#"){name}`) + Repeat(331, "}")), invalid},
		"a long operation name":         {Operation("query " + mega + " { __type(name: [" + Repeat(3000, "$v# ") + "]) { name } }"), "NAME_TOO_LONG"},
		"undefined variables":           {Operation("query " + mega[:256] + " { __type(name: [" + Repeat(3000, "$v# ") + "]) { name } }"), invalid},
		"unknown fields":                {Operation("{ __schema {" + Repeat(990, mega[:250]+"# ") + "} }"), invalid},
		"a long string as an enum":      {Operation(`{ project(id: 1) { conversations(status: "` + mega + `") { size } } }`), invalid},
		"a long string as a number":     {Operation(`{ projects(size: "` + strings.Repeat("<", 300_000) + `") { size } }`), invalid},
		"a long token out of place":     {Operation(`{ "` + mega + `" }`), "GRAPHQL_PARSE_FAILED"},
		"many escapes":                  {Operation(`{ __type(name: "` + strings.Repeat(`\ud83d`, 250_000) + `") }`), invalid},
		"a fragment in many operations": {
			Operation(Repeat(900, "query q#{...f}") + "fragment f on Query { __type(name: [" + Repeat(8000, "1 ") + "]) { name } }"), "TOO_MANY_TOKENS",
		},
		"an unknown operation":   {JSON(Vars{"query": "{ __typename }", "operationName": mega}), invalid},
		"a long enum variable":   {Operation(status, Vars{"s": mega}), invalid},
		"a long unknown key":     {Operation(status, Vars{"f": Vars{mega: 1}}), invalid},
		"shared oversized input": {Operation(starts(100, "$m"), Vars{"m": Vars{"a": make([]int, 900_000)}}), "TOO_COSTLY"},
		"a variable many times":  {Operation(starts(1, "{a: ["+Repeat(7000, "$m ")+"]}"), Vars{"m": mega}), "TOO_COSTLY"},
		"a long argument for each row": {
			Operation(`query($c: String) { project(id: 1) { conversations(size: 1000) { nodes { messages(after: $c) { size } } } } }`, Vars{"c": mega}), "TOO_COSTLY",
		},
		"a long list": {
			Mutation("createWebhook", Vars{"projectId": 1, "url": "x", "events": strings.Fields(Repeat(100_000, "MESSAGE_SENT "))}, "secret"), "VALIDATION_ERROR",
		},
	}
}

// FullLabels is SQL that gives every conversation the longest title, channel and names.
func FullLabels() string {
	label := "'" + strings.Repeat("😀", 256) + "'"
	return fmt.Sprintf(`UPDATE conversations SET title = %[1]s, channel = %[1]s, contact_id = %[1]s, contact_name = %[1]s, bot_id = %[1]s, bot_name = %[1]s`, label)
}
