package main

import (
	"net"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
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
	lines := flagsOf(t, parley)
	Equal(t, slices.Contains(lines, "key create --project=ID $PARLEY_PROJECT"), true)
	for _, line := range lines {
		want := "parley " + line
		if flag := regexp.MustCompile(`--[a-z-]+`).FindString(line); flag != "" {
			want = "`" + flag
		}
		if !strings.Contains(docs, want) {
			t.Errorf("docs/configuration.md lacks parley %s", line)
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

func TestVersionAndHelp(t *testing.T) {
	t.Parallel()
	version := parley.Output(t, "version")
	Equal(t, regexp.MustCompile(`^parley \S+ go1\.\S+ \w+/\w+$`).MatchString(version), true)
	Equal(t, parley.Output(t, "--version"), version)
	Equal(t, parley.Output(t, "help"), parley.Output(t, "--help"))
	Equal(t, parley.Output(t, "help", "key", "create"), parley.Output(t, "key", "create", "--help"))
}

func TestVersionNamesTheCommit(t *testing.T) {
	const commit = "0123456789abcdef"
	for _, c := range []struct{ stamped, commit, modified, want string }{
		{"(devel)", "", "", "(devel)"},
		{"(devel)", commit, "false", "devel+0123456789ab"},
		{"v1.2.0+dirty", commit, "true", "v1.2.0+0123456789ab.dirty"},
		{"v0.0.0-20260302081000-0123456789ab", commit, "false", "v0.0.0-20260302081000-0123456789ab"},
	} {
		Equal(t, versionOf(&debug.BuildInfo{
			Main: debug.Module{Version: c.stamped}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: c.commit}, {Key: "vcs.modified", Value: c.modified}},
		}), c.want)
	}
}

func TestFromNothingToAnImportWithoutGraphQL(t *testing.T) {
	t.Parallel()
	flag := "--database=" + Database(t)
	Equal(t, parley.Output(t, "project", "create", flag, "Support"), "1")
	Equal(t, parley.Output(t, "project", "create", flag, "--tenant=acme", "Two\nlines\x1b[2J"), "2")
	parley.Output(t, "import", flag, "--project=1", fileOf(t, sample()))
	Equal(t, parley.Output(t, "project", "list", flag), `ID  TENANT   ACTIVE  CLOSED  NAME
2   acme     0       0       Two lines [2J
1   default  1       1       Support`)
	key := parley.Output(t, "key", "create", flag, "--project=1", "Backend")
	p := parley.Serve(t, flag, "--event-retention=36500d", "--webhook-retries=1d,2d")
	p.As(key).Do("GET", ConversationsPath("1"), "").Under(200).At("data.totalElements").Is("2")
	p.As(parley.Output(t, "token", flag, "--ttl=7d")).InProject("1", "apiKeys { nodes { name } }").Is(`{"apiKeys":{"nodes":[{"name":"Backend"}]}}`)
}

func TestTokenSaysWhenItHasCreatedTheDatabase(t *testing.T) {
	t.Parallel()
	flag := "--database=" + Database(t)
	for _, created := range []bool{true, false} {
		var said strings.Builder
		cmd := parley.Command(t, "token", flag)
		cmd.Stderr = &said
		Equal(t, len(strings.Fields(string(Must(cmd.Output())))), 1)
		Equal(t, strings.Contains(said.String(), "created a new, empty database"), created)
	}
}

func TestErrorsSayWhatToDoNext(t *testing.T) {
	t.Parallel()
	flag := "--database=" + Database(t)
	parley.Output(t, "project", "create", flag, "Support")
	for command, advice := range map[string]string{
		"import --project=1":                    "start a new one with `parley project create NAME`",
		"project list":                          "Give the right one as --database",
		"import --project=1 missing.jsonl FLAG": "Check its name",
		"key create --project=2 Backend FLAG":   "see `parley project list`",
		"key create Backend":                    "Run `parley help key create`",
		"project":                               "Run `parley help project`",
		"sevre":                                 "Run `parley help`",
		"token --ttl=7":                         "such as 500ms, 30s, 10m, 12h or 7d",
		"token --tenant=":                       "--tenant must not be empty",
		"copy --to=other.db":                    "a postgres:// URL as --to",
	} {
		if said := parley.Refusal(t, strings.Fields(strings.Replace(command, "FLAG", flag, 1))...); !strings.Contains(said, advice) {
			t.Errorf("parley %s said %q, want %q", command, said, advice)
		}
	}
}
