package archive

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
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
	id, role, text, order, time, public int
	chat                                map[string]int // by a conversation's key
	// For each column, its key in a conversation or else in a message.
	chatKeys, keys []string
}

var (
	idColumns = strings.Fields("conversationid conversationuuid convid chatid threadid sessionid ticketid dialogid dialogueid conversation chat thread session ticket")
	// chatColumns are about the conversation, and not about the row's message.
	chatColumns = map[string][]string{
		"title": {"title", "conversationtitle", "ticketsubject", "subject"}, "status": {"conversationstatus", "ticketstatus", "status", "state"},
		"contact":     {"contact", "contactid", "customerid", "requesterid", "visitorid"},
		"contactName": {"contactname", "customername", "requestername", "customer"},
		"channel":     {"channel"}, "bot": {"bot", "botid"}, "closedAt": {"closedat", "resolvedat"},
	}
	orderColumns = strings.Fields("sequence position turn index messageid id")
	// messageStatuses are those of a message, which a column named "status" may hold instead of the conversation's.
	messageStatuses = strings.Fields("sent delivered read seen received failed queued")
	inUTC           = regexp.MustCompile(`(?i)[ _]\(?UTC\)?$`)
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
	l.public = l.column([]string{"public", "ispublic"})
	l.placeTime()
	taken := map[string]bool{"": true, "content": true, "metadata": true, "privatekeys": true}
	for i, name := range l.names { // a join gives several columns one name
		if taken[fold(name)] && i != l.time {
			l.keys[i] = strings.TrimSpace(fmt.Sprintf("%s (column %d)", name, i+1))
		}
		taken[fold(name)] = true
	}
}

// placeTime chooses the column of a message's time. A join of conversations and messages may have two, and then that is
// the one with "message" in its name, or else the one nearest to the text.
func (l *layout) placeTime() {
	rank := func(column int) (_ int, isTime bool) {
		name := fold(inUTC.ReplaceAllString(l.names[column], ""))
		place := slices.IndexFunc(timeKeys, func(key string) bool { return strings.EqualFold(key, name) })
		if isTime = place >= 0; strings.HasPrefix(name, "message") {
			place = -1
		}
		return place*len(l.names) + max(column-l.text, l.text-column), isTime
	}
	var best int
	l.time = -1
	for column := range l.names {
		if r, isTime := rank(column); isTime && (l.time < 0 || r <= best) {
			l.time, best = column, r
		}
	}
	for column, name := range l.names {
		if _, isTime := rank(column); column == l.time {
			l.keys[column] = inUTC.ReplaceAllString(name, "")
		} else if isTime && fold(name) != "time" {
			l.keys[column] = fmt.Sprintf("%s (column %d)", name, column+1)
		}
	}
}

// uses says which column has been taken for what.
func (l *layout) uses() string {
	named := func(column int) string {
		if column < 0 {
			return "none"
		}
		return fmt.Sprintf("%.40q", l.names[column])
	}
	private := slices.IndexFunc(l.names, func(name string) bool {
		return hasWord(fold(name), slices.Concat(hidingWords, showingWords, []string{"visibility"}))
	})
	return fmt.Sprintf("the columns used are %s for the conversation, %s for the role, %s for the text, %s for the time, %s for the contact, %s for the status and %s for private notes",
		named(l.id), named(l.role), named(l.text), named(l.time), named(l.chat["contact"]), named(l.chat["status"]), named(private))
}
