package model

// Project is a tenant's set of conversations. Its row also carries the counters that every write
// keeps current, so a list's totals cost no statement of their own.
type Project struct {
	ID        int64 `bun:",pk,autoincrement"`
	TenantID  string
	Name      string
	CreatedAt Time

	ActiveCount    int
	ClosedCount    int
	EventSequence  int64 // of the project's newest event
	PrunedSequence int64 // of the newest event that was pruned
	WebhookCount   int
}

// Total is the number of conversations with the status, or of all of them for "".
func (p *Project) Total(status ConversationStatus) int {
	switch status {
	case StatusActive:
		return p.ActiveCount
	case StatusClosed:
		return p.ClosedCount
	default:
		return p.ActiveCount + p.ClosedCount
	}
}

// CreateProjectInput is the input of createProject.
type CreateProjectInput struct {
	Name string
}

// Validate returns a ValidationError that names every bad field.
func (in CreateProjectInput) Validate() error {
	var p Problems
	p.name("name", in.Name)
	return p.Err()
}

// ProjectSuccess is the success of a mutation that answers with a project.
type ProjectSuccess struct {
	result
	Project *Project
}
