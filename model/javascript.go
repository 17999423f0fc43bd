package model

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// stringified returns one member of an object in a spelling that JavaScript's JSON.parse and
// JSON.stringify leave unchanged, or "" if there is no such member.
func (j JSON) stringified(key string) (JSON, error) {
	if j == "" {
		return "", nil
	}
	decoder := json.NewDecoder(strings.NewReader(string(j)))
	decoder.UseNumber()
	var object map[string]any
	if err := decoder.Decode(&object); err != nil || object[key] == nil {
		return "", err
	}
	return EncodeJSON(asJavaScript(object[key]))
}

// asJavaScript rounds numbers to doubles, which encoding/json spells as JavaScript does.
func asJavaScript(v any) any {
	switch v := v.(type) {
	case json.Number:
		switch double, err := v.Float64(); {
		case err != nil:
			return nil // infinite
		case double == 0:
			return 0 // never -0
		default:
			return double
		}
	case []any:
		for i, item := range v {
			v[i] = asJavaScript(item)
		}
	case map[string]any:
		return javaScriptObject(v)
	}
	return v
}

// javaScriptObject is written with the keys that are array indexes first, in numeric order.
type javaScriptObject map[string]any

func (o javaScriptObject) MarshalJSON() ([]byte, error) {
	index := func(key string) uint64 {
		if n, err := strconv.ParseUint(key, 10, 32); err == nil && strconv.FormatUint(n, 10) == key && n < math.MaxUint32 {
			return n
		}
		return math.MaxUint32
	}
	keys := slices.SortedFunc(maps.Keys(o), func(a, b string) int { return cmp.Or(cmp.Compare(index(a), index(b)), cmp.Compare(a, b)) })
	members := make([]string, len(keys))
	for i, key := range keys {
		member, err := EncodeJSON(map[string]any{key: asJavaScript(o[key])})
		if err != nil {
			return nil, err
		}
		members[i] = string(member[1 : len(member)-1])
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}
