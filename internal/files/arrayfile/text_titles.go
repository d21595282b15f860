package arrayfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

var (
	// dateOrTime matches the start of 2026-03-01, 1.3.2026, 2026-03, 2026Q1, 1-Mar-26, 12:30 and the like.
	// A date keeps to one separator, which tells it from the number 1.0-2.5j.
	dateOrTime = regexp.MustCompile(
		`^(\d{1,4}(-\d\d?-|/\d\d?/|\.\d\d?\.)\d|\d{4}([-/]\d\d$|-?[QWM]\d\d?$)|` +
			`\d\d?[-/ ]\pL{3}[-/ ]\d|\d\d?:\d\d)`)
	// otherLabel matches #3, and pandas' durations and intervals, such as 2 days 06:00:00 and (0.5, 1.0].
	otherLabel  = regexp.MustCompile(`^#\d|^-?\d+ days?\b|^[(\[][^,]+, [^,]+[)\]]$`)
	decimalMark = regexp.MustCompile(`\d[.,]\d`)
	twoLetters  = regexp.MustCompile(`\pL\pL`)
	// fractionFirst matches text that starts with a number such as 7.5.
	fractionFirst = regexp.MustCompile(`^\W*\d+[.,]\d+([^-/.\d]|$)`)
)

// newDocument sets apart the titles above a table without row labels.
func newDocument(text string) (document, error) {
	d := wholeDocument(text)
	var doubtful line // the first title that starts like a value
	for l := range d.rows() {
		if isTitle(l.text) || d.isLoneNumberTitle(l) {
			if doubtful.number == 0 && startsLikeValue(l.text) {
				doubtful = l
			}
			d.header, d.first = l, line{}
			continue
		}
		if d.first.number == 0 {
			d.first = l
		}
		if l.text != emptyCell { // which is only a gap if another title follows
			return d, nil
		}
	}
	switch {
	case doubtful.number != 0: // a row after all, whose fault the table's reader will name
		d.header, d.first = line{}, doubtful
		return d, nil
	case d.header.text != "":
		return d, d.header.errorf("%s does not start with a number, and no numbers follow", excerpt(d.header.text))
	}
	return d, errors.New("the file holds no numbers")
}

// isTitle reports whether a line above the numbers can be skipped. One that starts like a value needs a word
// or a date in it, so that a damaged or missing first value is an error and not a shorter array.
func isTitle(text string) bool {
	const longestDoubted = 1000
	if !startsLikeValue(text) {
		return true
	}
	if len(text) > longestDoubted {
		return false
	}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(wordBreaks, r) }) {
		_, isComplex := scanComplex(word)
		if twoLetters.MatchString(word) && !isComplex && !notANumber.MatchString(word) && !strings.Contains(word, "#") {
			return true
		}
	}
	return dateOrTime.MatchString(firstWord(text))
}

func startsLikeValue(text string) bool {
	if word := firstWord(text); notANumber.MatchString(word) || mistypedNumber.MatchString(word) {
		return true
	}
	for _, r := range text {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.IsDigit(r)
		}
	}
	return len(text) < 3 || strings.Trim(text, "-=_+|~ \t") != "" // unless it is a ruled line
}

// isLoneNumberTitle reports a title such as 2026, which stands apart above a line that is no single value.
func (d document) isLoneNumberTitle(l line) bool {
	if !isInteger(strings.Trim(l.text, wordBreaks)) {
		return false
	}
	next := d.after(l)
	return d.apart(l, next) && (isTitle(next.text) || strings.ContainsAny(next.text, " \t;|") ||
		strings.Contains(next.text, ",") && strings.Contains(next.text, ".") || strings.Count(next.text, ",") > 1)
}

// checkTitle makes sure that the line just above a table is not a damaged row of it.
func (r request) checkTitle(d document, t *table) error {
	h := describeHeader(d, t.separator)
	vouched := r.Header == HeaderYes && !h.hasMissing
	if h.cells == 0 || d.labels > 0 || vouched || d.apart(d.header, d.first) {
		return nil
	}
	doubtful := startsLikeValue(d.header.text)
	resemblesRow := h.resemblesRow(t.columns)
	switch {
	case d.labels == wordLabels:
		resemblesRow = resemblesLabelledRow(d, t.separator)
	case doubtful:
		resemblesRow = resemblesRow || r.Header == HeaderNo || h.numbers >= max(2, t.columns) ||
			fractionFirst.MatchString(d.header.text)
	}
	if resemblesRow {
		remedy := "give --header yes"
		if h.hasMissing {
			remedy = "start it with #"
		}
		return d.header.errorf("%s could be a header or a damaged row; if it is a header, %s", excerpt(d.header.text), remedy)
	}
	if doubtful && d.labels != wordLabels && r.Header != HeaderYes {
		t.warn(d.header, fmt.Sprintf("%s is taken as a title, but could be a damaged row; --header yes confirms it",
			excerpt(d.header.text)))
	}
	return nil
}
