package process

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// pair is two processes on one database, with a project.
type pair struct {
	t         *testing.T
	flags     []string
	processes [2]*Process
	urls      [2]atomic.Pointer[string]
	owner     Client
	project   string
}

func startPair(t *testing.T) *pair {
	t.Parallel()
	p := &pair{t: t, flags: []string{"--database=" + Database(t), NoLimit}}
	if Postgres() == "" { // where one process learns of the other's writes only by looking
		p.flags = append(p.flags, "--poll-interval=20ms")
	}
	p.serve(0)
	p.serve(1)
	p.owner = parley.Owner(p.processes[1], p.flags[0])
	p.project = p.owner.NewProject()
	return p
}

func (p *pair) serve(i int) {
	p.processes[i] = parley.Serve(p.t, p.flags...)
	p.urls[i].Store(&p.processes[i].URL)
}

// on is a client as it calls one of the processes now.
func (p *pair) on(i int, c Client) Client {
	c.URL = *p.urls[i%2].Load()
	return c
}

func (p *pair) ask() Ref {
	return p.owner.Start(p.project, Vars{"message": Vars{"content": "Question"}})
}

func TestEightWorkersAnswerEachQuestionOnce(t *testing.T) {
	p := startPair(t)
	const questions = 200
	var started, finished atomic.Int64
	var work sync.WaitGroup
	for i := range 8 {
		_, key := p.owner.NewKey(p.project)
		worker := p.on(i, key)
		work.Go(func() {
			for finished.Load() < questions && !t.Failed() {
				claim := worker.Mutate("startReply", Vars{"projectId": p.project}, "reply { id conversation { id } }")
				if claim.Has("code") {
					claim.At("code").Is(`"NOTHING_TO_ANSWER"`)
					time.Sleep(10 * time.Millisecond)
					continue
				}
				started.Add(1)
				r := Reply{Project: p.project, ID: claim.Text("reply.id")}
				worker.Append(r, 0, "To ")
				worker.Append(r, 1, claim.Text("reply.conversation.id"))
				worker.Finish(r)
				finished.Add(1)
			}
		})
	}
	for range questions {
		p.ask()
	}
	work.Wait()
	Equal(t, started.Load(), questions)
	for _, text := range p.owner.InProject(p.project, `conversations(size: 1000) { nodes { id messages { nodes { content } } } }`).Texts("conversations.nodes") {
		c := Parsed(t, text)
		Equal(t, c.Texts("messages.nodes.#.content"), []string{"Question", "To " + c.Text("id")})
	}
}

func TestReplySurvivesKilledServersAndCutFollowers(t *testing.T) {
	p := startPair(t)
	c := p.ask()
	r := Reply{Project: p.project, ID: p.owner.Mutate("startReply", c.Input(Vars{"leaseSeconds": 600}), "reply { id }").Text("reply.id")}
	var want strings.Builder
	var appended, kills atomic.Int64
	var work sync.WaitGroup
	work.Go(func() {
		for i := 0; kills.Load() < 4; i++ {
			chunk := fmt.Sprintf("%d😀 ", i)
			Eventually(t, "the chunk is taken", func() bool {
				answer, err := p.on(0, p.owner).Try("POST", "/graphql", Mutation("appendReply", r.Chunk(i, chunk), "reply { status }"))
				return err == nil && answer.Has("data.result.reply")
			})
			want.WriteString(chunk)
			appended.Add(1)
		}
		p.owner.Finish(r)
	})

	texts := make([]string, 4)
	var living sync.RWMutex // held by whoever subscribes, which needs a process
	for f := range texts {
		random := rand.New(rand.NewPCG(12, uint64(f)))
		work.Go(func() {
			for status := "STREAMING"; status == "STREAMING"; {
				living.RLock()
				stream := p.on(random.IntN(2), p.owner).Follow(c, random.IntN(2) == 0)
				living.RUnlock()
				for updates := random.IntN(12); updates > 0 && status == "STREAMING"; updates-- {
					response, err := stream.Read()
					if err != nil {
						break
					}
					update := response.At("data.replies")
					if update.Text("fromStart") == "true" {
						Equal(t, strings.HasPrefix(update.Text("text"), texts[f]), true)
						texts[f] = ""
					}
					status, texts[f] = update.Text("status"), texts[f]+update.Text("text")
				}
				stream.Close()
			}
		})
	}
	for kill := range int64(4) {
		from := appended.Load()
		Eventually(t, "more is appended", func() bool { return appended.Load() > from+20+kill })
		living.Lock()
		p.processes[0].Kill()
		p.serve(0)
		living.Unlock()
		kills.Add(1)
	}
	work.Wait()
	Equal(t, p.owner.Read(c, `messages { nodes { content } }`).Texts("messages.nodes.#.content"), []string{"Question", want.String()})
	Equal(t, texts, slices.Repeat([]string{want.String()}, len(texts)))
}

func TestEndsThatRaceAWorkerLeaveExactlyTheAcknowledgedText(t *testing.T) {
	p := startPair(t)
	db, random := SQL(t, strings.TrimPrefix(p.flags[0], "--database=")), rand.New(rand.NewPCG(12, 0))
	for round := range 60 {
		c := p.ask()
		question := p.owner.Read(c, "lastMessage { id }").Text("lastMessage.id")
		r, worker := p.owner.Reply(c, "0"), p.on(0, p.owner)
		calling := func(mutation string, fields Vars) func() {
			return func() { p.owner.Mutate(mutation, c.Input(fields), "__typename").At("__typename") }
		}
		end := []struct {
			call         func()
			status, then string
		}{
			{calling("stopReply", nil), "STOPPED", ""},
			{calling("closeConversation", Vars{"closingMessage": "Bye"}), "STOPPED", "Bye"},
			{calling("sendMessage", Vars{"message": Vars{"role": "AGENT", "content": "Me"}}), "STOPPED", "Me"},
			{calling("handOver", Vars{"to": "TEAM"}), "STOPPED", ""},
			{calling("retractMessages", Vars{"fromMessageId": question}), "STOPPED", ""},
			{func() { Exec(t, db, `UPDATE replies SET expires_at = 1 WHERE id = `+r.ID) }, "FAILED", ""},
		}[round%6]

		acknowledged, gun := "0", 1+random.IntN(4)
		var ending sync.WaitGroup
		for i := 1; i <= 4; i++ {
			if i == gun {
				ending.Go(end.call)
			}
			if answer := worker.Mutate("appendReply", r.Chunk(i, fmt.Sprint(i)), "reply { id }"); answer.Has("reply") {
				acknowledged += fmt.Sprint(i)
			} else {
				answer.At("code").Is(`"CONFLICT_REPLY_ENDED"`)
			}
		}
		status := end.status
		if worker.Mutate("finishReply", r.Input(nil), "reply { id }").Has("reply") {
			status = "FINISHED"
		}
		ending.Wait()

		want := []string{"Question", acknowledged, end.then}
		if status != "FINISHED" && round%6 >= 4 {
			want[1] = ""
		}
		stream := p.owner.Follow(c, false)
		text, last := stream.Whole()
		stream.Close()
		Equal(t, []string{last.Text("status"), text}, []string{status, want[1]})
		stored := p.owner.Read(c, `messages { nodes { content } } events { nodes { type } }`)
		Equal(t, stored.Texts("messages.nodes.#.content"), slices.DeleteFunc(want, func(content string) bool { return content == "" }))
		events := stored.Texts("events.nodes.#.type")
		Equal(t, slices.Contains(events[:len(events)-1], "CONVERSATION_CLOSED"), false)
	}
}
