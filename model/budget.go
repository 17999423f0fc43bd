package model

import (
	"context"
	"sync/atomic"
)

// MaxTextBytes is how much stored text one operation may load, and how large its answer may be.
const MaxTextBytes = 32 << 20

// ErrTooMuchText ends an operation that passes MaxTextBytes.
var ErrTooMuchText = OverLimit(CodeTooMuchText, "The answer would hold more than the limit of %d bytes; ask for smaller pages", MaxTextBytes)

// TextBudget counts the text that one operation has loaded.
type TextBudget struct{ loaded atomic.Int64 }

type budgetKey struct{}

// WithTextBudget makes the rows that are read in ctx count against budget.
func WithTextBudget(ctx context.Context, budget *TextBudget) context.Context {
	return context.WithValue(ctx, budgetKey{}, budget)
}

// Spent reports whether the operation has passed the limit.
func (b *TextBudget) Spent() bool { return b.loaded.Load() > MaxTextBytes }

// rowBytes is about what a loaded row takes beside its text.
const rowBytes = 600

// spend counts one row that holds this much text.
func spend(ctx context.Context, text int) error {
	if budget, ok := ctx.Value(budgetKey{}).(*TextBudget); ok && budget.loaded.Add(int64(text)) > MaxTextBytes {
		return ErrTooMuchText
	}
	return Reserve(ctx, rowBytes+text)
}

// TextBytes is the size of the text that an event holds, with its message and its conversation.
func (e *Event) TextBytes() int {
	bytes := e.Actor.textBytes() + lengths(e.Reason) + len(e.Metadata)
	if e.Message != nil {
		bytes += e.Message.textBytes()
	}
	if e.Conversation != nil {
		bytes += e.Conversation.textBytes()
	}
	return bytes
}

func (m *Message) textBytes() int {
	return len(m.Content) + len(m.Metadata) + len(m.PrivateKeys) + len(m.Attachments) + m.Author.textBytes()
}

func (a *Author) textBytes() int {
	if a == nil {
		return 0
	}
	return lengths(a.Subject, a.Name)
}

func (c *Conversation) textBytes() int {
	bytes := len(c.Title) + len(c.Channel) + len(c.Metadata) + len(c.PrivateKeys) + c.Contact.textBytes() + c.Bot.textBytes() +
		len(c.Assignee) + len(c.Labels) + len(c.Filed) + lengths(valueOr(c.Rating, Rating{}).Comment)
	if closure := c.Closure; closure != nil {
		bytes += lengths(closure.Reason) + closure.ClosedBy.textBytes() + len(closure.Metadata)
	}
	return bytes
}

func (p *Participant) textBytes() int {
	if p == nil {
		return 0
	}
	return lengths(&p.ExternalID, p.Name)
}

func (a Actor) textBytes() int { return lengths(a.Subject) }

func lengths(texts ...*string) (bytes int) {
	for _, text := range texts {
		bytes += len(valueOr(text, ""))
	}
	return bytes
}

// The store's ORM calls AfterScanRow for each row that it reads, so a read stops at the row that
// passes a limit. Each counts all the text that a caller can have put into the row.

// AfterScanRow counts the project's text.
func (p *Project) AfterScanRow(ctx context.Context) error {
	return spend(ctx, lengths(&p.TenantID, &p.Name, p.IdleCloseMessage))
}

// AfterScanRow counts the conversation's text.
func (c *Conversation) AfterScanRow(ctx context.Context) error { return spend(ctx, c.textBytes()) }

// AfterScanRow counts the message's text.
func (m *Message) AfterScanRow(ctx context.Context) error { return spend(ctx, m.textBytes()) }

// AfterScanRow counts the event's text.
func (e *Event) AfterScanRow(ctx context.Context) error { return spend(ctx, e.TextBytes()) }

// AfterScanRow counts the key's text.
func (k *APIKey) AfterScanRow(ctx context.Context) error { return spend(ctx, len(k.Name)) }

// AfterScanRow counts the webhook's text.
func (w *Webhook) AfterScanRow(ctx context.Context) error {
	return spend(ctx, lengths(&w.TenantID, &w.URL, w.Credential))
}

// AfterScanRow counts the delivery's text.
func (d *Delivery) AfterScanRow(ctx context.Context) error { return spend(ctx, len(d.Body)) }

// AfterScanRow counts the attempt's text.
func (a *DeliveryAttempt) AfterScanRow(ctx context.Context) error {
	return spend(ctx, lengths(a.Error))
}

// AfterScanRow counts the reply's text.
func (r *Reply) AfterScanRow(ctx context.Context) error { return spend(ctx, r.Author.textBytes()) }

// ReplyText is a reply's text so far.
type ReplyText struct {
	ID     int64
	Text   string
	Chunks int // from which it was put together
}

// AfterScanRow counts the text, and each chunk as some more, since an empty one takes as long to read.
func (t *ReplyText) AfterScanRow(ctx context.Context) error {
	const chunkBytes = 64
	return spend(ctx, len(t.Text)+t.Chunks*chunkBytes)
}
