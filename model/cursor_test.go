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
		for _, made := range []Cursor{{createdCursor, key, id, 0}, {eventCursor, key, id, key ^ id}} {
			if read, ok := parseCursor(made.String(), made.kind); !ok || read != made {
				t.Errorf("%+v was read back as %+v", made, read)
			}
		}
	})
}

// Clients keep cursors, so this spelling is fixed.
func TestCursorSpelling(t *testing.T) {
	for want, cursor := range map[string]Cursor{"ZToxOjI": {eventCursor, 1, 2, 0}, "ZToxOjI6Mw": {eventCursor, 1, 2, 3}} {
		if got := cursor.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
