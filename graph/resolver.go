// Package graph is Parley's GraphQL API: the resolvers and their loaders.
package graph

//go:generate go tool gqlgen generate
//go:generate go run ./generated/streamline generated/generated.go

import (
	"log/slog"
	"math"
	"net/http"
	"time"

	"parley/graph/generated"
	"parley/graph/live"
	"parley/model"
	"parley/store"
)

// Gate tells who is calling.
type Gate interface {
	// Admit returns a request's caller: the zero Caller if it has no credential, and an error if
	// it has a bad one or has passed its rate limit.
	Admit(r *http.Request) (model.Caller, error)
	// Charge counts n more requests against the caller's rate limit.
	Charge(caller model.Caller, n int) error
	// Sign returns a token that Admit takes for this caller.
	Sign(caller model.Caller, expires time.Time) (string, error)
}

// operationGate is a Gate that gives appends an allowance of their own.
type operationGate interface {
	// AdmitOperation is Admit for a request that may turn out to be appends.
	AdmitOperation(r *http.Request) (model.Caller, error)
	// ChargeOperation counts the appends and the other calls in such a request.
	ChargeOperation(caller model.Caller, appends, others int) error
}

// oneAllowance is any other Gate as an operationGate.
type oneAllowance struct{ Gate }

func (g oneAllowance) AdmitOperation(r *http.Request) (model.Caller, error) { return g.Admit(r) }

func (g oneAllowance) ChargeOperation(caller model.Caller, appends, others int) error {
	return g.Charge(caller, appends+others-1)
}

// Resolver is the root of the resolvers, which GraphQL and REST share.
type Resolver struct {
	store   *store.Store
	gate    Gate
	hub     *live.Hub
	log     *slog.Logger
	timeout time.Duration
	memory  *model.Memory
	links   *fileLinks
}

// NewResolver returns the resolvers over a store. No operation runs for longer than timeout.
func NewResolver(s *store.Store, gate Gate, hub *live.Hub, log *slog.Logger, timeout time.Duration) *Resolver {
	return &Resolver{store: s, gate: gate, hub: hub, log: log, timeout: timeout, memory: model.NewMemory(math.MaxInt)}
}

// WithMemory returns resolvers whose requests share this memory. Without it they have no such limit.
func (r *Resolver) WithMemory(memory *model.Memory) *Resolver {
	limited := *r
	limited.memory = memory
	return &limited
}

type (
	queryResolver        struct{ *Resolver }
	mutationResolver     struct{ *Resolver }
	subscriptionResolver struct{ *Resolver }
	projectResolver      struct{ *Resolver }
	conversationResolver struct{ *Resolver }
	eventResolver        struct{ *Resolver }
	replyResolver        struct{ *Resolver }
	webhookResolver      struct{ *Resolver }
	deliveryResolver     struct{ *Resolver }
	attachmentResolver   struct{ *Resolver }
	messageResolver      struct{}
	actorResolver        struct{}
)

// Query returns the resolvers of the type Query.
func (r *Resolver) Query() generated.QueryResolver { return queryResolver{r} }

// Mutation returns the resolvers of the type Mutation.
func (r *Resolver) Mutation() generated.MutationResolver { return mutationResolver{r} }

// Subscription returns the resolvers of the type Subscription.
func (r *Resolver) Subscription() generated.SubscriptionResolver { return subscriptionResolver{r} }

// Project returns the resolvers of the type Project.
func (r *Resolver) Project() generated.ProjectResolver { return projectResolver{r} }

// Conversation returns the resolvers of the type Conversation.
func (r *Resolver) Conversation() generated.ConversationResolver { return conversationResolver{r} }

// Message returns the resolvers of the type Message.
func (r *Resolver) Message() generated.MessageResolver { return messageResolver{} }

// Attachment returns the resolvers of the type Attachment.
func (r *Resolver) Attachment() generated.AttachmentResolver { return attachmentResolver{r} }

// Event returns the resolvers of the type Event.
func (r *Resolver) Event() generated.EventResolver { return eventResolver{r} }

// Reply returns the resolvers of the type Reply.
func (r *Resolver) Reply() generated.ReplyResolver { return replyResolver{r} }

// Webhook returns the resolvers of the type Webhook.
func (r *Resolver) Webhook() generated.WebhookResolver { return webhookResolver{r} }

// Delivery returns the resolvers of the type Delivery.
func (r *Resolver) Delivery() generated.DeliveryResolver { return deliveryResolver{r} }

// Actor returns the resolvers of the type Actor.
func (r *Resolver) Actor() generated.ActorResolver { return actorResolver{} }
