package markdown

import (
	"fmt"
	"strings"
	"testing"
)

// spelled is a tree in few characters.
func spelled(n Node) string {
	if n.Tag == "" {
		return n.Content
	}
	var inside []string
	for _, child := range n.Children {
		inside = append(inside, spelled(child))
	}
	detail := n.Href + n.Align + n.Language
	if n.Start != nil {
		detail = fmt.Sprint(*n.Start)
	}
	return strings.TrimSuffix(n.Tag+":"+detail, ":") + "(" + strings.Join(inside, "|") + ")"
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "",
		"a *b* **c** ~~d~~ `e<`\nf \\* &amp;": "p(a |em(b)| |strong(c)| |del(d)| |code(e<)|\nf * &)",
		"## Two\n\n> quoted\n\n---":           "h2(Two)|blockquote(p(quoted))|hr()",
		"3. a\n4. b\n   - c":                  "ol:3(li(p(a))|li(p(b)|ul(li(p(c)))))",
		"```go run\nif a < b {\n}":            "pre:go(if a < b {\n})",
		"| a | b |\n|---|--:|\n| 1 | `2` |":   "table(tr(th(a)|th:right(b))|tr(td(1)|td:right(code(2))))",
		"[a](https://x.test/?a=1&amp;b) <mailto:m@x.test> www.x.test":                                        "p(a:https://x.test/?a=1&b(a)| |a:mailto:m@x.test(mailto:m@x.test)| |a:http://www.x.test(www.x.test))",
		"[a](javascript:alert(1)) [b](JaVa&#115;cript:1) [c](/here) [d](//x.test) [e](data:,x) [f](https:x)": "p(a b c d e f)",
		"![A chart](https://x.test/c.png) ![](data:image/png,x)":                                             "p(a:https://x.test/c.png(A chart)| image)",
		"<script>alert(1)</script>\n\na <b onclick=x>b</b>":                                                  "p(<script>alert(1)</script>)|p(a <b onclick=x>b</b>)",
	} {
		if got := spelled(Parse(text)); got != "div("+want+")" {
			t.Errorf("%q gave\n%q, want\n%q", text, got, want)
		}
	}
}

func measure(n Node) (depth, nodes int) {
	for _, child := range n.Children {
		d, c := measure(child)
		depth, nodes = max(depth, d), nodes+c
	}
	return depth + 1, nodes + 1
}

var hostile = map[string]string{
	"quotes":     strings.Repeat(">", 99_000) + " end",
	"lists":      strings.Repeat("- ", 49_000) + "end",
	"emphasis":   strings.Repeat("*a **b ", 7000) + "end" + strings.Repeat(" b** a*", 7000),
	"brackets":   strings.Repeat("[", 49_000) + "end" + strings.Repeat("]", 49_000),
	"open links": strings.Repeat("[a](", 24_000) + "end",
	"spans":      strings.Repeat("*a* ", 24_000) + "end",
	"cells":      strings.Repeat("|a", 10_000) + "\n" + strings.Repeat("|-", 10_000) + "\n" + strings.Repeat("x\n", 25_000) + "end",
	"references": "[a]: https://x.test/" + strings.Repeat("x", 50_000) + "\n\n" + strings.Repeat("[a] ", 12_000) + "end",
}

func TestATreeIsSmallWhateverTheText(t *testing.T) {
	for name, text := range hostile {
		tree := Parse(text)
		if depth, nodes := measure(tree); depth > maxDepth+2 || nodes > 2*maxNodes || len(spelled(tree)) > 10*len(text) || !strings.Contains(tree.Text(), "end") {
			t.Errorf("%s: %d deep, %d nodes, %d bytes", name, depth, nodes, len(spelled(tree)))
		}
	}
}

func BenchmarkParse(b *testing.B) {
	for name, text := range hostile {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Parse(text)
			}
		})
	}
}

func TestLine(t *testing.T) {
	if got := Line(Parse("# Hi\n\n1. **one**s\n2. [two](https://x.test)\n\n" + strings.Repeat("é", 300)).Text()); got != "Hi ones two "+strings.Repeat("é", 188) {
		t.Errorf("got %q", got)
	}
}
