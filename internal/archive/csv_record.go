package archive

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

type row struct {
	cells []string
	line  int
}

// pieceOf writes a conversation's rows as the JSON that other files have, in which each column is a key.
func (t *table) pieceOf(chat *rows, buffer *bufio.Reader) piece {
	p := piece{line: int(chat.places[0].line), format: "CSV"}
	if chat.bytes > t.limit || len(chat.places)*len(t.names) > maxValues(t.limit) {
		p.err = tooLarge(t.limit)
		return p
	}
	list := make([]row, len(chat.places))
	for i, at := range chat.places {
		buffer.Reset(io.NewSectionReader(t.copied, at.offset, int64(at.size)))
		if list[i].line = int(at.line); p.err == nil {
			list[i].cells, p.err = t.reader(buffer, t.lazy).Read()
		}
	}
	position := func(r row) float64 {
		n, _ := strconv.ParseFloat(cellAt(r.cells, t.order), 64)
		return n
	}
	slices.SortStableFunc(list, func(a, b row) int { return cmp.Compare(position(a), position(b)) })

	about, messages, oldestFirst := map[string]string{}, make([]string, len(list)), slices.All(list)
	if t.timeOf(list[0]) > t.timeOf(list[len(list)-1]) {
		oldestFirst = slices.Backward(list)
	}
	p.lines = each(list, func(r row) int { return r.line })
	for i, r := range oldestFirst {
		if contact := idAt(r.cells, t.chat["contact"]); contact != "" && contact != cmp.Or(about["contact"], contact) {
			p.line, p.err = r.line, fmt.Errorf("the row names another contact than an earlier row of its conversation (%.40q)", contact)
		}
		messages[i] = t.messageOf(r.cells, about)
	}
	if word := about["oddStatus"]; word != "" && about["status"] == "" {
		p.doubts.Add("status", fmt.Sprintf("is no word like open or closed, so it is kept only in the metadata (found %.40q)", word))
	}
	members := []string{pair("id", chat.id)}
	for _, key := range []string{"title", "status", "channel", "bot", "closedAt"} {
		if about[key] != "" {
			members = append(members, pair(key, about[key]))
		}
	}
	if contact := pair("externalId", about["contact"]); about["contact"] != "" && about["contactName"] != "" {
		members = append(members, `"contact":{`+contact+","+pair("name", about["contactName"])+"}")
	} else if about["contact"] != "" {
		members = append(members, `"contact":{`+contact+"}")
	} else if about["contactName"] != "" {
		members = append(members, pair("contactName", about["contactName"]))
	}
	if p.text = []byte("{" + strings.Join(members, ",") + `,"messages":[` + strings.Join(messages, ",") + "]}"); len(p.text) > t.limit {
		p.err = tooLarge(t.limit)
	}
	return p
}

// timeOf is a row's time, or 0.
func (t *table) timeOf(r row) model.Time {
	at, _ := parseTime(cellAt(r.cells, t.time), t.dateOrder)
	return at
}

// messageOf returns a row's message, and notes what it says about its conversation. The latest row that says something wins.
func (t *table) messageOf(cells []string, about map[string]string) string {
	var members []string
	for i, name := range t.names {
		cell, key := cellAt(cells, i), t.chatKeys[i]
		if key == "status" && statuses[fold(cell)] == "" {
			if key = ""; cell != "" && !slices.Contains(messageStatuses, fold(cell)) {
				about["oddStatus"] = cell
			}
		}
		switch {
		case cell == "" && i == t.public && roles[fold(cellAt(cells, t.role))] != model.RoleUser:
			members = append(members, pair(t.keys[i], "no")) // a box that is not ticked
		case cell == "" || i == t.id:
		case key == "contact":
			about[key] = idAt(cells, i)
		case key != "":
			about[key] = cell
		case i == t.text && !isParts(cell):
			members = append(members, pair("content", cells[i]))
		case i == t.text:
			members = append(members, `"content":`+cell)
		case fold(name) == "metadata" && gjson.Valid(cell) && cell[0] == '{':
			members = append(members, `"metadata":`+cell)
		default:
			members = append(members, pair(t.keys[i], cell))
		}
	}
	return "{" + strings.Join(members, ",") + "}"
}

// isParts reports whether a cell is a column of JSON with a message's parts, among which may be reasoning.
func isParts(cell string) bool {
	return strings.HasPrefix(cell, "[") && gjson.Valid(cell) && !isEmpty(gjson.Parse(cell)) &&
		allOf(gjson.Parse(cell), func(part gjson.Result) bool { return isString(part.Get("type")) })
}

func pair(key, value string) string {
	name, _ := model.EncodeJSON(key) // of a string
	text, _ := model.EncodeJSON(value)
	return string(name + ":" + text)
}
