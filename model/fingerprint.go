package model

// A fingerprint is an input in one fixed spelling, by which a retry is told from another call with
// the same idempotency key. Hashes of fingerprints are stored, so the spelling must never change:
// a new input field goes at the end, and only when it is given.

// Fingerprint spells out what the call asks for.
func (in StartConversationInput) Fingerprint() (JSON, error) {
	parts := []any{"start", valueOr(in.Title, ""), valueOr(in.Channel, defaultChannel), in.Metadata, nil, nil, nil}
	if in.Message != nil {
		parts[4] = in.Message.fingerprint()
	}
	for i, p := range []*Participant{in.Contact, in.Bot} {
		if p != nil {
			parts[5+i] = []*string{&p.ExternalID, p.Name}
		}
	}
	return EncodeJSON(withKeys(parts, in.PrivateKeys))
}

// Fingerprint spells out what the call asks for.
func (in SendMessageInput) Fingerprint() (JSON, error) {
	return EncodeJSON([]any{"send", in.ConversationID, in.Message.fingerprint()})
}

// Fingerprint spells out what the call asks for.
func (in StartReplyInput) Fingerprint() (JSON, error) {
	return EncodeJSON([]any{"reply", in.ConversationID, in.IsUnprompted(), in.BotID, in.lease(), in.maxWait()})
}

func (in MessageInput) fingerprint() []any {
	parts := withKeys([]any{in.Role, in.Content, in.Metadata}, in.PrivateKeys)
	if ids := in.FileIDs(); len(ids) > 0 {
		return append(parts, "attachmentIds", ids)
	}
	return parts
}

func withKeys(parts []any, privateKeys *PrivateKeys) []any {
	if keys := storedKeys(privateKeys); keys != "" {
		return append(parts, "privateKeys", keys)
	}
	return parts
}

// Retry narrows what a call with an idempotency key may be.
type Retry struct {
	// OfFirstRelease makes the call store nothing. It is the repeat of a call that the first release stored, whose
	// REST routes ignored some of their input, or else an IdempotencyConflictError.
	OfFirstRelease bool
}
