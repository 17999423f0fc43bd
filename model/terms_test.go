package model

import (
	"strings"
	"testing"
)

func TestTerms(t *testing.T) {
	for _, c := range []struct{ text, stored, searched string }{
		{"Refund, REFUND™ #4711!", "4711 refund", "4711 refund"},
		{"Café Łódź Straße ＡＢ", "ab cafe lodz strasse", "ab cafe lodz strasse"},
		{"soft\u00adware zero\u200bwidth", "software width zero", "software width zero"},
		{"申请退款ok", "ok 款 申 申请 申请退 请 请退 请退款 退 退款", "ok 申请退 请退款"},
		{strings.Repeat("y", 70), strings.Repeat("y", 64), strings.Repeat("y", 64)},
		{"?! *", "", ""},
	} {
		if stored, searched := strings.Join(Terms(c.text), " "), strings.Join(QueryTerms(c.text), " "); stored != c.stored || searched != c.searched {
			t.Errorf("%q is stored as %q and searched as %q", c.text, stored, searched)
		}
	}
}
