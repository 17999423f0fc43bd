package model

import (
	"cmp"
	"math"
)

// Project is a tenant's set of conversations. Its row also carries the counters that every write
// keeps current, so a list's totals cost no statement of their own.
type Project struct {
	ID        int64 `bun:",pk,autoincrement"`
	TenantID  string
	Name      string
	CreatedAt Time
	ProjectSettings

	ActiveCount             int
	ClosedCount             int
	EventSequence           int64 // of the project's newest event
	PrunedSequence          int64 // of the newest event that was pruned
	WebhookCount            int
	EventStamp, PrunedStamp int64 // of those two events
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

// ProjectSettings are a project's timers, and what its visitors may do. nil is off.
type ProjectSettings struct {
	IdleCloseSeconds *int
	IdleCloseMessage *string
	RetentionSeconds *int
	VisitorsMayEdit  *bool

	// These are stored apart, so that reading a project costs nothing for them. See With.
	WidgetSettings `bun:"-"`
	PublishableKey *string `bun:"-"`
}

// UpdateProjectInput is the input of updateProject. What is nil stays as it is; 0 and "" turn a setting off.
type UpdateProjectInput struct {
	ProjectID int64
	Name      *string
	ProjectSettings
}

// Validate returns a ValidationError that names every bad field.
func (in UpdateProjectInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	if in.Name != nil {
		p.name("name", *in.Name)
	}
	p.between("idleCloseSeconds", valueOr(in.IdleCloseSeconds, 0), 0, math.MaxInt32)
	p.text("idleCloseMessage", valueOr(in.IdleCloseMessage, ""), maxContentChars)
	p.between("retentionSeconds", valueOr(in.RetentionSeconds, 0), 0, math.MaxInt32)
	p.widget(in.WidgetSettings)
	return p.Err()
}

// Update applies the input.
func (p *Project) Update(in UpdateProjectInput) {
	p.Name = valueOr(in.Name, p.Name)
	set(&p.IdleCloseSeconds, in.IdleCloseSeconds)
	set(&p.IdleCloseMessage, in.IdleCloseMessage)
	set(&p.RetentionSeconds, in.RetentionSeconds)
	p.VisitorsMayEdit = cmp.Or(in.VisitorsMayEdit, p.VisitorsMayEdit)
}

func set[T comparable](setting **T, given *T) {
	var off T
	if given != nil && *given == off {
		*setting = nil
	} else if given != nil {
		*setting = given
	}
}

// DeleteProjectInput is the input of deleteProject.
type DeleteProjectInput struct{ ProjectID int64 }

// DeleteProjectSuccess is the success of deleteProject.
type DeleteProjectSuccess struct {
	result
	ProjectID int64
}

// ProjectSuccess is the success of a mutation that answers with a project.
type ProjectSuccess struct {
	result
	Project *Project
}
