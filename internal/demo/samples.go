package demo

import (
	"time"

	"parley/model"
)

type sample struct {
	age      time.Duration
	customer string
	channel  string
	closedAs string
	turns    []model.MessageInput
}

func says(role model.Role) func(string) model.MessageInput {
	return func(content string) model.MessageInput { return model.MessageInput{Role: role, Content: content} }
}

var user, assistant, agent, tool = says(model.RoleUser), says(model.RoleAssistant), says(model.RoleAgent), says(model.RoleTool)

// samples are made up, and listed oldest first.
var samples = []sample{
	{74 * time.Hour, "1042", "web", "resolved", []model.MessageInput{
		user("How do I connect my own domain?"),
		assistant("Open Settings, then Domains, and add it there. I will show you the two DNS records to set at your registrar."),
		user("Done, and it loads. Thanks!"),
	}},
	{49 * time.Hour, "2217", "email", "refunded", []model.MessageInput{
		user("I was charged twice this month"),
		assistant("I am sorry about that. I am passing this to our billing team."),
		agent("The second charge was our mistake. It is refunded and should reach your card within five days."),
	}},
	{26 * time.Hour, "3180", "whatsapp", "", []model.MessageInput{
		user("¿Puedo tener la página en español y en inglés?"),
		assistant("Sí. En Ajustes, abre Idiomas y añade el inglés. Cada página tendrá una versión por idioma."),
	}},
	{5 * time.Hour, "1042", "web", "", []model.MessageInput{
		user("The contact form is not sending me any email"),
		tool("form_deliveries: 3 sent in the last day, 3 bounced (mailbox full)"),
		assistant("The form works, but your mailbox is refusing mail because it is full. Shall I send the three missed messages again?"),
		user("Yes please, I have just cleared it."),
	}},
	{95 * time.Minute, "4409", "web", "", []model.MessageInput{
		user("Make the header photo less dark on phones"),
		assistant("I lowered the overlay from 60% to 35% on small screens. The heading is still easy to read."),
	}},
	{12 * time.Minute, "2217", "web", "", []model.MessageInput{
		user("Move the pricing table up"),
		assistant("It now sits right under the introduction. Do you want the yearly plan highlighted?"),
		user("Yes, and add a note that it saves two months."),
		assistant("Done. The yearly plan has a border and the note \"2 months free\". Have a look at the preview."),
	}},
}
