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
	aftermath
}

// aftermath is what the team and the customer do once the turns are over.
type aftermath struct {
	needsPerson bool
	note        string
	sorting     model.Sorting
	snooze      time.Duration
	rating      *model.Rating
}

func says(role model.Role) func(string) model.MessageInput {
	return func(content string) model.MessageInput { return model.MessageInput{Role: role, Content: content} }
}

var user, assistant, agent, tool = says(model.RoleUser), says(model.RoleAssistant), says(model.RoleAgent), says(model.RoleTool)

func labelled(labels ...string) model.Sorting { return model.Sorting{AddLabels: &labels} }

// samples are made up, and listed oldest first.
var samples = []sample{
	{74 * time.Hour, "1042", "web", "resolved", []model.MessageInput{
		user("How do I connect my own domain?"),
		assistant("Open **Settings**, then **Domains**, and add it there. Then set these two records at your registrar:\n\n" +
			"```dns\n@    A      192.0.2.10\nwww  CNAME  sites.example.com.\n```\n\nThe [guide to domains](https://example.com/domains) has pictures."),
		user("Done, and it loads. Thanks!"),
	}, aftermath{rating: &model.Rating{Score: 5, Comment: new("Quick and clear")}}},
	{49 * time.Hour, "2217", "email", "refunded", []model.MessageInput{
		user("I was charged twice this month"),
		assistant("I am sorry about that. I am passing this to our billing team."),
		agent("The second charge was our mistake. It is refunded and should reach your card within five days."),
	}, aftermath{sorting: labelled("billing")}},
	{26 * time.Hour, "3180", "whatsapp", "", []model.MessageInput{
		user("¿Puedo tener la página en español y en inglés?"),
		assistant("Sí. En Ajustes, abre Idiomas y añade el inglés. Cada página tendrá una versión por idioma."),
	}, aftermath{sorting: labelled("languages"), snooze: 48 * time.Hour}},
	{5 * time.Hour, "1042", "web", "", []model.MessageInput{
		user("The contact form is not sending me any email"),
		tool(`{"tool":"form_deliveries","sent":3,"bounced":3,"reason":"mailbox full"}`),
		assistant("The form works, but your mailbox is refusing mail because it is **full**. Shall I send the three missed messages again?"),
		user("Yes please, I have just cleared it."),
	}, aftermath{
		needsPerson: true, note: "The assistant cannot resend mail. One of us has to do it from the mail log.",
		sorting: model.Sorting{AddLabels: &model.Labels{"email"}, Priority: new(model.PriorityHigh)},
	}},
	{95 * time.Minute, "4409", "web", "", []model.MessageInput{
		user("Make the header photo less dark on phones"),
		assistant("I lowered the overlay from 60% to 35% on small screens. The heading is still easy to read."),
		user("Could you do the same on tablets?"),
	}, aftermath{sorting: model.Sorting{AddLabels: &model.Labels{"design"}, Assignee: new("admin")}}},
	{12 * time.Minute, "2217", "web", "", []model.MessageInput{
		user("Move the pricing table up"),
		assistant("It now sits right under the introduction:\n\n| Plan | Price |\n| --- | --: |\n| Monthly | $12 |\n| Yearly | $120 |\n\nDo you want the yearly plan highlighted?"),
		user("Yes, and add a note that it saves two months."),
		assistant("Done. The yearly plan has a border and the note \"2 months free\". Have a look at the preview."),
	}, aftermath{sorting: labelled("design")}},
}
