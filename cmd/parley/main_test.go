package main

import (
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

var parley Binary

func TestMain(m *testing.M) {
	dir := Must(os.MkdirTemp("", "parley"))
	defer os.RemoveAll(dir)
	parley = Build(dir)
	m.Run()
}

func TestDemoIsAddedOnceAndItsCurlLineWorks(t *testing.T) {
	t.Parallel()
	database := "--database=" + Database(t)
	for range 2 {
		p := parley.Serve(t, database, "--demo")
		curl := regexp.MustCompile(`(?m)^curl -H 'Authorization: Bearer (\S+)' '` + p.URL + `(\S+)'$`).FindStringSubmatch(p.Stdout.String())
		p.As(curl[1]).Do("GET", curl[2], "").Under(200).At("data.totalElements").Is("6")
		parley.Owner(p, database).GraphQL(`{ projects { totalElements } }`).Is(`{"data":{"projects":{"totalElements":1}}}`)
		Equal(t, p.Stop(), 0)
	}
}

func TestServeStartsEmptyAndTokenGetsIn(t *testing.T) {
	t.Parallel()
	database := "--database=" + Database(t)
	p := parley.Serve(t, database)
	parley.Owner(p, database).GraphQL(`{ projects { totalElements } }`).Is(`{"data":{"projects":{"totalElements":0}}}`)
	parley.Owner(p, "--database="+Database(t)).GraphQL(`{ projects { totalElements } }`).Under(401)
}

func TestBadStartGivesOneClearLine(t *testing.T) {
	t.Parallel()
	taken := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer taken.Close()
	newer := Database(t)
	Store(t, newer)
	Must(SQL(t, newer).ExecContext(t.Context(), `INSERT INTO parley_migrations (version_id, is_applied) VALUES (9999, true)`))
	for flag, want := range map[string]string{
		"--listen=" + taken.Addr().String():          "address already in use",
		"--jwt-secret=short":                         "--jwt-secret has 5 bytes and needs at least 32",
		"--database=mysql://db":                      "must be a file name or a postgres:// URL",
		"--database=postgres://me:hunter2@[nonsense": "the database URL is wrong",
		"--database=no/such/folder.db":               "cannot open the database file",
		"--database=" + newer:                        "run a newer Parley",
		"--cors-origin=app.example":                  "--cors-origin",
		"--jwt-issuer=me":                            "need --jwks-url",
		"--trusted-proxy=lb":                         "--trusted-proxy",
		"--playground-assets=.":                      "npm install",
	} {
		said := parley.Refusal(t, "serve", "--listen=127.0.0.1:0", flag)
		if !strings.Contains(said, want) || strings.Count(said, "\n") != 1 || strings.Contains(said, "hunter2") {
			t.Errorf("%s gave %q, want one line with %q", flag, said, want)
		}
	}
}

func TestEveryFlagIsDocumented(t *testing.T) {
	t.Parallel()
	docs := string(Must(os.ReadFile("../../docs/configuration.md")))
	commands := regexp.MustCompile(`(?m)^  ([a-z]+)\b`).FindAllStringSubmatch(parley.Output(t, "--help"), -1)
	Equal(t, len(commands) > 1, true)
	for _, command := range commands {
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(parley.Output(t, command[1], "--help"), -1) {
			if flag != "--help" && !strings.Contains(docs, "`"+flag) {
				t.Errorf("docs/configuration.md lacks %s of parley %s", flag, command[1])
			}
		}
	}
}

func TestKeywordsMakeNoFileButOpenOneThatIsThere(t *testing.T) {
	t.Parallel()
	const keywords = "host=127.0.0.1 port=none password=hunter2"
	cmd := parley.Command(t, "migrate", "--database="+keywords)
	said, err := cmd.CombinedOutput()
	Equal(t, []bool{err != nil, strings.Contains(string(said), "hunter2"), len(Must(os.ReadDir(cmd.Dir))) > 0}, []bool{true, false, false})

	cmd = parley.Command(t, "migrate", "--database="+keywords)
	Check(os.WriteFile(filepath.Join(cmd.Dir, keywords), nil, 0o600))
	said = Must(cmd.CombinedOutput())
	Equal(t, []bool{strings.Contains(string(said), "a SQLite file of that name is here"), strings.Contains(string(said), "hunter2")}, []bool{true, false})
}

func TestVersion(t *testing.T) {
	t.Parallel()
	Equal(t, regexp.MustCompile(`^parley \S+ go1\.\S+ \w+/\w+$`).MatchString(parley.Output(t, "version")), true)
}
