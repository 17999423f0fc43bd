package suite

import (
	"io"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func TestErasureTakesTheBytes(t *testing.T) {
	t.Parallel()
	for name, erase := range map[string]func(k keeping, c Ref, message string){
		"conversation": func(k keeping, c Ref, _ string) {
			k.Mutate("deleteConversation", c.Input(nil), "conversationId").At("conversationId")
		},
		"project": func(k keeping, c Ref, _ string) {
			k.Mutate("deleteProject", Vars{"projectId": c.Project}, "projectId").At("projectId")
		},
		"contact": func(k keeping, c Ref, _ string) {
			k.Mutate("deleteContact", Vars{"projectId": c.Project, "contactId": "u-1"}, "finished").At("finished")
		},
		"redaction": func(k keeping, c Ref, message string) {
			k.Mutate("redactMessage", c.Input(Vars{"messageId": message}), "changedMessage { metadata attachments { id } }").Is(`{"changedMessage":{"metadata":{},"attachments":[]}}`)
		},
		"retention": func(k keeping, c Ref, _ string) {
			k.Close(c)
			k.settle(Vars{"retentionSeconds": 1})
			Eventually(k.T, "it has expired", func() bool { return k.Do("GET", c.Path(), "").Status == 404 })
		},
	} {
		t.Run(name, func(t *testing.T) {
			inEachPlace(t, func(t *testing.T, k keeping) {
				c, kept := k.Start(k.project, ofVisitor), k.Start(k.NewProject(), ofVisitor)
				keptLink := k.SendFiles(kept, "USER", k.Upload(kept, "a", "kept")).Text(firstURL)
				sent := k.SendFiles(c, "USER", k.Upload(c, marker, marker), k.Upload(c, "long", noise(9*128<<10)))
				erase(k, c, sent.Text("message.id"))
				k.Fetch(sent.Text(firstURL)).Under(404)
				k.holds(1, len("kept"))
				Equal(t, tablesWithMarker(t, k.sql()), nil)
				Equal(t, k.Fetch(keptLink).Body, "kept")
			})
		})
	}
}

func TestAFileThatIsUnusedForADayIsErased(t *testing.T) {
	inEachPlace(t, func(_ *testing.T, k keeping) {
		k.at("2026-01-01T00:00:00Z")
		c := k.Start(k.project, nil)
		late, unused := k.Upload(c, "a", "used late"), k.Upload(c, "b", "unused")
		k.at("2026-01-01T23:59:59Z")
		link := k.SendFiles(c, "USER", late).Text(firstURL)
		k.at("2026-01-02T00:00:00Z")
		k.SendFiles(c, "USER", unused).Is(invalid("message.attachmentIds[0]"))
		k.holds(1, len("used late"))
		k.Fetch(link).Under(200)
	})
}

// slowUpload sends the start of a file, and the rest when finish is called.
func (k keeping) slowUpload(as Client, c Ref) (finish func() Answer) {
	const half = 150_000
	db := k.sql()
	before := Count(k.T, db, `SELECT count(*) FROM files`)
	in, out := io.Pipe()
	answers := make(chan Answer, 1)
	go func() { answers <- Must(as.Stream(c.UploadPath("slow"), in, 2*half)) }()
	Must(io.WriteString(out, noise(half)))
	Eventually(k.T, "the upload has begun", func() bool { return Count(k.T, db, `SELECT count(*) FROM files`) > before })
	return func() Answer {
		Must(io.WriteString(out, noise(half)))
		Check(out.Close())
		return <-answers
	}
}

func TestASlowUploadHoldsNothingUpAndLosesToAnErasure(t *testing.T) {
	inEachPlace(t, func(_ *testing.T, k keeping) {
		visitor, c, doomed := k.Visitor(k.project, "u-1"), k.Start(k.project, ofVisitor), k.Start(k.project, ofVisitor)
		first, second := k.slowUpload(visitor, c), k.slowUpload(visitor, doomed)
		visitor.Do("POST", c.UploadPath("third"), "x").Under(429)
		visitor.SendFiles(c, "USER", "1").Is(invalid("message.attachmentIds[0]"))
		visitor.Send(c, "USER", "Meanwhile")
		k.Mutate("deleteConversation", doomed.Input(nil), "conversationId").At("conversationId")
		first().Under(201)
		second().Under(404)
		k.holds(1, 300_000)
	}, "--max-subscriptions=20")
}

func TestWithS3AwayOnlyFilesWait(t *testing.T) {
	s3 := NewS3(t)
	k := keeping{startHooked(t, nil, append(s3.Flags, "--upkeep-interval=100ms")...), s3}
	c, doomed := k.Start(k.project, nil), k.Start(k.project, nil)
	link := k.SendFiles(c, "USER", k.Upload(c, "a", "kept")).Text(firstURL)
	k.SendFiles(doomed, "USER", k.Upload(doomed, "a", "doomed"))
	s3.Kill()
	away := `{"status":503,"code":"SERVICE_UNAVAILABLE","message":"The storage for files is not answering; try again shortly"}`
	k.Do("POST", c.UploadPath("a"), "x").Under(503).Is(away)
	k.Fetch(link).Under(503).Is(away)
	k.Send(c, "USER", "Still there")
	k.Read(c, "messages { nodes { attachments { name } } }").At("messages.nodes.#.attachments.#.name").Is(`[["a"],[]]`)
	k.Do("GET", "/readyz", "").Under(200)
	k.Mutate("deleteConversation", doomed.Input(nil), "conversationId").At("conversationId")
	s3.Start()
	k.holds(1, len("kept"))

	// Without --files, new files go into the database and the old ones are still found.
	back := serve(t, k.database, s3.Flags[1:]...)
	Equal(t, back.Fetch(strings.Replace(link, k.URL, back.URL, 1)).Body, "kept")
	back.Upload(c, "b", "new")
	Equal(t, Count(t, k.sql(), `SELECT count(*) FROM file_chunks`), 1)
}
