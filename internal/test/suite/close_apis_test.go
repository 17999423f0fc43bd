package suite

import (
	"encoding/base64"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

const unknownUUID = "00000000-0000-4000-8000-000000000000"

func siteAssistPath(uuid string) string { return "/api/v1/conversations/" + uuid + "/close" }
func featherPath(uuid string) string    { return "/api/v1/v2/conversations/" + uuid + "/close" }
func jelouPath(project string) string {
	return "/api/v1/external-support/" + project + "/conversations/close"
}

func TestSiteAssistClose(t *testing.T) {
	p := start(t)
	visitor := p.Visitor(p.project, "u-1")
	c := visitor.Start(p.project, nil)
	path := siteAssistPath(c.UUID)
	for _, refused := range []struct {
		client     Client
		path, body string
		status     int
		want       string
	}{
		{p.nobody, path, "{", 401, `{"code":"UNAUTHORIZED","message":"Authentication required"}`},
		{visitor, path, "{", 400, `{"code":"INVALID_REQUEST_BODY","message":"Invalid request: body must be a JSON object","details":{"field":"body"}}`},
		{visitor, path, `{"closeReason":1}`, 400,
			`{"code":"INVALID_REQUEST_BODY","message":"Invalid request: closeReason must be a string","details":{"field":"closeReason"}}`},
		{visitor, siteAssistPath("7"), "", 400,
			`{"code":"INVALID_REQUEST_BODY","message":"Invalid request: conversationId must be a UUID","details":{"field":"conversationId"}}`},
		{visitor, siteAssistPath(unknownUUID), JSON(Vars{"closeReason": strings.Repeat("é", 257)}), 422,
			`{"code":"VALIDATION_ERROR","message":"Validation failed","details":{"field":"closeReason","reason":"must be at most 256 characters"}}`},
		{p.Visitor(p.project, "u-2"), path, "", 403, `{"code":"FORBIDDEN","message":"Access denied to this conversation"}`},
		{p.Visitor(p.NewProject(), "u-1"), path, "", 404,
			`{"code":"CONVERSATION_NOT_FOUND","message":"Conversation not found!","details":{"conversationId":"` + c.UUID + `"}}`},
	} {
		refused.client.Do("POST", refused.path, refused.body).Under(refused.status).Is(`{"error":` + refused.want + `}`)
	}
	for _, body := range []string{`{"closeReason":"first"}`, `{"closeReason":"second"}`, ""} {
		visitor.Do("POST", path, body).Under(200).Is(`{"success":true,"message":"Conversation closed successfully."}`)
	}
	p.Read(c, `closure { reason } events { nodes { type } }`).
		Is(`{"closure":{"reason":"first"},"events":{"nodes":[{"type":"CONVERSATION_STARTED"},{"type":"CONVERSATION_CLOSED"}]}}`)
}

var jelouParties = Vars{"contact": Vars{"externalId": "u-19", "name": "Test User"}, "bot": Vars{"externalId": "b-7", "name": "Helper"}}

func jelouBody(payload string) string {
	return `{"botId":"b-7","userId":"u-19","redirectPayload":` + payload + `}`
}

func TestJelouClose(t *testing.T) {
	p := start(t)
	_, key := p.NewKey(p.project)
	basic := p.With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(":"+key.Header.Get("X-Api-Key"))))
	older, newer := p.Start(p.project, jelouParties), p.Start(p.project, jelouParties)
	bystander := p.Start(p.project, Vars{"contact": jelouParties["contact"]})
	path := jelouPath(p.project)
	for body, want := range map[string]string{
		`{}`:                                   `{"botId":"must not be empty","userId":"must not be empty"}`,
		`{"botId":7}`:                          `{"botId":"must be a string"}`,
		`nonsense`:                             `{"body":"must be a JSON object"}`,
		jelouBody(`"text"`):                    `{"redirectPayload":"must be an object"}`,
		jelouBody(`{"type":"video"}`):          `{"redirectPayload.type":"must be one of text, edge"}`,
		jelouBody(`{"type":"text","text":7}`):  `{"redirectPayload.text":"must be a string"}`,
		jelouBody(`{"type":"text","text":""}`): `{"redirectPayload.text":"must not be empty"}`,
	} {
		key.Do("POST", path, body).Under(422).At("validationError").Is(want)
	}
	const closed = `{"message":["Conversation closed successfully"],"statusMessage":"success","status":1,
		"data":{"conversationId":%q,"status":"closed","endedReason":"closed_by_operator"}}`
	const fields = `lastMessage { role content } closure { reason metadata }`
	key.Do("POST", path, jelouBody(`{"type":"text","text":"Thanks"}`)).Under(200).Is(closed, newer.UUID)
	p.Read(newer, fields).Is(`{"lastMessage":{"role":"AGENT","content":"Thanks"},
		"closure":{"reason":"closed_by_operator","metadata":{"redirectPayload":{"type":"text","text":"Thanks"}}}}`)
	basic.Do("POST", path, jelouBody(`{"type":"edge","id":4}`)).Under(200).Is(closed, older.UUID)
	p.Read(older, fields).Is(`{"lastMessage":null,"closure":{"reason":"closed_by_operator","metadata":{"redirectPayload":{"type":"edge","id":4}}}}`)
	silent := p.Start(p.project, jelouParties)
	key.Do("POST", path, jelouBody(`{"type":"text"}`)).Under(200).Is(closed, silent.UUID)
	p.Read(silent, "messageCount").Is(`{"messageCount":0}`)
	key.Do("POST", path, jelouBody("null")).Under(404).Is(`{"message":"Conversation not found","statusMessage":"failed","status":0,"validationError":{},
		"error":{"code":"NOT_FOUND_CONVERSATION","key":"NOT_FOUND_CONVERSATION","description":"Conversation not found","developerMessages":{},"clientMessages":{}}}`)
	key.Do("POST", jelouPath("999"), jelouBody("null")).Under(401)
	p.Read(bystander, "status").Is(`{"status":"ACTIVE"}`)
}

func TestRacingJelouClosesEachTakeOneConversation(t *testing.T) {
	p := start(t)
	_, key := p.NewKey(p.project)
	for range 5 {
		p.Start(p.project, jelouParties)
	}
	statuses := map[int]int{}
	for _, answer := range race(8, func(int) Answer { return key.Do("POST", jelouPath(p.project), jelouBody("null")) }) {
		statuses[answer.Status]++
	}
	Equal(t, statuses, map[int]int{200: 5, 404: 3})
}

func TestFeatherClose(t *testing.T) {
	p := start(t)
	_, key := p.NewKey(p.project)
	p.at("2026-03-02T08:00:00Z")
	c := p.Start(p.project, Vars{"contact": Vars{"externalId": unknownUUID}, "metadata": Vars{"plan": "pro"}, "message": Vars{"content": "Hello"}})
	p.at("2026-03-02T08:01:00Z")
	p.Send(c, "AGENT", "Hi")
	p.at("2026-03-02T08:02:00.25Z")
	path := featherPath(c.UUID)

	key.Do("POST", path, "{").Under(400).Is(`{"error":"validation_error","message":"Validation failed: body must be a JSON object"}`)
	key.Do("POST", featherPath(unknownUUID), "").Under(404).Is(`{"error":"not_found_conversation","message":"Conversation not found"}`)
	key.Do("POST", featherPath("7"), "").Under(422).
		Is(`{"detail":[{"loc":["path","conversation_id"],"msg":"conversation_id must be a UUID","type":"uuid_parsing"}]}`)
	key.Do("POST", path, `{"reason":7}`).Under(422).Is(`{"detail":[{"loc":["body","reason"],"msg":"reason must be a string","type":"string_type"}]}`)
	key.Do("POST", path, JSON(Vars{"reason": strings.Repeat("é", 65)})).Under(422).At("detail.0.type").Is(`"string_too_long"`)

	for _, body := range []string{JSON(Vars{"reason": strings.Repeat("é", 64)}), "", "null", `{"reason":null}`} {
		key.Do("POST", path, body).Under(200).Is(`{"id":%q,"organization_id":"f6ff9e66-ffba-51b2-b0ef-9fd4d95676b6","end_user_id":%q,
			"status":"closed","priority":"normal","session_type":"live","channel":"api","subject":"Hello","metadata":{"plan":"pro"},"message_count":2,
			"started_at":"2026-03-02T08:00:00Z","created_at":"2026-03-02T08:00:00Z","updated_at":"2026-03-02T08:01:00Z",
			"ended_at":"2026-03-02T08:02:00.25Z","closed_at":"2026-03-02T08:02:00.25Z","duration_ms":120250,
			"first_message_at":"2026-03-02T08:00:00Z","last_message_at":"2026-03-02T08:01:00Z",
			"origin":null,"external_session_id":null,"assigned_agent_id":null,"retention_policy_id":null,"summary":null,"summary_preview":null,
			"ttl_expires_at":null,"retention_expires_at":null,"archived_at":null,"context_variables":{},"memory_synced":false,"has_recording":false,
			"eval_summary":{"eval_status":"none","total":0,"succeeded":0,"failed":0,"pending":0,
				"critical_total":0,"critical_succeeded":0,"critical_failed":0,"critical_pending":0}}`, c.UUID, unknownUUID)
		p.at("2026-03-03T00:00:00Z")
	}
	key.Do("POST", featherPath(p.Start(p.project, nil).UUID), "").Under(200).At("[metadata,first_message_at,last_message_at]").Is(`[{},null,null]`)
}
