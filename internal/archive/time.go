package archive

import (
	"cmp"
	"math/big"
	"regexp"
	"strings"
	"time"

	"parley/model"
)

var (
	unixTime  = regexp.MustCompile(`^\d{1,20}(\.\d{1,20})?([eE]\+?\d{1,2})?$`)
	isoTime   = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:[.,]\d+)?)? ?(?:Z|UTC|GMT|([+-]\d\d):?(\d\d)?(?: UTC)?)?)?$`)
	localDate = regexp.MustCompile(`^\d{1,2}[./-]\d{1,2}[./-]\d{2,4}`)
)

// parseTime returns an instant, or what is wrong with the text. A time with no offset is in UTC.
func parseTime(text string) (_ model.Time, problem string) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		text = strings.ToUpper(strings.TrimSpace(text))
		if unixTime.MatchString(text) {
			return parseUnix(text)
		}
		if p := isoTime.FindStringSubmatch(text); p != nil {
			t, err = time.Parse(time.RFC3339, p[1]+"T"+cmp.Or(p[2], "00:00")+cmp.Or(p[3], ":00")+cmp.Or(p[4], "+00")+":"+cmp.Or(p[5], "00"))
		}
	}
	switch year := t.UTC().Year(); {
	case err == nil && t.UnixMicro() > 0 && year <= 9999:
		return model.TimeOf(t), ""
	case err == nil:
		return 0, "must lie after the start of 1970 and before 10000"
	case localDate.MatchString(text):
		return 0, "is ambiguous, as day and month could be either way round; write it as 2026-03-02T08:10:00Z"
	default:
		return 0, "must be a time such as 2026-03-02T08:10:00Z, with any zone as an offset, or Unix seconds or milliseconds"
	}
}

// parseUnix tells seconds from milliseconds by size. Either way it takes 1973 to 5138.
func parseUnix(text string) (_ model.Time, problem string) {
	n, _ := new(big.Rat).SetString(text)
	var micros int64
	switch size, _ := n.Float64(); {
	case size >= 1e8 && size < 1e11:
		micros = 1e6
	case size >= 1e11 && size < 1e14:
		micros = 1e3
	default:
		return 0, "is ambiguous: as Unix seconds or milliseconds it lies before 1973 or after 5138"
	}
	n.Mul(n, big.NewRat(micros, 1))
	return model.Time(new(big.Int).Quo(n.Num(), n.Denom()).Int64()), ""
}
