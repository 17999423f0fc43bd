package archive

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// A run knows what an earlier one has imported by keys and fingerprints, which are stored. So nothing here may change its
// result, however the readers come to understand a record.

// digest hashes a series of texts.
type digest struct{ hash.Hash }

func newDigest() digest { return digest{sha256.New()} }

func (d digest) add(texts ...string) {
	for _, text := range texts {
		_, _ = io.WriteString(d, text)
		_, _ = d.Write([]byte{0}) // which no valid text has
	}
}

func (d digest) String() string { return hex.EncodeToString(d.Sum(nil)) }

func number[T ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

// fingerprintOf is a hash of a record as the first release understood it or, if that could not, of its compact JSON.
func fingerprintOf(value gjson.Result, keepIDs bool) string {
	r := &reading{fold: func(key string) string { return strings.ReplaceAll(key, "_", "") }}
	d := newDigest()
	if !d.addAsFirstRelease(r.object("", value), keepIDs) {
		d.Reset()
		d.add("json", value.Get("@ugly").Raw)
	}
	return d.String()
}

func (d digest) addAsFirstRelease(o *object, keepIDs bool) (understood bool) {
	messages := o.take("messages")
	if !messages.IsArray() {
		return false
	}
	var id int64
	takeIDs := o.takeIf("version", isNumber).Exists() || keepIDs
	if takeIDs {
		id = o.id(false)
	}
	o.uuid(false)
	o.take("untitled")
	title, status, channel, created := o.text("title"), o.word("status"), o.text("channel"), o.time("createdAt")
	parties, _ := model.EncodeJSON([]any{o.participant("contact"), o.participant("bot"), o.closure(false)}) // of strings and JSON
	metadata, _ := o.metadata()
	d.add(number(id), title, status, channel, number(created), string(metadata), string(parties))
	roles := map[string]string{"DEVELOPER": "SYSTEM", "FUNCTION": "TOOL", "HUMAN": "USER", "MODEL": "ASSISTANT"}
	return allOf(messages, func(value gjson.Result) bool {
		m := o.object("", value)
		role, created := m.word("role"), m.time("createdAt")
		if takeIDs {
			m.id(false)
		}
		content := m.joinedContent()
		metadata, _ := m.metadata()
		d.add(cmp.Or(roles[role], role), content, number(created), string(metadata))
		return len(o.problems) == 0
	}) && len(o.problems) == 0
}

func (o *object) joinedContent() string {
	parts := o.takeIf("content", gjson.Result.IsArray)
	if !parts.IsArray() {
		return o.text("content")
	}
	var texts []string
	onlyText := true
	parts.ForEach(func(_, part gjson.Result) bool {
		text := part
		if part.IsObject() {
			text = part.Get("text")
			part.ForEach(func(key, _ gjson.Result) bool {
				onlyText = onlyText && (key.Str == "type" || key.Str == "text")
				return true
			})
		}
		if onlyText = onlyText && isString(text); isString(text) {
			texts = append(texts, text.Str)
		}
		return true
	})
	if !onlyText {
		o.keep("content", parts.Raw)
	}
	return strings.Join(texts, "\n")
}

// repeats counts how often each fingerprint has come in this run.
type repeats map[uint64]uint32

// identify gives a transcript its key, unless its format has: its UUID or, without one, its fingerprint and how often this
// run has had the same before.
func (seen repeats) identify(t *model.Transcript) {
	if t.SourceUUID, t.Key = t.UUID, cmp.Or(t.Key, t.UUID); t.Key == "" {
		sum, _ := hex.DecodeString(t.Fingerprint)
		short := binary.BigEndian.Uint64(sum)
		seen[short]++
		t.Key = fmt.Sprintf("%s:%d", t.Fingerprint, seen[short])
	}
}
