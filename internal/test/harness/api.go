package harness

import "maps"

// NewProject creates a project and returns its id.
func (c Client) NewProject() string {
	c.T.Helper()
	return c.Mutate("createProject", Vars{"name": "Support"}, "project { id }").Text("project.id")
}

// Ref names a conversation.
type Ref struct{ Project, ID, UUID string }

// Input adds the conversation's ids to a mutation's other fields.
func (r Ref) Input(fields Vars) Vars {
	input := Vars{"projectId": r.Project, "conversationId": r.ID}
	maps.Copy(input, fields)
	return input
}

// Path is the conversation's place in the REST project API.
func (r Ref) Path() string { return ConversationsPath(r.Project) + "/" + r.ID }

// ConversationsPath is a project's list in the REST project API.
func ConversationsPath(project string) string {
	return "/api/v1/projects/" + project + "/conversations"
}

// Start starts a conversation with these fields of the input, which may be nil.
func (c Client) Start(project string, fields Vars) Ref {
	c.T.Helper()
	input := Vars{"projectId": project}
	maps.Copy(input, fields)
	started := c.Mutate("startConversation", input, "conversation { id uuid }")
	return Ref{project, started.Text("conversation.id"), started.Text("conversation.uuid")}
}

// Send stores a message and returns its id.
func (c Client) Send(r Ref, role, content string) string {
	c.T.Helper()
	return c.Mutate("sendMessage", r.Input(Vars{"message": Vars{"role": role, "content": content}}), "message { id }").Text("message.id")
}

// Close closes an active conversation.
func (c Client) Close(r Ref) {
	c.T.Helper()
	c.Mutate("closeConversation", r.Input(nil), "conversation { status }").Is(`{"conversation":{"status":"CLOSED"}}`)
}

// InProject selects fields of a project.
func (c Client) InProject(project, fields string) Answer {
	c.T.Helper()
	answer := c.GraphQL(`{ project(id: ` + project + `) { ` + fields + ` } }`)
	if answer.Has("errors") {
		c.T.Fatalf("%s: %s", fields, answer.Body)
	}
	return answer.At("data.project")
}

// Read selects fields of a conversation.
func (c Client) Read(r Ref, fields string) Answer {
	c.T.Helper()
	return c.InProject(r.Project, `conversation(id: `+r.ID+`) { `+fields+` }`).At("conversation")
}

// NewKey creates an API key, and returns its id and a client that sends it.
func (c Client) NewKey(project string) (string, Client) {
	c.T.Helper()
	key := c.Mutate("createApiKey", Vars{"projectId": project, "name": "Backend"}, "apiKey { id } secret")
	c.Header = nil
	return key.Text("apiKey.id"), c.With("X-Api-Key", key.Text("secret"))
}

// Visitor returns a client with a visitor's token.
func (c Client) Visitor(project, contact string) Client {
	c.T.Helper()
	return c.As(c.Mutate("createVisitorToken", Vars{"projectId": project, "contactId": contact}, "token").Text("token"))
}

// NewWebhook creates a webhook with these further fields of the input, and returns its id and secret.
func (c Client) NewWebhook(project, url string, fields Vars) (id, secret string) {
	c.T.Helper()
	input := Vars{"projectId": project, "url": url}
	maps.Copy(input, fields)
	created := c.Mutate("createWebhook", input, "webhook { id } secret")
	return created.Text("webhook.id"), created.Text("secret")
}
