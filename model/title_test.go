package model

import (
	"strings"
	"testing"
)

func TestTitleOf(t *testing.T) {
	for content, want := range map[string]string{
		"":                                  "",
		" \n\x07":                           "",
		"\tTwo\nlines\t  here\n":            "Two lines here",
		strings.Repeat("word ", 20):         strings.Repeat("word ", 9) + "word",
		strings.Repeat("x", 51):             strings.Repeat("x", 50),
		"x" + strings.Repeat("e\u0301", 30): "x" + strings.Repeat("e\u0301", 24),

		"Hi " + strings.Repeat("画面", 40):                                  "Hi " + strings.Repeat("画面", 23) + "画",
		"See https://shop.example/" + strings.Repeat("a", 60):             "See https://shop.example/" + strings.Repeat("a", 25),
		"The page that I meant is at https://shop.example/orders/1234567": "The page that I meant is at",
		"Our question about the Donaudampfschifffahrtskapitän":            "Our question about the",
		"\u200b":                          "",
		"\u3164\u2800 \ufe0f\u200d\u0301": "",
		strings.Repeat("\u200b", 60) + "Hello \u200e you": "Hello you",
		"Family 👨\u200d👩\u200d👧":                          "Family 👨\u200d👩\u200d👧",
	} {
		if got := titleOf(content); got != want {
			t.Errorf("%q gave %q, want %q", content, got, want)
		}
	}
}

func TestAnInvisibleTitleGivesWayToTheNextQuestion(t *testing.T) {
	c := Conversation{Title: "\u200b"}
	for _, step := range []struct {
		role           Role
		content, title string
	}{{RoleAgent, "Yes?", "\u200b"}, {RoleUser, "\u2060", "\u200b"}, {RoleUser, "Where is it?", "Where is it?"}, {RoleUser, "Hello?", "Where is it?"}} {
		if c.Append(MessageInput{Role: step.role, Content: step.content}, 1); c.Title != step.title {
			t.Errorf("after %q the title is %q, want %q", step.content, c.Title, step.title)
		}
	}
}
