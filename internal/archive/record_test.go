package archive

import (
	"reflect"
	"testing"

	"parley/model"
)

func TestParseRecord(t *testing.T) {
	for text, want := range map[string]model.Transcript{
		`{"messages":[]}`: {},
		`{"Title":"Hi","status":" closed ","contact":7,"created_at":1772439000,"id":"x","messages":[]}`: {Conversation: model.Conversation{
			Title: "Hi", Status: model.StatusClosed, Contact: &model.Participant{ExternalID: "7"}, CreatedAt: 1772439000e6, Metadata: `{"id":"x"}`,
		}},
		`{"messages":[{"role":"human","content":[{"type":"text","text":"a"},"b"]},{"role":"model","content":null,"calls":[0.10]}]}`: {
			Messages: []*model.Message{{Role: model.RoleUser, Content: "a\nb"}, {Role: model.RoleAssistant, Metadata: `{"calls":[0.10]}`}},
		},
	} {
		if got, problems := parseRecord(piece{text: []byte(text)}, false); problems != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("%s gave %+v and %v", text, got, problems)
		}
	}
}

func TestParseRecordNamesWhatIsWrong(t *testing.T) {
	for text, field := range map[string]string{
		`{`: "the record", `[]`: "the record", `{}`: "messages", `{"messages":[7]}`: "messages[0]", `{"messages":[],"title":{}}`: "title",
		`{"messages":[],"title":"a","title":"b"}`: "title", `{"messages":[],"id":"x"}`: "id", `{"messages":[{"role":"user"}]}`: "messages[0].content",
	} {
		if _, problems := parseRecord(piece{text: []byte(text)}, true); len(problems) != 1 || problems[0].Field != field {
			t.Errorf("%s gave %v, want one problem with %s", text, problems, field)
		}
	}
}
