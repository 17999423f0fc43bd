package archive

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
)

// layout is how a table is written, and what its columns mean.
type layout struct {
	comma   rune
	skipped int // bytes before the header
	line    int // of the header
	crOnly  bool
	spaced  bool // a space follows each separator
	names   []string
	// These are places of columns, or -1.
	id, role, text, order int
	chat                  map[string]int // by a conversation's key
	// For each column, its key in a conversation or else in a message.
	chatKeys, keys []string
}

var (
	idColumns = strings.Fields("conversationid conversationuuid convid chatid threadid sessionid ticketid dialogid dialogueid conversation chat thread session ticket")
	// chatColumns are about the conversation, and not about the row's message.
	chatColumns = map[string][]string{
		"title": {"title", "conversationtitle", "subject"}, "status": {"conversationstatus", "status", "state"}, "channel": {"channel"},
		"contact": {"contact", "contactid", "customerid", "customer"}, "contactName": {"contactname", "customername"}, "bot": {"bot", "botid"},
		"closedAt": {"closedat", "resolvedat"},
	}
	orderColumns = strings.Fields("sequence position turn index")
)

// headerLines is how far down a header is looked for, below a title or Excel's "sep=;".
const headerLines = 20

func (l *layout) reader(in io.Reader, lazy bool) *csv.Reader {
	r := csv.NewReader(in)
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = l.comma, -1, lazy, l.spaced
	return r
}

// column is the place of the first of these columns that the table has, or -1.
func (l *layout) column(names []string) int {
	for _, name := range names {
		if i := slices.IndexFunc(l.names, func(header string) bool { return fold(header) == name }); i >= 0 {
			return i
		}
	}
	return -1
}

// findHeader looks at the start of a file for a line that names a conversation, a role and a text. Its error says what the
// likeliest line lacks.
func findHeader(head []byte) (*layout, error) {
	crOnly := !bytes.Contains(head, []byte("\n"))
	best, lacking := &layout{}, []string{"", "", "", ""}
	text := bytes.TrimPrefix(head, []byte(byteOrder))
	for line := 1; line <= headerLines && len(text) > 0; line++ {
		skipped := len(head) - len(text)
		var header []byte
		header, text, _ = bytes.Cut(text, map[bool][]byte{true: []byte("\r"), false: []byte("\n")}[crOnly])
		for _, comma := range ",;\t|" {
			l := &layout{comma: comma, skipped: skipped, line: line, crOnly: crOnly, chat: map[string]int{}}
			l.spaced = comma != '\t' && bytes.Contains(header, []byte{byte(comma), ' '})
			names, _ := l.reader(bytes.NewReader(header), true).Read()
			l.names = each(names, func(name string) string { return strings.Trim(name, " \t\u00a0\""+byteOrder) })
			var missing []string
			for i, columns := range [][]string{idColumns, roleKeys, textKeys} {
				if l.column(columns) < 0 {
					missing = append(missing, []string{"conversation_id", "role", "text"}[i])
				}
			}
			if len(missing) == 0 {
				l.placeColumns()
				return l, nil
			}
			if len(missing) < len(lacking) || (len(missing) == len(lacking) && len(l.names) > len(best.names)) {
				best, lacking = l, missing
			}
		}
	}
	return nil, fmt.Errorf("as CSV it has no column for %s. It needs a header, and then a row for each message (found %s)", strings.Join(lacking, " or "), listing(best.names))
}

func (l *layout) placeColumns() {
	l.id, l.role, l.text, l.order = l.column(idColumns), l.column(roleKeys), l.column(textKeys), l.column(orderColumns)
	l.chatKeys, l.keys = make([]string, len(l.names)), slices.Clone(l.names)
	for key, columns := range chatColumns {
		if l.chat[key] = l.column(columns); l.chat[key] >= 0 {
			l.chatKeys[l.chat[key]] = key
		}
	}
	taken := map[string]bool{"": true, "content": true, "metadata": true, "privatekeys": true}
	for i, name := range l.names { // a join gives several columns one name
		if taken[fold(name)] {
			l.keys[i] = strings.TrimSpace(fmt.Sprintf("%s (column %d)", name, i+1))
		}
		taken[fold(name)] = true
	}
}
