package archive

import "testing"

// The fingerprints are those that the release 60f8200 has stored for these records.
func TestARecordThatTheReleaseImportedIsRecognised(t *testing.T) {
	for text, want := range map[string]string{
		`{"messages":[]}`: "6ef93ed840f16f66d93448b598f478f351370d129de43467188c13a260dc87df",
		`{"id":"c-1","Title":"Café","status":" closed ","created_at":1700000000,"contact":{"id":7,"plan":"x"},"messages":[{"role":"human","text":"Hi","timestamp":1700000060},{"role":"model","parts":[{"type":"text","text":"Hello"}]}]}`:                "a7a6225cc1b8f444597219639dcad1f9ef64c156b12578e7cf7d5583f9980223",
		`{"closure":{"closedAt":"2024-05-01 10:00","by":"x","closedBy":{"kind":"owner","team":1}},"messages":[{"role":"agent","content":"Later","createdAt":"2024-05-03T00:00:00Z","private":true},{"role":"user","content":7,"created-at":1714780800}]}`: "847060c693df372305e4b133cf33a7664583888c7e13dd6c304c0197e7cd1b15",
		`{"metadata":{"b":1.50},"a":[1],"privateKeys":["b"],"messages":[{"role":"assistant","content":[{"type":"reasoning","text":"Hm"},"Yes"]},{"role":"assistant","content":[{"type":"tool_use"},{"type":"text","text":"x"}],"metadata":{}}]}`:          "8a3fc428cc79f9118bd329087ba348f0e8618b037af42b5ee84cbb515c8c20ad",
		`{"version":1,"id":"5","labels":["a"],"untitled":true,"bot":"b","channel":"mail","messages":[{"id":"9","role":"DEVELOPER","content":"x","author":{"kind":"OWNER"}}]}`:                                                                             "2bec0ef86ebddcc78cacb662e830f44e4021873d1e084f1ac0175a58e6136455",
		`{"id":12,"uuid":"0B6F2C0E-5A3D-4C1B-9E7F-2D8A1C4B6E90","messages":[{"id":3,"role":"function","content":"x"}]}`:                                                                                                                                   "62ab219690cdc4ceba45b17ae6863ede326475a08e398c8e00aa694810b428aa",
	} {
		if r := recordsOf(text, Options{})[0]; r.Fingerprint != want {
			t.Errorf("%s has the fingerprint %q, and the problems %v", text, r.Fingerprint, r.problems)
		}
	}
}
