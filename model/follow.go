package model

// Following is what one subscription wants of a project's log.
type Following struct {
	Caller         Caller
	ProjectID      int64
	ConversationID int64 // 0 is all
}

// Wants reports whether an event of the project is for this subscription.
func (f Following) Wants(e *Event) bool {
	return (f.ConversationID == 0 || f.ConversationID == e.ConversationID) && f.Caller.sees(e)
}

// EventsInput is the arguments of the subscription events.
type EventsInput struct {
	ProjectID      int64
	ConversationID *int64
	After          *string
}

// Validate returns a ValidationError that names every bad id.
func (in EventsInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.ID("conversationId", valueOr(in.ConversationID, 1))
	return p.Err()
}

// Start returns the sequence after which the subscription begins.
func (in EventsInput) Start(project *Project) (int64, error) {
	if in.After == nil {
		return project.EventSequence, nil
	}
	cursor, ok := parseCursor(*in.After, eventCursor)
	switch {
	case !ok:
		return 0, reload("is malformed")
	case cursor.ID != project.ID:
		return 0, reload("is another project's")
	case cursor.Key > project.EventSequence:
		return 0, reload("lies beyond the end of the log")
	default:
		return cursor.Key, project.HasLogAfter(cursor.Key)
	}
}

// HasLogAfter returns an error if events that follow this sequence have been pruned.
func (p *Project) HasLogAfter(sequence int64) error {
	if sequence < p.PrunedSequence {
		return reload("is older than the events that are kept")
	}
	return nil
}

func reload(problem string) error {
	return &Failure{Code: CodeReloadRequired, Message: "The cursor in `after` " + problem + "; reload, and go on from a fresh eventCursor"}
}
