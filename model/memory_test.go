package model

import "testing"

func TestMemoryKeepsRoomForOthersAndLetsOneLargeRequestFinish(t *testing.T) {
	const mib = 1 << 20
	memory := NewMemory(8 * mib)
	var releases []func()
	request := func(caller Caller, bytes int, want error) {
		t.Helper()
		ctx, release := memory.Open(t.Context(), caller)
		releases = append(releases, release)
		for _, got := range []error{Reserve(ctx, bytes), Reserve(ctx, 0)} {
			if got != want { //nolint:errorlint // the very value
				t.Fatalf("request %d of %d bytes: got %v, want %v", len(releases), bytes, got, want)
			}
		}
	}
	releaseAll := func() {
		for _, release := range releases {
			release()
		}
	}
	owner := func(tenant, subject string) Caller {
		return Caller{Kind: ActorOwner, TenantID: tenant, Subject: subject}
	}
	for range 2 { // the second round shows that all was given back
		request(owner("a", "1"), 4*mib, nil)
		request(owner("a", "1"), 100*mib, nil)
		request(owner("a", "1"), mib+1, errBusy)
		request(owner("a", "2"), mib, nil)
		request(owner("a", "3"), mib, nil)
		request(owner("a", "4"), 1, errBusy)
		request(owner("b", "1"), mib, nil)
		releaseAll()

		request(Caller{}, 2*mib+1, errBusy)
		request(Caller{}, 2*mib, nil)
		request(Caller{}, 1, errBusy)
		request(Caller{Kind: ActorVisitor, Subject: "1"}, mib, nil)
		request(Caller{Kind: ActorVisitor, Subject: "1"}, mib, errBusy)
		request(Caller{Kind: ActorVisitor, Subject: "2"}, mib, nil)
		releaseAll()
	}
}
