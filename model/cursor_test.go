package model

import "testing"

func FuzzCursor(f *testing.F) {
	for _, seed := range []string{"", "YzoxOjI", "Yzo", "YzorMToy", "YzoxOjI=", "Yzo5OTk5OTk5OTk5OTk5OTk5OTk5OTox", "ZToxOjI"} {
		f.Add(seed, int64(-1), int64(7))
	}
	f.Fuzz(func(t *testing.T, text string, key, id int64) {
		if c, ok := parseCursor(text, createdCursor); ok && (c.String() != text || c.kind != createdCursor) {
			t.Errorf("%q was read as %+v", text, c)
		}
		made := Cursor{createdCursor, key, id}
		if read, ok := parseCursor(made.String(), createdCursor); !ok || read != made {
			t.Errorf("%+v was read back as %+v", made, read)
		}
	})
}

// Clients keep cursors, so this spelling is fixed.
func TestCursorSpelling(t *testing.T) {
	if got := (Cursor{eventCursor, 1, 2}).String(); got != "ZToxOjI" {
		t.Errorf("got %s", got)
	}
}
