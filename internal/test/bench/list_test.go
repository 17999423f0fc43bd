package bench

import (
	"strconv"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

const pageFields = `nodes { id title status messageCount createdAt updatedAt }`

func listQuery(project, arguments string) string {
	return `{ project(id: ` + project + `) { conversations(size: 20 ` + arguments + `) { totalElements ` + pageFields + ` } } }`
}

func (s *site) list(project, arguments string) call {
	return newCall(s.Client, "POST", "/graphql", Operation(listQuery(project, arguments)), `"messageCount":10`)
}

func lists(b *testing.B, both sites, targets *verdicts) {
	peer := startPeer(b, "postgraphile", both.postgres.database)
	b.Run("first", func(b *testing.B) { firstPage(b, both.postgres, peer, targets) })
	b.Run("inbox", func(b *testing.B) { inbox(b, both, peer, targets) })
	b.Run("sqlite", func(b *testing.B) { firstPageOnSQLite(b, both.sqlite, targets) })
}

// warmed is a contender that has run for as long as Node takes to reach its speed.
func warmed(b *testing.B, name string, peer Client, query, want string) contender {
	one := newCall(peer, "POST", "/graphql", Operation(query), want)
	repeating(b, "", peer, 5**runTime, one).run()
	return repeating(b, name, peer, *runTime, one)
}

func inPeer(project, fields string) string {
	return `{ project: projectByRowId(rowId: "` + project + `") { ` + strings.ReplaceAll(fields, "{ id ", "{ id: rowId ") + ` } }`
}

func firstPage(b *testing.B, s *site, peer Client, targets *verdicts) {
	const page = `conversations(first: 20, orderBy: [CREATED_AT_DESC, ROW_ID_DESC])`
	counted := inPeer(s.project, page+` { totalElements: totalCount `+pageFields+` }`)
	stored := inPeer(s.project, `activeCount closedCount `+page+` { `+pageFields+` }`)

	const rows = ".#.[id,title,status,messageCount]"
	want := s.GraphQL(listQuery(s.project, "")).At("data.project.conversations.[totalElements,nodes" + rows + "]")
	peer.GraphQL(counted).At("data.project.conversations.[totalElements,nodes" + rows + "]").Is(want.Body)
	peer.GraphQL(stored).At("data.project.[activeCount,closedCount,conversations.nodes"+rows+"]").Is(`["66667","33333",%s]`, want.At("1").Body)
	s.Do("GET", ConversationsPath(s.project), "").At("data.[totalElements,content.#.[id.@tostr,title,status,messageCount]]").Is(want.Body)

	r := compare("First page of 100,000",
		repeating(b, "Parley, GraphQL", s.Client, *runTime, s.list(s.project, "")),
		repeating(b, "Parley, REST", s.Client, *runTime, newCall(s.Client, "GET", ConversationsPath(s.project), "", `"messageCount":10`)),
		warmed(b, "PostGraphile, its own count", peer, counted, `"messageCount":10`),
		warmed(b, "PostGraphile, stored totals", peer, stored, `"messageCount":10`),
		contender{"pgbench", func() result {
			return pgbench(b, s.database, "list.sql", "-T", strconv.Itoa(int(runTime.Seconds())), "-D", "project="+s.project)
		}})
	targets.atLeast("First page against PostGraphile's own count", r[0].perSecond/r[2].perSecond, 8)
	targets.atLeast("First page against PostGraphile with stored totals", r[0].perSecond/r[3].perSecond, 1.6)
	targets.atMost("p99 against the same", r[0].p99/r[3].p99, 1)
	targets.atLeast("First page over REST against the floor", r[1].perSecond/r[4].perSecond, 0.5)
}

func firstPageOnSQLite(b *testing.B, s *site, targets *verdicts) {
	peer := startPocketBase(b, s.size)
	const rows = ".#.[title,status,messageCount]"
	peer.Do("GET", pocketBasePage, "").At("items" + rows).Is(s.GraphQL(listQuery(s.project, "")).At("data.project.conversations.nodes" + rows).Body)
	r := compare("First page of 100,000 on SQLite",
		repeating(b, "Parley, GraphQL", s.Client, *runTime, s.list(s.project, "")),
		repeating(b, "PocketBase with skipTotal", peer, *runTime, newCall(peer, "GET", pocketBasePage, "", `"messageCount":10`)))
	targets.atLeast("First page on SQLite against PocketBase", r[0].perSecond/r[1].perSecond, 3)
}

// inbox measures the two reads of an inbox, with an API key.
func inbox(b *testing.B, both sites, peer Client, targets *verdicts) {
	const (
		row     = `id title status updatedAt messageCount unreadCount`
		message = `{ id sequence role content createdAt }`
	)
	s := both.postgres
	for _, read := range []struct{ name, ours, theirs, ourRows, theirRows, want string }{{
		"The inbox's list",
		`conversations(size: 20, orderBy: RECENTLY_UPDATED) { totalElements nodes { ` + row + ` contact { externalId name } lastMessage ` + message + ` } }`,
		`activeCount closedCount conversations(first: 20, orderBy: [UPDATED_AT_DESC, ROW_ID_DESC]) { nodes { ` + row +
			` contactId contactName messages(first: 1, orderBy: SEQUENCE_DESC) { nodes ` + message + ` } } }`,
		"conversations.nodes.#.[id,messageCount,unreadCount,contact.externalId,lastMessage.content]",
		"conversations.nodes.#.[id,messageCount,unreadCount,contactId,messages.nodes.0.content]", `"unreadCount":10`,
	}, {
		"A conversation with its last 50 messages",
		`conversation(id: ` + s.talk + `) { id title status messages(size: 50, orderBy: NEWEST_FIRST) { nodes ` + message + ` } }`,
		`conversations(condition: {rowId: "` + s.talk + `"}) { nodes { id title status messages(first: 50, orderBy: SEQUENCE_DESC) { nodes ` + message + ` } } }`,
		"conversation.messages.nodes.#.[id,content]", "conversations.nodes.0.messages.nodes.#.[id,content]", "Still there?",
	}} {
		theirs := inPeer(s.project, read.theirs)
		peer.GraphQL(theirs).At("data.project." + read.theirRows).Is(s.InProject(s.project, read.ours).At(read.ourRows).Body)
		withKey := func(s *site) contender {
			_, key := s.NewKey(s.project)
			return repeating(b, s.name(), key, *runTime, newCall(key, "POST", "/graphql", Operation(`{ project(id: `+s.project+`) { `+read.ours+` } }`), read.want))
		}
		r := compare(read.name, withKey(s), warmed(b, "PostGraphile", peer, theirs, read.want), withKey(both.sqlite))
		targets.atLeast(read.name+" against PostGraphile", r[0].perSecond/r[1].perSecond, 1.5)
	}
}
