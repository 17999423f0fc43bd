package model

import "testing"

func TestMemoryKeepsRoomForSmallRequestsAndLetsOneLargeOneFinish(t *testing.T) {
	const mib = 1 << 20
	memory := NewMemory(8 * mib)
	var releases []func()
	request := func(bytes int, want error) {
		t.Helper()
		ctx, release := memory.Open(t.Context())
		releases = append(releases, release)
		for _, got := range []error{Reserve(ctx, bytes), Reserve(ctx, 0)} {
			if got != want { //nolint:errorlint // the very value
				t.Fatalf("request %d of %d bytes: got %v, want %v", len(releases), bytes, got, want)
			}
		}
	}
	for range 2 { // the second round shows that all was given back
		request(6*mib, nil)
		request(100*mib, nil)
		request(mib+1, errBusy)
		request(mib, nil)
		request(mib, nil)
		request(1, errBusy)
		for _, release := range releases {
			release()
		}
	}
}
