package auth

import (
	"encoding/json"
	"reflect"
	"testing"
)

func TestClaimAt(t *testing.T) {
	var claims map[string]any
	if err := json.Unmarshal([]byte(`{"o": {"id": "nested", "ids": ["only"]}, "a.b": "whole", "a": {"b": "path"}, "two": ["x", "y"], "none": [],
		"https://id.example/org": "url", "https://id.example/claims": {"org": "under a url"}}`), &claims); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]any{
		"o.id": "nested", "o.ids": "only", "a.b": "whole", "https://id.example/org": "url", "https://id.example/claims.org": "under a url",
		"two": []any{"x", "y"}, "none": nil, "o.missing": nil, "o.id.deeper": nil, "": nil, ".": nil,
	} {
		if got := claimAt(claims, path); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %v, want %v", path, got, want)
		}
	}
}
