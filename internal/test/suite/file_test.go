package suite

import (
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"strings"
	"testing"
	"time"

	"parley/internal/auth"
	"parley/internal/files"
	. "parley/internal/test/harness"
)

// keeping is a server with the place where it keeps files.
type keeping struct {
	hooked
	s3 *S3 // nil for the database
}

// inEachPlace runs a test with files in the database, and in S3.
func inEachPlace(t *testing.T, test func(t *testing.T, k keeping), flags ...string) {
	t.Parallel()
	flags = append([]string{"--upkeep-interval=100ms"}, flags...)
	t.Run("database", func(t *testing.T) { test(t, keeping{startHooked(t, nil, flags...), nil}) })
	t.Run("s3", func(t *testing.T) {
		s3 := NewS3(t)
		test(t, keeping{startHooked(t, nil, append(s3.Flags, flags...)...), s3})
	})
}

// holds waits until so many files are stored, with so many bytes in their place and none in the other.
func (k keeping) holds(count, bytes int) {
	k.T.Helper()
	db := k.sql()
	Eventually(k.T, fmt.Sprintf("%d files hold %d bytes", count, bytes), func() bool {
		here, elsewhere := Count(k.T, db, `SELECT coalesce(sum(length(bytes)), 0) FROM file_chunks`), 0
		if k.s3 != nil {
			here, elsewhere = k.s3.Bytes(), here
		}
		return here == bytes && elsewhere == 0 && Count(k.T, db, `SELECT count(*) FROM files`) == count
	})
}

func noise(size int) string {
	bytes := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(bytes) // which never fails
	return string(bytes)
}

var ofVisitor = Vars{"contact": Vars{"externalId": "u-1"}}

const firstURL = "message.attachments.0.url"

func TestAFileComesBackWhole(t *testing.T) {
	inEachPlace(t, func(t *testing.T, k keeping) {
		c, total := k.Start(k.project, nil), 0
		sizes := []int{1, 512, 128 << 10, 128<<10 + 1, 5<<20 + 1, 10 << 20}
		for _, size := range sizes {
			content := noise(size)
			for _, said := range []int64{int64(size), -1} {
				id := Must(k.Stream(c.UploadPath("data"), struct{ io.Reader }{strings.NewReader(content)}, said)).Under(201).Text("id")
				sent := k.SendFiles(c, "USER", id)
				Equal(t, sent.Text("message.attachments.0.size"), fmt.Sprint(size))
				Equal(t, k.Fetch(sent.Text(firstURL)).Under(200).Body == content, true)
				total += size
			}
		}
		k.holds(2*len(sizes), total)
	})
}

func TestOnlyPicturesAreShownAndANameStaysText(t *testing.T) {
	inEachPlace(t, func(t *testing.T, k keeping) {
		c := k.Start(k.project, nil)
		for _, row := range []struct{ name, content, mediaType string }{
			{"a.txt", PNG, "image/png"},
			{`say "hi"; x=\.jpg`, "\xff\xd8\xff", "image/jpeg"},
			{"line\r\nSet-Cookie: a=b", "GIF89a", "image/gif"},
			{"請求書 ü.webp", "RIFF\x00\x00\x00\x00WEBPVP8 ", "image/webp"},
			{"logo.png", `<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>`, "text/plain"},
			{"page.gif", "<!DOCTYPE html><script>alert(1)</script>", "text/html"},
			{"../../a%20b.pdf", "%PDF-1.7", "application/pdf"},
			{"icon.bmp", "BM\x00\x00", "image/bmp"},
		} {
			sent := k.SendFiles(c, "USER", k.With("Content-Type", "image/png").Upload(c, row.name, row.content))
			sent.At("message.attachments.0.[name,mediaType]").Is(JSON([]string{row.name, row.mediaType}))
			header := k.Fetch(sent.Text(firstURL)).Under(200).Header
			want := []string{"attachment", row.name, "application/octet-stream", "nosniff", "sandbox; default-src 'none'", ""}
			if strings.HasPrefix(row.mediaType, "image/") && row.mediaType != "image/bmp" {
				want[0], want[2] = "inline", row.mediaType
			}
			disposition, params, err := mime.ParseMediaType(header.Get("Content-Disposition"))
			Check(err)
			Equal(t, []string{
				disposition, params["filename"], header.Get("Content-Type"), header.Get("X-Content-Type-Options"), header.Get("Content-Security-Policy"), header.Get("Set-Cookie"),
			}, want)
		}
	})
}

func TestABadUploadIsRefusedAndLeavesNothing(t *testing.T) {
	inEachPlace(t, func(t *testing.T, k keeping) {
		c, closed := k.Start(k.project, nil), k.Start(k.project, nil)
		k.Close(closed)
		for field, path := range map[string]string{
			"name": c.UploadPath(" "), "projectId": Ref{Project: "x", ID: c.ID}.UploadPath("a"), "conversationId": Ref{Project: c.Project}.UploadPath("a"), "query": "/files?%",
		} {
			k.Do("POST", path, "x").Under(400).At("errors.#.field").Is(`[%q]`, field)
		}
		for _, name := range []string{"a\x00", "\xff", strings.Repeat("é", 257)} {
			k.Do("POST", c.UploadPath(name), "x").Under(400).At("errors.#.field").Is(`["name"]`)
		}
		k.Do("POST", c.UploadPath("a"), "").Under(400).At("errors").Is(`[{"field":"body","message":"must not be empty"}]`)
		k.With("Content-Type", "multipart/form-data; boundary=x").Do("POST", c.UploadPath("a"), "--x").Under(400).At("errors.#.field").Is(`["body"]`)
		k.Do("POST", closed.UploadPath("a"), "x").Under(409)
		for _, said := range []int64{200_001, -1} {
			Must(k.Stream(c.UploadPath("a"), struct{ io.Reader }{strings.NewReader(noise(200_001))}, said)).Under(413).
				Is(`{"status":413,"code":"PAYLOAD_TOO_LARGE","message":"The file is larger than the limit of 200000 bytes","limit":200000}`)
		}
		_, err := k.Stream(c.UploadPath("a"), strings.NewReader(noise(150_000)), 150_001) // and so the client gives up
		Equal(t, err != nil, true)
		k.holds(0, 0)
	}, "--max-file-bytes=200000")
}

func TestWhoeverSeesTheMessageGetsTheFile(t *testing.T) {
	inEachPlace(t, func(t *testing.T, k keeping) {
		c := k.Start(k.project, ofVisitor)
		public, note, unused := k.Upload(c, "a", "public"), k.Upload(c, "b", "note"), k.Upload(c, "c", "unused")
		link := k.SendFiles(c, "AGENT", public).Text(firstURL)
		k.SendFiles(c, "SYSTEM", note)
		_, key := k.NewKey(k.project)
		_, otherKey := k.NewKey(k.NewProject())
		visitor := k.Visitor(k.project, "u-1")
		for _, row := range []struct {
			caller Client
			want   [3]int
		}{
			{key, [3]int{200, 200, 404}}, {k.agent("a"), [3]int{200, 200, 404}}, {visitor, [3]int{200, 404, 404}}, {k.nobody, [3]int{401, 401, 401}},
			{k.Visitor(k.project, "u-2"), [3]int{404, 404, 404}}, {otherKey, [3]int{404, 404, 404}}, {k.owner("other", "ops"), [3]int{404, 404, 404}},
		} {
			var got [3]int
			for i, id := range []string{public, note, unused} {
				got[i] = row.caller.Do("GET", "/files/"+id, "").Status
			}
			Equal(t, got, row.want)
		}
		visitor.Read(c, "messages { nodes { attachments { name } } }").At("messages.nodes").Is(`[{"attachments":[{"name":"a"}]}]`)

		links := Must(files.NewLinks(Must(auth.NewTokens(secret)).KeyFor("links to files"), ""))
		k.nobody.Do("GET", links.Path(1, time.Now().Add(time.Minute)), "").Under(200)
		k.nobody.Do("GET", links.Path(1, time.Now()), "").Under(403)
		k.Fetch(strings.Replace(link, "/files/"+public, "/files/"+note, 1)).Under(403)
		k.Fetch(strings.Replace(link, "expires=", "expires=1", 1)).Under(403)
		Equal(t, k.nobody.Do("HEAD", strings.TrimPrefix(link, k.URL), "").Under(200).Header.Get("Content-Length"), "6")
	})
}

func TestALinkLastsTenMinutesAndNamesThePublicHost(t *testing.T) {
	p := start(t)
	c, before := p.Start(p.project, nil), time.Now().Unix()
	link := p.With("X-Forwarded-Proto", "https").SendFiles(c, "USER", p.Upload(c, "a", "x")).Text(firstURL)
	var expires int64
	Must(fmt.Sscanf(link, strings.Replace(p.URL, "http:", "https:", 1)+"/files/1?expires=%d", &expires))
	Equal(t, expires >= before+600 && expires <= time.Now().Unix()+600, true)
	public := serve(t, p.database, "--public-url=https://example.com/parley/").Read(c, "lastMessage { attachments { url } }")
	Equal(t, strings.HasPrefix(public.Text("lastMessage.attachments.0.url"), "https://example.com/parley/files/1?"), true)
}

func TestAMessageTakesOnlyItsUploadersUnusedFiles(t *testing.T) {
	inEachPlace(t, func(t *testing.T, k keeping) {
		visitor, c, other := k.Visitor(k.project, "u-1"), k.Start(k.project, ofVisitor), k.Start(k.project, ofVisitor)
		var own []string
		for i := range 6 {
			own = append(own, visitor.Upload(c, fmt.Sprint(i), "x"))
		}
		for _, bad := range []string{visitor.Upload(other, "a", "x"), k.Upload(c, "a", "x"), "999", "x", own[0]} {
			visitor.SendFiles(c, "USER", own[0], bad).Is(invalid("message.attachmentIds[1]"))
		}
		visitor.SendFiles(c, "USER", own...).Is(invalid("message.attachmentIds"))
		visitor.Mutate("startConversation", Vars{"projectId": k.project, "message": Vars{"content": "", "attachmentIds": own[:1]}}, "__typename").Is(invalid("message.attachmentIds"))

		keyed := func(ids ...string) Answer {
			return visitor.Mutate("sendMessage", c.Input(Vars{"idempotencyKey": "k", "message": Vars{"content": "", "attachmentIds": ids}}),
				"message { content metadata preview attachments { name } }")
		}
		for range 2 {
			keyed(own[2], own[1]).Is(`{"message":{"content":"","metadata":{},"preview":"2 1","attachments":[{"name":"2"},{"name":"1"}]}}`)
		}
		keyed(own[3]).At("code").Is(`"CONFLICT_IDEMPOTENCY_KEY"`)
		for post := k.receiver.Next().Reply(200); ; post = k.receiver.Next().Reply(200) {
			if post.Text("type") == "message.sent" {
				post.At("data.message.attachments").Is(`[{"id":%q,"name":"2","mediaType":"text/plain","size":1},{"id":%q,"name":"1","mediaType":"text/plain","size":1}]`, own[2], own[1])
				break
			}
		}
		won := 0
		for _, answer := range race(8, func(int) Answer { return visitor.SendFiles(c, "USER", own[4]) }) {
			if answer.Has("message") {
				won++
			}
		}
		Equal(t, won, 1)
	})
}

func TestAGuestsFilesCountAgainstItsDay(t *testing.T) {
	p := start(t, "--guest-bytes=1000", "--max-file-bytes=600")
	guest, _ := p.Guest(p.OpenToGuests(p.project))
	c := guest.Start(p.project, nil)
	unsaid := func(size int) Answer {
		return Must(guest.Stream(c.UploadPath("a"), struct{ io.Reader }{strings.NewReader(noise(size))}, -1))
	}
	unsaid(601).Under(413)
	Equal(t, unsaid(400).Under(201).Header.Get("Access-Control-Allow-Origin"), Shop)
	guest.Upload(c, "a", noise(600))
	guest.Do("POST", c.UploadPath("a"), "x").Under(429).At("limit").Is("1000")
}
