// Package markdown turns Markdown into a tree that a page can build elements from without parsing anything. The tree
// has only a few kinds of element, is shallow, and links only to http, https and mailto. HTML and images stay text.
package markdown

import (
	"bytes"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/extension"
	gfm "github.com/yuin/goldmark/v2/extension/ast"
	"github.com/yuin/goldmark/v2/parser"
)

const (
	// maxDepth is how far elements nest. What lies deeper is kept as its text.
	maxDepth = 16
	// maxNodes is the size of the largest tree. A text that would have more is shown as it is.
	maxNodes = 20_000
	// bytesPerNode weighs an address, which a reference can repeat many times.
	bytesPerNode = 32
)

// Node is an element or, if it has no tag, a piece of text.
type Node struct {
	Tag      string `json:"tag,omitempty"`
	Content  string `json:"text,omitempty"`
	Href     string `json:"href,omitempty"`
	Start    *int   `json:"start,omitempty"`
	Align    string `json:"align,omitempty"`
	Language string `json:"language,omitempty"`
	Children []Node `json:"children,omitempty"`
}

var reader = parser.New(parser.WithExtensions(extension.NewTableParser(), extension.NewStrikethroughParser(), extension.NewLinkifyParser()))

// Parse returns a div that holds the text's blocks.
func Parse(text string) Node {
	b := &builder{source: []byte(text)}
	if !mayFillCells(b.source) {
		if blocks := b.children(reader.Parse(b.source), 1); b.nodes <= maxNodes {
			return Node{Tag: "div", Children: blocks}
		}
	}
	return Node{Tag: "div", Children: []Node{{Tag: "p", Children: []Node{{Content: text}}}}}
}

// mayFillCells reports whether a text may have a table of far more cells than it has characters. The parser fills each
// short row up to the width of the table's head.
func mayFillCells(source []byte) bool {
	cells, width := 0, 0
	for line := range bytes.Lines(source) {
		if len(bytes.TrimSpace(line)) == 0 {
			width = 0
		} else if len(bytes.Trim(line, "|-: \t\r\n>")) == 0 {
			width = max(width, bytes.Count(line, []byte("|")))
		}
		cells += width
	}
	return cells > maxNodes
}

type builder struct {
	source []byte
	nodes  int
}

// children joins neighbouring texts, which the parser leaves in pieces.
func (b *builder) children(parent ast.Node, depth int) (nodes []Node) {
	var text strings.Builder
	flush := func() {
		if text.Len() > 0 {
			nodes = append(nodes, Node{Content: text.String()})
			text.Reset()
		}
	}
	for child := parent.FirstChild(); child != nil && b.nodes <= maxNodes; child = child.NextSibling() {
		for _, node := range b.build(child, depth) {
			if node.Tag == "" {
				text.WriteString(node.Content)
			} else {
				flush()
				nodes, b.nodes = append(nodes, node), b.nodes+1+len(node.Href)/bytesPerNode
			}
		}
	}
	flush()
	return nodes
}

func (b *builder) build(n ast.Node, depth int) []Node {
	if depth > maxDepth {
		return []Node{{Content: b.flat(n)}}
	}
	own, element := b.leaf(n), elementOf(n)
	if element.Children = []Node{{Content: own}}; own == "" {
		element.Children = b.children(n, depth+1)
	}
	switch n := n.(type) {
	case *ast.CodeBlock:
		element.Language, _, _ = strings.Cut(n.Info.Value(b.source), " ")
	case *ast.Link:
		element = linkTo(n.Destination.Value(b.source), element.Children)
	case *ast.AutoLink:
		element = linkTo(n.Destination.Value(b.source), element.Children)
	case *ast.Image:
		if len(element.Children) == 0 {
			element.Children = []Node{{Content: "image"}}
		}
		element = linkTo(n.Destination.Value(b.source), element.Children)
	}
	if element.Tag == "" {
		return element.Children
	}
	return []Node{element}
}

// leaf is the text of a node that has no children. Every line break counts, as it does in a chat.
func (b *builder) leaf(n ast.Node) string {
	switch n := n.(type) {
	case *ast.Text:
		if n.SoftLineBreak() || n.HardLineBreak() {
			return n.Value.Value(b.source) + "\n"
		}
		return n.Value.Value(b.source)
	case *ast.CodeSpan:
		return n.Value.Value(b.source)
	case *ast.AutoLink:
		return n.Label.Value(b.source)
	case *ast.RawHTML:
		return n.Value.Str(b.source)
	case *ast.CodeBlock:
		return strings.TrimSuffix(n.Value.Str(b.source), "\n")
	case *ast.HTMLBlock:
		return strings.TrimSuffix(n.Value.Str(b.source), "\n")
	default:
		return ""
	}
}

// flat is all the text below a node. It does not recurse, as there is no telling how deep that goes.
func (b *builder) flat(top ast.Node) string {
	var text strings.Builder
	for n := top; ; {
		if text.WriteString(b.leaf(n)); n.FirstChild() != nil {
			n = n.FirstChild()
			continue
		}
		for ; ; n = n.Parent() {
			if _, ends := n.(*ast.Paragraph); ends {
				text.WriteString("\n")
			}
			if n == top {
				return text.String()
			} else if n.NextSibling() != nil {
				break
			}
		}
		n = n.NextSibling()
	}
}

// elementOf has no tag for a node that stands only for its children.
func elementOf(n ast.Node) Node {
	switch n := n.(type) {
	case *ast.Paragraph, *ast.HTMLBlock:
		return Node{Tag: "p"}
	case *ast.Heading:
		return Node{Tag: "h" + strconv.Itoa(n.Level)}
	case *ast.List:
		if n.IsOrdered() {
			return Node{Tag: "ol", Start: &n.Start}
		}
		return Node{Tag: "ul"}
	case *gfm.TableCell:
		cell := Node{Tag: "td", Align: map[gfm.Alignment]string{gfm.AlignCenter: "center", gfm.AlignRight: "right"}[n.Alignment]}
		if _, inHead := n.Parent().(*gfm.TableHeader); inHead {
			cell.Tag = "th"
		}
		return cell
	default:
		return Node{Tag: tags[n.Kind()]}
	}
}

var tags = map[ast.NodeKind]string{
	ast.KindBlockquote: "blockquote", ast.KindListItem: "li", ast.KindThematicBreak: "hr", ast.KindCodeBlock: "pre", ast.KindCodeSpan: "code",
	ast.KindEmphasis: "em", ast.KindStrong: "strong", gfm.KindStrikethrough: "del", gfm.KindTable: "table", gfm.KindTableHeader: "tr", gfm.KindTableRow: "tr",
}

// linkTo is only the link's text if the address is of any other kind.
func linkTo(address string, children []Node) Node {
	if link, err := url.Parse(address); err == nil && (link.Scheme == "mailto" || (slices.Contains([]string{"http", "https"}, link.Scheme) && link.Host != "")) {
		return Node{Tag: "a", Href: address, Children: children}
	}
	return Node{Children: children}
}
