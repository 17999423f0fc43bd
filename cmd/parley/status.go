package main

import (
	"fmt"
	"os"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"
)

// statusLine is one line of progress on standard error, if that is a terminal.
type statusLine struct {
	terminal bool
	shownAt  time.Time
}

func newStatusLine() *statusLine { return &statusLine{terminal: term.IsTerminal(int(os.Stderr.Fd()))} }

func (s *statusLine) show(format string, args ...any) {
	if s.terminal && time.Since(s.shownAt) > 200*time.Millisecond {
		s.shownAt = time.Now()
		fmt.Fprintf(os.Stderr, "\r"+format+"\x1b[K", args...)
	}
}

func (s *statusLine) clear() {
	if s.terminal {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
	}
}

// say prints a line that stays.
func (s *statusLine) say(line string) {
	s.clear()
	fmt.Fprintln(os.Stderr, printable(line))
}

// printable keeps the control characters in a user's text from reaching the terminal.
func printable(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}
