package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"parley/model"
)

// idempotencyKey remembers the result of a call. A nil key is that of a call without one.
type idempotencyKey struct {
	Scope          string
	Fingerprint    string
	ConversationID int64
	MessageID      *int64
	ReplyID        *int64
	WholeInput     bool
	Erased         bool `bun:",scanonly"`
}

func newIdempotencyKey(caller model.Caller, projectID int64, key *string, fingerprint func() (model.JSON, error)) (*idempotencyKey, error) {
	if key == nil {
		return nil, nil //nolint:nilnil // the methods accept a nil key
	}
	input, err := fingerprint()
	if err != nil {
		return nil, err
	}
	// No part can hold a NUL, so different parts never join into the same text.
	scope := fmt.Sprintf("%d\x00%s\x00%s\x00%s", projectID, caller.Kind, caller.Subject, *key)
	return &idempotencyKey{Scope: digest(scope), Fingerprint: digest(string(input))}, nil
}

// find reports whether the key was used before and, if so, fills in that call's result. It returns
// an IdempotencyConflictError if that call had other input.
func (k *idempotencyKey) find(ctx context.Context, tx session, retry model.Retry) (used bool, err error) {
	if k == nil {
		return false, nil
	}
	stored, err := tx.usedKeys(ctx, tx.query().where("scope = ?", k.Scope))
	switch {
	case err == nil && retry.OfFirstRelease && (len(stored) == 0 || stored[0].WholeInput):
		return false, model.ErrIdempotencyConflict
	case len(stored) == 0:
		return false, err
	case stored[0].Fingerprint != k.Fingerprint:
		return false, model.ErrIdempotencyConflict
	}
	*k = *stored[0]
	return true, nil
}

// usedKeys returns the keys that q selects. A key lasts as long as its conversation, so one that an unfinished
// erasure has yet to take is left out and, in a transaction, deleted.
func (s session) usedKeys(ctx context.Context, q query) ([]*idempotencyKey, error) {
	q.ColumnExpr("?TableColumns, (SELECT id FROM conversations WHERE id = conversation_id) IS NULL AS erased")
	keys, err := all[idempotencyKey](ctx, q)
	for _, key := range keys {
		if key.Erased && s.tx != nil {
			if _, err := s.exec(ctx, `DELETE FROM idempotency_keys WHERE scope = $1 AND conversation_id = $2`, key.Scope, key.ConversationID); err != nil {
				return nil, err
			}
		}
	}
	return slices.DeleteFunc(keys, func(key *idempotencyKey) bool { return key.Erased }), err
}

// claim stores this call's result. If a racing call has the key, it waits for that one to commit and
// makes the transaction start over, so that find sees it.
func (k *idempotencyKey) claim(ctx context.Context, tx session, conversationID int64, messageID, replyID *int64) error {
	if k == nil {
		return nil
	}
	inserted, err := tx.exec(ctx, `
		INSERT INTO idempotency_keys (scope, fingerprint, conversation_id, message_id, reply_id, whole_input) VALUES ($1, $2, $3, $4, $5, true)
		ON CONFLICT (scope) DO NOTHING`, k.Scope, k.Fingerprint, conversationID, messageID, replyID)
	if err == nil && inserted == 0 {
		return errLostRace
	}
	return err
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}
