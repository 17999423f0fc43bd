package bench

import (
	"database/sql"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	. "parley/internal/test/harness"
)

const (
	writeProjects = 100
	writeSize     = 1500 // conversations in each
)

// site is Parley with its defaults, but for the rate limit, on a filled database.
type site struct {
	Client
	name, database string
	process        *Process
	sized          map[int]string // projects by their number of conversations
	long           string         // a project of 1,000 whose newest conversation has 100,000 messages
	skewed         string         // a project of 200,000 that harness.Skew has filled
	many, busy     span
}

// span is projects of one size whose ids, and those of their conversations, follow on each other.
type span struct{ project, projects, conversation, size int }

// active is the nth active conversation, taking the projects in turns. The scripts in floor/ do the same.
func (s span) active(n int) Ref {
	project := n % s.projects
	return Ref{Project: strconv.Itoa(s.project + project), ID: strconv.Itoa(s.conversation + project*s.size + n/s.projects*3/2)}
}

// serveQuietly starts a server whose log goes to a file.
func serveQuietly(b *testing.B, parley Binary, database string, flags ...string) *Process {
	cmd := parley.Command(b, append([]string{"serve", "--listen=127.0.0.1:0", "--database=" + database}, flags...)...)
	logs := Must(os.Create(filepath.Join(b.TempDir(), "log")))
	defer func() { Check(logs.Close()) }()
	cmd.Stderr = logs
	return Launch(b, cmd).Ready()
}

func newSite(b *testing.B, parley Binary, name, database string) *site {
	s := &site{name: name, database: database, sized: map[int]string{}}
	s.process = serveQuietly(b, parley, database, NoLimit)
	s.Client = s.process.As(parley.Output(b, "token", "--database="+database))

	db := SQL(b, database)
	fill := func(projects, size int) span {
		filled := span{projects: projects, size: size, conversation: 1 + Count(b, db, `SELECT coalesce(max(id), 0) FROM conversations`)}
		for range projects {
			project := s.NewProject()
			Fill(b, db, project, size)
			filled.project = Must(strconv.Atoi(project)) - projects + 1
		}
		return filled
	}
	for _, size := range []int{1_000, 100_000, 1_000_000} {
		s.sized[size] = strconv.Itoa(fill(1, size).project)
	}
	s.many, s.busy = fill(writeProjects, writeSize), fill(1, writeProjects*writeSize)
	long := fill(1, 1_000)
	s.long = strconv.Itoa(long.project)
	lengthen(b, db, long.conversation+999)
	s.skewed = s.NewProject()
	receiver := NewReceiver(b)
	busy, _ := s.NewWebhook(s.skewed, receiver.URL, nil)
	quiet, _ := s.NewWebhook(s.skewed, receiver.URL, nil)
	Skew(b, db, s.skewed, busy, quiet, 200_000)
	if name == "PostgreSQL" {
		Must(db.ExecContext(b.Context(), "VACUUM ANALYZE"))
		Must(db.ExecContext(b.Context(), "CHECKPOINT"))
	}
	return s
}

func lengthen(b *testing.B, db *sql.DB, conversation int) {
	Must(db.ExecContext(b.Context(), `WITH RECURSIVE n(i) AS (SELECT 11 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
		INSERT INTO messages (conversation_id, sequence, public_sequence, role, content, created_at)
		SELECT `+strconv.Itoa(conversation)+`, i, i, 'USER', 'Still there?', 1700001000000000 FROM n`))
}

// startPeer installs and starts the Node server in a folder.
func startPeer(b *testing.B, folder, database string) Client {
	install := exec.CommandContext(b.Context(), "npm", "ci", "--no-audit", "--no-fund")
	install.Dir = folder
	if out, err := install.CombinedOutput(); err != nil {
		b.Fatalf("npm ci: %v: %s", err, out)
	}
	cmd := exec.CommandContext(b.Context(), folder+"/node_modules/.bin/node", folder+"/server.js", database)
	cmd.Env = append(os.Environ(), "NODE_ENV=production", "GRAPHILE_ENV=production", planOnce)
	return Launch(b, cmd).Ready().Client
}
