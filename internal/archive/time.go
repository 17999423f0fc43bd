package archive

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"parley/model"
)

// DateOrder says what comes first in a date such as 03/04/2026: "dmy" or "mdy". If it is "", such a date is refused.
type DateOrder string

var (
	unixTime  = regexp.MustCompile(`^\d{1,20}(\.\d{1,20})?([eE]\+?\d{1,2})?$`)
	isoDate   = regexp.MustCompile(`^(\d{4})[./-](\d\d?)[./-](\d\d?)`)
	localDate = regexp.MustCompile(`^(\d\d?)([./-])(\d\d?)[./-](\d{4}|\d\d)`)
	wordDate  = regexp.MustCompile(`^(?:[A-Z]{3,9},? )??(?:(\d\d?)[ -]([A-Z]{3,9})\.?|([A-Z]{3,9})\.? (\d\d?)),?[ -](\d{4}|\d\d)`)
	clockTime = regexp.MustCompile(`^(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?(?: ?([AaPp])[Mm])? ?(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?(?: UTC| \(.*\))?)?$`)
)

const noTime = "must be a time such as 2026-03-02T08:10:00Z, with any zone as an offset, or Unix seconds or milliseconds"

// parseTime returns an instant, or what is wrong with the text. A time with no offset is in UTC.
func parseTime(text string, order DateOrder) (_ model.Time, problem string) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		if text = strings.ToUpper(strings.Join(strings.Fields(text), " ")); unixTime.MatchString(text) {
			return parseUnix(text)
		}
		date, rest, problem := parseDate(text, order)
		if problem != "" {
			return 0, problem
		}
		t, err = time.Parse(time.RFC3339, date+"T"+parseClock(rest))
	}
	switch {
	case err != nil:
		return 0, noTime
	case t.UnixMicro() <= 0 || t.UTC().Year() > 9999:
		return 0, "must lie after the start of 1970 and before 10000"
	default:
		return model.TimeOf(t), ""
	}
}

// parseDate returns the date with which a text begins, as 2026-03-02.
func parseDate(text string, order DateOrder) (date, rest, problem string) {
	var whole, year, month, day string
	if p := isoDate.FindStringSubmatch(text); p != nil {
		whole, year, month, day = p[0], p[1], p[2], p[3]
	} else if p := wordDate.FindStringSubmatch(text); p != nil {
		named, err := time.Parse("Jan", (p[2] + p[3])[:3])
		if whole, year, month, day = p[0], p[5], strconv.Itoa(int(named.Month())), p[1]+p[4]; err != nil {
			return "", "", noTime
		}
	} else if p := localDate.FindStringSubmatch(text); p != nil {
		first, _ := strconv.Atoi(p[1])
		second, _ := strconv.Atoi(p[3])
		whole, year, month, day = p[0], p[4], p[3], p[1]
		switch wholeYear := len(year) == 4; { // 24/05/01 may also begin with its year
		case order == "mdy" || (order == "" && wholeYear && second > 12 && p[2] != "."):
			month, day = day, month
		case order == "" && (!wholeYear || second > 12 || (first <= 12 && first != second && p[2] != ".")):
			return "", "", "is ambiguous, as day and month could be either way round. Give --date-order dmy or --date-order mdy"
		}
	} else {
		return "", "", noTime
	}
	if len(year) == 2 {
		year = map[bool]string{true: "19", false: "20"}[year >= "70"] + year
	}
	return fmt.Sprintf("%s-%02s-%02s", year, month, day), text[len(whole):], ""
}

// parseClock returns what follows a date as 08:10:00+00:00, or "" if that is no time of day.
func parseClock(text string) string {
	p := clockTime.FindStringSubmatch(strings.TrimPrefix(strings.TrimLeft(cmp.Or(text, "0:00"), "T, "), "AT "))
	if p == nil {
		return ""
	}
	hour, _ := strconv.Atoi(p[1])
	if p[4] != "" && (hour < 1 || hour > 12) {
		return ""
	} else if p[4] != "" {
		hour = hour%12 + map[string]int{"P": 12}[p[4]]
	}
	return fmt.Sprintf("%02d:%s%s%s:%s", hour, p[2], cmp.Or(p[3], ":00"), cmp.Or(p[5], "+00"), cmp.Or(p[6], "00"))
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
		return 0, "is ambiguous: as Unix seconds or milliseconds it lies before 1973 or after 5138. If a spreadsheet wrote it, format its column as a date"
	}
	n.Mul(n, big.NewRat(micros, 1))
	return model.Time(new(big.Int).Quo(n.Num(), n.Denom()).Int64()), ""
}
