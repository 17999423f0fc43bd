package model

// DeliveryStatus says how far a delivery has come.
type DeliveryStatus string

// The states of a delivery.
const (
	DeliveryPending   DeliveryStatus = "PENDING"
	DeliverySucceeded DeliveryStatus = "SUCCEEDED"
	DeliveryFailed    DeliveryStatus = "FAILED"
)

// Delivery is one event on its way to one webhook.
type Delivery struct {
	ID             int64 `bun:",pk,autoincrement"`
	UUID           string
	WebhookID      int64
	ProjectID      int64
	ConversationID int64
	EventID        int64
	EventType      EventType
	Body           string
	Status         DeliveryStatus
	Failures       int   // since it was last asked for
	Turn           int   // of the one job that may attempt it
	NextAttemptAt  *Time // nil if it has ended, or waits for an earlier delivery
	CreatedAt      Time
	EndedAt        *Time
}

// DeliveryAttempt is one request to a receiver.
type DeliveryAttempt struct {
	ID          int64 `bun:",pk,autoincrement"`
	DeliveryID  int64
	AttemptedAt Time
	DurationMs  int
	StatusCode  *int
	Error       *string
}

// UnsentAttempt stands in the log of a delivery whose webhook is disabled or deleted.
func UnsentAttempt(at Time) DeliveryAttempt {
	return DeliveryAttempt{AttemptedAt: at, Error: new("not sent: the webhook is disabled")}
}

// DeliveryQuery is a valid request for a page of deliveries. An empty status matches all.
type DeliveryQuery struct {
	Paging
	Status DeliveryStatus
}

// NewDeliveryQuery applies defaults to the arguments of a list of deliveries and validates them.
func NewDeliveryQuery(status *DeliveryStatus, after *string, size *int) (DeliveryQuery, error) {
	paging, err := NewIDPaging(after, size)
	return DeliveryQuery{paging, valueOr(status, "")}, err
}

// RedeliverInput is the input of redeliver.
type RedeliverInput struct {
	ProjectID  int64
	DeliveryID int64
}

// Validate returns a ValidationError that names every bad field.
func (in RedeliverInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.ID("deliveryId", in.DeliveryID)
	return p.Err()
}

// RedeliverSuccess is the success of redeliver.
type RedeliverSuccess struct {
	result
	Delivery *Delivery
}
