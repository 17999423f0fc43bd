package graph

import (
	"context"

	"parley/graph/internal/markdown"
	"parley/model"
)

// maxFormattedBytes is how much Markdown one response parses. Past that its texts stay plain, and the response is still given.
const maxFormattedBytes = 2 << 20

func mayFormat(ctx context.Context, text string) bool {
	return loadersOf(ctx).formatted.Add(int64(len(text))) <= maxFormattedBytes
}

func format(ctx context.Context, text string) (tree *model.JSON, err error) {
	if mayFormat(ctx, text) {
		tree = new(model.JSON)
		if *tree, err = model.EncodeJSON(markdown.Parse(text)); err == nil {
			err = model.Reserve(ctx, len(*tree))
		}
	}
	return tree, err
}

func isMarkdown(m *model.Message) bool {
	return m.Role != model.RoleUser && m.Role != model.RoleTool
}

func (messageResolver) Formatted(ctx context.Context, m *model.Message) (tree *model.JSON, err error) {
	if isMarkdown(m) {
		tree, err = format(ctx, m.Content)
	}
	return tree, err
}

func (messageResolver) Preview(ctx context.Context, m *model.Message) (string, error) {
	opening := markdown.Opening(m.Content)
	if isMarkdown(m) && mayFormat(ctx, opening) {
		opening = markdown.Parse(opening).Text()
	}
	if m.Content == "" {
		for _, a := range m.AttachmentList() {
			opening += a.Name + " "
		}
	}
	return markdown.Line(opening), nil
}

func (r replyResolver) Formatted(ctx context.Context, reply *model.Reply) (*model.JSON, error) {
	text, err := r.Text(ctx, reply)
	if err != nil {
		return nil, err
	}
	return format(ctx, text)
}
