package harness

// Shop is the origin of a site that shows the widget. No test connects to it.
const Shop = "https://shop.example"

// OpenToGuests makes Shop a project's widget origin, and returns its publishable key.
func (c Client) OpenToGuests(project string) string {
	c.T.Helper()
	return c.Mutate("updateProject", Vars{"projectId": project, "widgetOrigins": []string{Shop}}, "project { settings { publishableKey } }").
		Text("project.settings.publishableKey")
}

// Guest returns a client on Shop with the token of a new guest, and the answer that has brought the token.
func (c Client) Guest(publishableKey string) (Client, Answer) {
	c.T.Helper()
	c.Header = nil
	c = c.With("Origin", Shop)
	created := c.Mutate("createGuestToken", Vars{"publishableKey": publishableKey}, "token contactId projectId expiresAt")
	return c.As(created.Text("token")), created
}
