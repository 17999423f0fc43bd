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

func spend(ctx context.Context, bytes int) error {
	if bytes == 0 {
		return nil
	}
	if budget, ok := ctx.Value(budgetKey{}).(*TextBudget); ok && budget.loaded.Add(int64(bytes)) > MaxTextBytes {
		return ErrTooMuchText
	}
	return nil
}

// TextBytes is the size of the text that an event holds, with its message and its conversation.
func (e *Event) TextBytes() int {
	bytes := len(e.Metadata)
	if e.Message != nil {
		bytes += e.Message.textBytes()
	}
	if e.Conversation != nil {
		bytes += e.Conversation.textBytes()
	}
	return bytes
}

func (m *Message) textBytes() int { return len(m.Content) + len(m.Metadata) }

func (c *Conversation) textBytes() int {
	return len(c.Metadata) + len(valueOr(c.Closure, Closure{}).Metadata)
}

// The store's ORM calls AfterScanRow for each row that it reads, so a read stops at the row that
// passes the limit.

// AfterScanRow counts the message's text.
func (m *Message) AfterScanRow(ctx context.Context) error { return spend(ctx, m.textBytes()) }

// AfterScanRow counts the conversation's metadata.
func (c *Conversation) AfterScanRow(ctx context.Context) error { return spend(ctx, c.textBytes()) }

// AfterScanRow counts the event's metadata.
func (e *Event) AfterScanRow(ctx context.Context) error { return spend(ctx, len(e.Metadata)) }

// AfterScanRow counts the delivery's body.
func (d *Delivery) AfterScanRow(ctx context.Context) error { return spend(ctx, len(d.Body)) }
