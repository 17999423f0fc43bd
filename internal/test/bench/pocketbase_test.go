package bench

import (
	"fmt"
	"path/filepath"
	"testing"

	. "parley/internal/test/harness"
)

const pocketBasePage = "/api/collections/conversations/records?filter=project=1&sort=-created&perPage=20&skipTotal=1"

// startPocketBase builds and starts the stock PocketBase, with its default settings. Its two collections are open to
// all, so it checks no token. It has the conversations that Fill makes, with messageCount as a stored number.
func startPocketBase(b *testing.B, conversations int) Client {
	folder := b.TempDir()
	program, data := Binary(filepath.Join(folder, "pocketbase")), "--dir="+filepath.Join(folder, "data")
	run(b, "pocketbase", "go", "build", "-o", string(program), "github.com/pocketbase/pocketbase/examples/base")
	const email, password = "bench@example.com", "only for this benchmark"
	program.Output(b, "superuser", "upsert", email, password, data)
	address := fmt.Sprint("127.0.0.1:", FreePort(b))
	Launch(b, program.Command(b, "serve", "--http="+address, data))
	peer := Client{T: b, URL: "http://" + address}.With("Content-Type", "application/json")
	Eventually(b, "PocketBase listens", func() bool {
		_, err := peer.Try("GET", "/api/health", "")
		return err == nil
	})
	admin := peer.As(peer.Do("POST", "/api/collections/_superusers/auth-with-password", JSON(Vars{"identity": email, "password": password})).Text("token"))
	const created = `{"name": "created", "type": "autodate", "onCreate": true}`
	admin.Do("POST", "/api/collections", `{"name": "conversations", "listRule": "", "indexes": ["CREATE INDEX by_created ON conversations (project, created)"],
		"fields": [{"name": "project", "type": "number"}, {"name": "title", "type": "text"}, {"name": "status", "type": "text"},
			{"name": "messageCount", "type": "number"}, `+created+`, {"name": "updated", "type": "autodate", "onUpdate": true}]}`).Under(200)
	admin.Do("POST", "/api/collections", `{"name": "messages", "createRule": "", "indexes": ["CREATE INDEX by_conversation ON messages (conversation, created)"],
		"fields": [{"name": "conversation", "type": "text"}, {"name": "role", "type": "text"}, {"name": "content", "type": "text"}, `+created+`]}`).Under(200)
	Exec(b, SQL(b, filepath.Join(folder, "data", "data.db")), `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1)
		INSERT INTO conversations (project, title, status, messageCount, created, updated)
		SELECT 1, 'A question about order ' || i, iif(i % 3 = 0, 'CLOSED', 'ACTIVE'), 10, at, at
		FROM (SELECT i, strftime('%Y-%m-%d %H:%M:%fZ', 1700000000 + i, 'unixepoch') AS at FROM n)`, conversations)
	return peer
}
