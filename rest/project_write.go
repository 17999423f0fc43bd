package rest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"parley/model"
)

// Clients of the first release could send the members of type extra, which it ignored. So a value of another
// shape is still ignored. And a call with a key that is refused is tried without them: its first call may be from before
// an upgrade, and then its key stands for the input without them.

func (a api) start(ctx context.Context, w http.ResponseWriter, r *http.Request) (answer, error) {
	in, err := readJSON[struct {
		Message  string  `json:"message"`
		Title    *string `json:"title"`
		Contact  extra   `json:"contact"`
		Bot      extra   `json:"bot"`
		Channel  extra   `json:"channel"`
		Metadata extra   `json:"metadata"`
	}](w, r)
	if err != nil {
		return answer{}, err
	}
	bare := model.StartConversationInput{
		ProjectID:      pathID(r, "projectId"),
		Title:          in.Title,
		Message:        &model.MessageInput{Role: model.RoleUser, Content: in.Message},
		IdempotencyKey: idempotencyKey(r),
	}
	whole := bare
	whole.Contact, whole.Bot, whole.Channel, whole.Metadata = in.Contact.participant(), in.Bot.participant(), in.Channel.text(), in.Metadata.object()
	bare.Retry.OfFirstRelease = true
	started, err := wholeOrRepeat[*model.ConversationSuccess](ctx, r, a.Mutation().StartConversation, whole, bare)
	if err != nil {
		return answer{}, renamed(err, map[string]string{"message.content": "message", "idempotencyKey": keyHeader})
	}
	body, err := a.summary(ctx, started.Conversation)
	return data(http.StatusCreated, body), err
}

func (a api) sendMessage(ctx context.Context, w http.ResponseWriter, r *http.Request) (answer, error) {
	in, err := readJSON[struct {
		Content  string      `json:"content"`
		Role     *model.Role `json:"role"`
		Metadata extra       `json:"metadata"`
	}](w, r)
	if err != nil {
		return answer{}, err
	}
	bare := model.SendMessageInput{
		ProjectID:      pathID(r, "projectId"),
		ConversationID: pathID(r, "conversationId"),
		Message:        model.MessageInput{Role: *cmp.Or(in.Role, new(model.RoleUser)), Content: in.Content},
		IdempotencyKey: idempotencyKey(r),
	}
	whole := bare
	whole.Message.Metadata = in.Metadata.object()
	bare.Retry.OfFirstRelease = true
	sent, err := wholeOrRepeat[*model.MessageSuccess](ctx, r, a.Mutation().SendMessage, whole, bare)
	if err != nil {
		return answer{}, renamed(err, map[string]string{
			"message.content": "content", "message.role": "role", "message.metadata": "metadata", "idempotencyKey": keyHeader,
		})
	}
	return data(http.StatusCreated, messageOf(sent.Message)), nil
}

// wholeOrRepeat runs a mutation. If that is refused, it looks whether its key was used for the bare input before an upgrade.
func wholeOrRepeat[T model.Result, In model.StartConversationInput | model.SendMessageInput](
	ctx context.Context, r *http.Request, mutate func(context.Context, In) (model.Result, error), whole, bare In,
) (T, error) {
	result, err := success[T](mutate(ctx, whole))
	if _, refused := errors.AsType[model.UserError](err); refused && idempotencyKey(r) != nil {
		if repeated, err := success[T](mutate(ctx, bare)); err == nil {
			return repeated, nil
		}
	}
	return result, err
}

const keyHeader = "Idempotency-Key"

func idempotencyKey(r *http.Request) *string {
	if key := r.Header.Get(keyHeader); key != "" {
		return &key
	}
	return nil
}

// extra is a member of any shape. Each method gives the zero value unless it has that method's shape.
type extra struct{ model.JSON }

// text takes an empty string for none.
func (e extra) text() *string {
	var text string
	if json.Unmarshal([]byte(e.JSON), &text) != nil || text == "" {
		return nil
	}
	return &text
}

func (e extra) participant() *model.Participant {
	var given struct{ ExternalID, Name extra }
	if json.Unmarshal([]byte(e.JSON), &given) != nil || given.ExternalID.text() == nil {
		return nil
	}
	return &model.Participant{ExternalID: *given.ExternalID.text(), Name: given.Name.text()}
}

// object is spelled as GraphQL's metadata is, so that a retry may order its keys and escape its text otherwise.
func (e extra) object() model.JSON {
	if !strings.HasPrefix(string(e.JSON), "{") {
		return ""
	}
	const longestEscape = 6
	if len(e.JSON) > longestEscape*model.MaxMetadataBytes { // too large in any spelling
		return e.JSON
	}
	decoder := json.NewDecoder(strings.NewReader(string(e.JSON)))
	decoder.UseNumber()
	var members map[string]any
	_ = decoder.Decode(&members) // the whole body is valid JSON
	spelled, _ := model.EncodeJSON(members)
	return spelled
}
