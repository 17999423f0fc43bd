package model

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// The codes by which clients tell failures apart.
const (
	CodeUnauthenticated      = "AUTHENTICATION_FAILED"
	CodeValidation           = "VALIDATION_ERROR"
	CodeForbidden            = "FORBIDDEN"
	CodeProjectNotFound      = "NOT_FOUND_PROJECT"
	CodeConversationNotFound = "NOT_FOUND_CONVERSATION"
	CodeAPIKeyNotFound       = "NOT_FOUND_API_KEY"
	CodeWebhookNotFound      = "NOT_FOUND_WEBHOOK"
	CodeDeliveryNotFound     = "NOT_FOUND_DELIVERY"
	CodeReplyNotFound        = "NOT_FOUND_REPLY"
	CodeNothingToAnswer      = "NOTHING_TO_ANSWER"
	CodeReplyInProgress      = "CONFLICT_REPLY_IN_PROGRESS"
	CodeReplyEnded           = "CONFLICT_REPLY_ENDED"
	CodeHandledByTeam        = "CONFLICT_HANDLED_BY_TEAM"
	CodeConversationClosed   = "CONFLICT_CONVERSATION"
	CodeConversationActive   = "CONFLICT_CONVERSATION_ACTIVE"
	CodeIdempotencyConflict  = "CONFLICT_IDEMPOTENCY_KEY"
	CodeBodyTooLarge         = "PAYLOAD_TOO_LARGE"
	CodeMethodNotAllowed     = "METHOD_NOT_ALLOWED"
	CodeUnsupportedMedia     = "UNSUPPORTED_MEDIA_TYPE"
	CodeNotFound             = "NOT_FOUND"
	CodeRateLimited          = "RATE_LIMIT_EXCEEDED"
	CodeTooManyTokens        = "TOO_MANY_TOKENS"
	CodeTooDeep              = "TOO_DEEP"
	CodeTooManyAliases       = "TOO_MANY_ALIASES"
	CodeAliasTooLong         = "ALIAS_TOO_LONG"
	CodeNameTooLong          = "NAME_TOO_LONG"
	CodeTooManyErrors        = "TOO_MANY_ERRORS"
	CodeTooManyFields        = "TOO_MANY_FIELDS"
	CodeTooCostly            = "TOO_COSTLY"
	CodeTooMuchText          = "TOO_MUCH_TEXT"
	CodeTooManySubscriptions = "TOO_MANY_SUBSCRIPTIONS"
	CodeReloadRequired       = "RELOAD_REQUIRED"
	CodeUnavailable          = "SERVICE_UNAVAILABLE"
	CodeInternal             = "INTERNAL_SERVER_ERROR"
)

// Failure is an error that may be shown to the caller. Any other error is logged and masked.
type Failure struct {
	Code       string
	Message    string
	Fields     []FieldError  // of a validation failure
	Limit      int           // the value of the limit that was passed, if any
	RetryAfter time.Duration // how long to wait, if waiting helps
}

// FieldError says what is wrong with one input field.
type FieldError struct {
	Field   string `json:"field"`
	Message string `json:"message"`
}

func (f *Failure) Error() string {
	if len(f.Fields) == 0 {
		return f.Message
	}
	details := make([]string, len(f.Fields))
	for i, field := range f.Fields {
		details[i] = field.Field + " " + field.Message
	}
	return f.Message + ": " + strings.Join(details, "; ")
}

func (f *Failure) failure() *Failure { return f }

// FailureOf finds the Failure in err's chain, or returns nil.
func FailureOf(err error) *Failure {
	found, ok := errors.AsType[interface {
		error
		failure() *Failure
	}](err)
	if !ok {
		return nil
	}
	return found.failure()
}

// Result is what a mutation answers: a success or a UserError.
type Result interface{ isResult() }

// UserError is an expected failure, which a mutation returns as a member of its union.
type UserError interface {
	error
	Result
}

type result struct{}

func (result) isResult() {}

type userError struct {
	Failure
	result
}

func expected(code, message string) userError {
	return userError{Failure: Failure{Code: code, Message: message}}
}

// The members of the mutations' unions. The schema describes each.
//
//nolint:revive // one comment for all
type (
	ValidationError           struct{ userError }
	ForbiddenError            struct{ userError }
	ProjectNotFoundError      struct{ userError }
	ConversationNotFoundError struct{ userError }
	APIKeyNotFoundError       struct{ userError }
	WebhookNotFoundError      struct{ userError }
	DeliveryNotFoundError     struct{ userError }
	IdempotencyConflictError  struct{ userError }
	ReplyNotFoundError        struct{ userError }
	NothingToAnswerError      struct{ userError }
	HandledByTeamError        struct{ userError }
	ReplyInProgressError      struct {
		userError
		Reply *Reply
	}
	ReplyEndedError struct {
		userError
		Reply *Reply
	}
	ConversationActiveError struct {
		userError
		Conversation *Conversation
	}
	ConversationClosedError struct {
		userError
		Conversation *Conversation
	}
)

// Failures that need no detail.
var (
	ErrUnauthenticated      = &Failure{Code: CodeUnauthenticated, Message: "Access token is missing or invalid"}
	ErrTokenExpired         = &Failure{Code: CodeUnauthenticated, Message: "Access token has expired; get a new one"}
	ErrProjectNotFound      = &ProjectNotFoundError{expected(CodeProjectNotFound, "Project not found")}
	ErrConversationNotFound = &ConversationNotFoundError{expected(CodeConversationNotFound, "Conversation not found")}
	ErrAPIKeyNotFound       = &APIKeyNotFoundError{expected(CodeAPIKeyNotFound, "API key not found")}
	ErrWebhookNotFound      = &WebhookNotFoundError{expected(CodeWebhookNotFound, "Webhook not found")}
	ErrDeliveryNotFound     = &DeliveryNotFoundError{expected(CodeDeliveryNotFound, "Delivery not found")}
	ErrReplyNotFound        = &ReplyNotFoundError{expected(CodeReplyNotFound, "The project has no reply with this id; use the id that startReply gave")}
	ErrNoOpenReply          = &ReplyNotFoundError{expected(CodeReplyNotFound, "No reply is being written, so there is nothing to stop")}
	ErrNothingToAnswer      = &NothingToAnswerError{expected(CodeNothingToAnswer, "No question waits for this worker; try again after the next event")}
	ErrHandledByTeam        = &HandledByTeamError{expected(CodeHandledByTeam, "The team handles this conversation; it can hand it back with handOver")}
	ErrIdempotencyConflict  = &IdempotencyConflictError{
		expected(CodeIdempotencyConflict, "This idempotency key was already used with other input"),
	}
)

// OverLimit is the failure of a request that passes a limit. format has one %d, for the limit.
func OverLimit(code, format string, limit int) *Failure {
	return &Failure{Code: code, Message: fmt.Sprintf(format, limit), Limit: limit}
}

func forbidden(message string) error {
	return &ForbiddenError{expected(CodeForbidden, message)}
}
