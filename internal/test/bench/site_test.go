package bench

import (
	"database/sql"
	"fmt"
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

// site is Parley with its defaults, but for the rate limit, on a database of its own.
type site struct {
	Client
	b                       *testing.B
	build, engine, database string
	db                      *sql.DB
	process                 *Process
	cluster                 *Cluster // nil on SQLite

	project string        // the main project
	size    int           // of that project
	talk    string        // a conversation in it that has 200 messages
	short   string        // a project of 1,000
	long    string        // a project of 1,000 whose newest conversation has 100,000 messages
	skewed  string        // a project of 200,000 that harness.Skew has filled
	spans   map[int]*span // to write to, by their number of projects
}

func (s *site) name() string { return s.build + " on " + s.engine }

// sites is one build on both databases.
type sites struct{ postgres, sqlite *site }

func (both sites) each(do func(*site)) sites {
	do(both.postgres)
	do(both.sqlite)
	return both
}

// span is projects of one size whose ids, and those of their conversations, follow on each other.
type span struct{ project, projects, conversation, size int }

// active is the nth active conversation, taking the projects in turns.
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

func newSites(b *testing.B, parley Binary, build string) sites {
	cluster := NewCluster(b)
	return sites{
		&site{engine: "PostgreSQL", database: cluster.URL, cluster: cluster}, &site{engine: "SQLite", database: filepath.Join(b.TempDir(), "parley.db")},
	}.each(func(s *site) {
		s.b, s.build, s.process = b, build, serveQuietly(b, parley, s.database, NoLimit)
		s.Client, s.db = parley.Owner(s.process, "--database="+s.database), SQL(b, s.database)
	})
}

func (s *site) fill(projects, size int) *span {
	filled := &span{projects: projects, size: size, conversation: 1 + Count(s.b, s.db, `SELECT coalesce(max(id), 0) FROM conversations`)}
	for range projects {
		project := s.NewProject()
		Fill(s.b, s.db, project, size)
		filled.project = Must(strconv.Atoi(project)) - projects + 1
	}
	return filled
}

func (s *site) fillSmall() {
	s.size = 100_000
	main := s.fill(1, s.size)
	talk := main.conversation + s.size - 100
	s.project, s.talk = strconv.Itoa(main.project), strconv.Itoa(talk)
	s.lengthen(talk, 200)
	s.settle()
}

func (s *site) fillLarge() {
	s.size = 5_000_000
	s.project, s.short = strconv.Itoa(s.fill(1, s.size).project), strconv.Itoa(s.fill(1, 1_000).project)
	long := s.fill(1, 1_000)
	s.long = strconv.Itoa(long.project)
	s.lengthen(long.conversation+999, 100_000)
	s.skewed = s.NewProject()
	receiver := NewReceiver(s.b)
	busy, _ := s.NewWebhook(s.skewed, receiver.URL, nil)
	quiet, _ := s.NewWebhook(s.skewed, receiver.URL, nil)
	Skew(s.b, s.db, s.skewed, busy, quiet, 200_000)
	s.settle()
}

func (s *site) fillForWrites() {
	s.spans = map[int]*span{writeProjects: s.fill(writeProjects, writeSize), 1: s.fill(1, writeProjects*writeSize)}
	s.settle()
}

// settle does now what the database would otherwise do in the middle of a run.
func (s *site) settle() {
	if s.engine == "SQLite" {
		Exec(s.b, s.db, "PRAGMA wal_checkpoint(TRUNCATE)")
		return
	}
	Exec(s.b, s.db, "VACUUM ANALYZE")
	Exec(s.b, s.db, "CHECKPOINT")
}

// lengthen adds to the ten messages of a conversation.
func (s *site) lengthen(conversation, messages int) {
	Exec(s.b, s.db, fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 11 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO messages (conversation_id, sequence, public_sequence, role, content, created_at)
		SELECT %d, i, i, 'USER', 'Still there?', 1700001000000000 FROM n`, messages, conversation))
}

// run runs a program that must succeed in a folder.
func run(b *testing.B, folder, program string, args ...string) {
	cmd := exec.CommandContext(b.Context(), program, args...)
	cmd.Dir = folder
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%s: %v: %s", cmd, err, out)
	}
}

// startPeer installs and starts the Node server in a folder.
func startPeer(b *testing.B, folder, database string) Client {
	run(b, folder, "npm", "ci", "--no-audit", "--no-fund")
	cmd := exec.CommandContext(b.Context(), folder+"/node_modules/.bin/node", folder+"/server.js", database)
	cmd.Env = append(os.Environ(), "NODE_ENV=production", "GRAPHILE_ENV=production", planOnce)
	return Launch(b, cmd).Ready().Client
}
