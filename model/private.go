package model

import (
	"encoding/json"
	"fmt"
	"slices"
)

const maxPrivateKeys = 64

// PrivateKeys are the top-level keys of some metadata that visitors are not shown. A nil pointer to them is not given.
// They are stored as a JSON list, or as "" if there are none.
type PrivateKeys = []string

func (p *Problems) privateKeys(field string, keys *PrivateKeys) {
	if len(valueOr(keys, nil)) > maxPrivateKeys {
		p.Add(field, fmt.Sprintf("must have at most %d keys", maxPrivateKeys))
		return
	}
	for i, key := range valueOr(keys, nil) {
		p.text(fmt.Sprintf("%s[%d]", field, i), key, maxLabelChars)
	}
}

// storedKeys spells a set of keys in one way.
func storedKeys(keys *PrivateKeys) JSON {
	if len(valueOr(keys, nil)) == 0 {
		return ""
	}
	list, _ := EncodeJSON(slices.Compact(slices.Sorted(slices.Values(*keys)))) // of strings
	return list
}

func (j JSON) keys() PrivateKeys {
	keys := PrivateKeys{}
	if j != "" {
		_ = json.Unmarshal([]byte(j), &keys) // it was valid when it was stored
	}
	return keys
}

// without returns metadata less its private keys, or "" if no key is left.
func (j JSON) without(privateKeys JSON) JSON {
	if j == "" || privateKeys == "" {
		return j
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal([]byte(j), &members) // it was valid when it was stored
	for _, key := range privateKeys.keys() {
		delete(members, key)
	}
	if len(members) == 0 {
		return ""
	}
	public, _ := EncodeJSON(members)
	return public
}

// PrivateKeyList returns the message's private keys.
func (m *Message) PrivateKeyList() []string { return m.PrivateKeys.keys() }

// MetadataOf returns a conversation's metadata as the caller sees it.
func (c Caller) MetadataOf(conversation *Conversation) JSON {
	if !c.IsVisitor() {
		return conversation.Metadata
	}
	return conversation.Metadata.without(conversation.PrivateKeys)
}

// PrivateKeysOf returns a conversation's private keys, of which a visitor learns none.
func (c Caller) PrivateKeysOf(conversation *Conversation) []string {
	if c.IsVisitor() {
		return PrivateKeys{}
	}
	return conversation.PrivateKeys.keys()
}

// MayHide returns a ForbiddenError if a visitor gives private keys.
func (c Caller) MayHide(keys *PrivateKeys) error {
	if c.IsVisitor() && len(valueOr(keys, nil)) > 0 {
		return forbidden("A visitor may not give privateKeys")
	}
	return nil
}
