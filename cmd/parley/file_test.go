package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

// inEachPlace runs a test with files in the database, and in S3. stored is how many bytes they have there.
func inEachPlace(t *testing.T, test func(t *testing.T, database string, flags []string, stored func() int)) {
	t.Parallel()
	t.Run("database", func(t *testing.T) {
		database := Database(t)
		db := SQL(t, database)
		test(t, database, []string{"--database=" + database}, func() int { return Count(t, db, `SELECT coalesce(sum(length(bytes)), 0) FROM file_chunks`) })
	})
	t.Run("s3", func(t *testing.T) {
		s3, database := NewS3(t), Database(t)
		test(t, database, append([]string{"--database=" + database}, s3.Flags...), s3.Bytes)
	})
}

var picture = PNG + strings.Repeat("\xff\xfe\x00\\\n", 60_000)

func TestExportAndImportCarryFiles(t *testing.T) {
	inEachPlace(t, func(t *testing.T, _ string, flags []string, stored func() int) {
		owner := parley.Owner(parley.Serve(t, flags...), flags[0])
		c := owner.Start(owner.NewProject(), Vars{"contact": Vars{"externalId": "u-1"}})
		owner.SendFiles(c, "USER", owner.Upload(c, "a \"ü\"\n.png", picture), owner.Upload(c, "b", "two"))
		owner.SendFiles(c, "SYSTEM", owner.Upload(c, "note", "private"))
		run := func(args ...string) string { return parley.Output(t, slices.Concat(args, flags)...) }
		export, copied := run("export", "--project=1"), owner.NewProject()
		for _, text := range []string{strings.ReplaceAll(export, "/", `\/`), export} { // as PHP writes it, and again
			run("import", "--project="+copied, fileOf(t, text))
			Equal(t, stored(), 2*len(picture+"two"+"private"))
		}
		messages := owner.Read(Ref{Project: copied, ID: "2"}, "messages { nodes { metadata attachments { id name mediaType url } } }").At("messages.nodes")
		messages.At("#.[metadata,attachments.#.name,attachments.#.mediaType]").Is(`[[{},["a \"ü\"\n.png","b"],["image/png","text/plain"]],[{},["note"],["text/plain"]]]`)
		owner.Mutate("deleteProject", Vars{"projectId": 1}, "projectId").At("projectId")
		Equal(t, owner.Fetch(messages.Text("0.attachments.0.url")).Body == picture, true)
		visitor := owner.Visitor(copied, "u-1")
		Equal(t, visitor.Do("GET", "/files/"+messages.Text("0.attachments.1.id"), "").Body, "two")
		visitor.Do("GET", "/files/"+messages.Text("1.attachments.0.id"), "").Under(404)

		for _, broken := range []string{strings.Replace(export, "dHdv", "d*dv", 1), strings.Replace(export, `"dHdv"`, "[0,999999]", 1), export[:len(export)/2]} {
			said := parley.Refusal(t, slices.Concat([]string{"import", "--project=" + owner.NewProject(), fileOf(t, broken+"\n"+`{"messages":[]}`)}, flags)...)
			Equal(t, strings.Contains(said, "Imported 1 conversation"), true)
		}
	})
}

func TestABackupCarriesFiles(t *testing.T) {
	t.Parallel()
	database, backup := "--database="+filepath.Join(t.TempDir(), "parley.db"), filepath.Join(t.TempDir(), "backup.db")
	owner := parley.Owner(parley.Serve(t, database), database)
	c := owner.Start(owner.NewProject(), nil)
	owner.SendFiles(c, "USER", owner.Upload(c, "a", picture))
	parley.Output(t, "backup", database, backup)
	owner.URL = parley.Serve(t, "--database="+backup).URL
	Equal(t, owner.Do("GET", "/files/1", "").Body == picture, true)
}

func TestNoBytesOutlastACrash(t *testing.T) {
	inEachPlace(t, func(t *testing.T, database string, flags []string, stored func() int) {
		server, db := parley.Serve(t, flags...), SQL(t, database)
		owner := parley.Owner(server, flags[0])
		c, other := owner.Start(owner.NewProject(), nil), owner.Start("1", nil)
		owner.SendFiles(c, "USER", owner.Upload(c, "a", picture))
		in, out := io.Pipe()
		go func() { _, _ = owner.Stream(other.UploadPath("cut"), in, -1) }() // which the crash ends
		Must(io.WriteString(out, strings.Repeat("x", 6<<20)))
		Eventually(t, "a part has been stored", func() bool { return stored() >= 5<<20 })
		allow := RefuseDeleting(t, db, "files", "true")
		owner.Mutate("deleteConversation", c.Input(nil), "conversationId").At("conversationId")
		server.Kill()
		Check(out.Close())
		allow()

		Exec(t, db, `UPDATE files SET expires_at = expires_at - 15 * 60 * 1000000 WHERE size IS NULL`) // the lease of the upload
		Exec(t, db, `DELETE FROM river_leader`)                                                        // and that of the dead process, which ran the chores
		parley.Serve(t, append(flags, "--upkeep-interval=100ms")...)
		Eventually(t, "all bytes are gone", func() bool { return stored() == 0 && Count(t, db, `SELECT count(*) FROM files`) == 0 })
	})
}

func TestAnObjectThatIsGoneCostsOnlyItself(t *testing.T) {
	t.Parallel()
	s3 := NewS3(t)
	flags := append([]string{"--database=" + Database(t)}, s3.Flags...)
	owner := parley.Owner(parley.Serve(t, flags...), flags[0])
	c := owner.Start(owner.NewProject(), nil)
	lost := owner.Upload(c, "lost", "x")
	s3.Empty()
	owner.Fetch(owner.SendFiles(c, "USER", lost, owner.Upload(c, "kept", "y")).Text("message.attachments.0.url")).Under(404)
	said := parley.Refusal(t, append([]string{"export", "--project=1"}, flags...)...)
	Parsed(t, said).At("messages.0.attachments").Is(`[{"name":"kept","bytesBase64":"eQ=="}]`)
	Equal(t, strings.HasSuffix(said, "parley: files that are missing from S3: 1. The export is whole, but for those\n"), true)
}
