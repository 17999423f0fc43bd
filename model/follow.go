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

// HasCursor returns an error if the cursor is from a part of the log that a restore from a backup has taken
// back. last is the newest event that the log has up to the cursor's sequence, or nil.
//
// After a restore, sequences are given out a second time. Stamps are not: those of each write are
// higher than all before, and follow the clock. So the event at a lost cursor's sequence has another stamp. If
// that event was erased, the one before it is from after the restore as well, with a later stamp than the cursor's,
// or else all that the cursor would skip has been erased. Events from before there were stamps have 0.
func (p *Project) HasCursor(cursor Cursor, last *Event) error {
	if last == nil {
		last = &Event{Sequence: p.PrunedSequence, Stamp: p.PrunedStamp}
	}
	switch {
	case cursor == p.LogEnd() || cursor.Key < last.Sequence: // the second is pruned, and leaves nothing to go by
		return nil
	case cursor.Key >= p.EventSequence || cursor.Stamp < last.Stamp || (cursor.Key == last.Sequence && cursor.Stamp != last.Stamp):
		return reload("is from a part of the log that was lost when the database was restored")
	default:
		return nil
	}
}

func reload(problem string) error {
	return &Failure{Code: CodeReloadRequired, Message: "The cursor in `after` " + problem + "; reload, and go on from a fresh eventCursor"}
}
