package archive

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"parley/model"
)

// report gathers what is wrong, so that the same fault in many places is one line. Two faults are the same if they differ
// only in the numbers of their fields and in their detail, which is what a message has in brackets at its end.
type report struct {
	faults []*fault
	byKind map[string]*fault
	more   int // that there was no room for
}

type fault struct {
	first  string
	places []string // of the next few
	count  int
}

const (
	maxFaults   = 100
	shownPlaces = 3
)

var index = regexp.MustCompile(`\[\d+\]`)

func detailOf(message string) string {
	if at := strings.Index(message, " ("); at >= 0 && strings.HasSuffix(message, ")") {
		return message[at:]
	}
	return ""
}

func (r *report) add(place, label string, problem model.FieldError) {
	text := strings.TrimSpace(fmt.Sprintf("%.200s %s", problem.Field, problem.Message))
	kind := label + index.ReplaceAllString(strings.TrimSuffix(text, detailOf(problem.Message)), "")
	switch f := r.byKind[kind]; {
	case f != nil:
		if f.count++; len(f.places) < shownPlaces && !strings.HasPrefix(f.first, place+": ") && !slices.Contains(f.places, place) {
			f.places = append(f.places, place)
		}
	case len(r.faults) == maxFaults:
		r.more++
	default:
		if r.byKind == nil {
			r.byKind = map[string]*fault{}
		}
		r.byKind[kind] = &fault{first: place + ": " + label + text, count: 1}
		r.faults = append(r.faults, r.byKind[kind])
	}
}

// Findings returns a line for each kind of refusal and of warning so far, with its count and its first places.
func (im *Importer) Findings() []string {
	lines := each(im.report.faults, func(f *fault) string {
		switch {
		case len(f.places) > 0:
			return fmt.Sprintf("%s. %d times in all; next at %s", f.first, f.count, strings.Join(f.places, ", "))
		case f.count > 1:
			return fmt.Sprintf("%s. %d times in all", f.first, f.count)
		default:
			return f.first
		}
	})
	if im.report.more > 0 {
		lines = append(lines, fmt.Sprintf("There are %d more faults of other kinds", im.report.more))
	}
	return lines
}
