package arrayfile

import (
	"fmt"
	"regexp"
	"strings"
)

// wordLabels as a document's labels stands for the words and dates at the start of each row.
const wordLabels = -1

// axisName matches the header of a column that says where the values beside it were taken, such as "Time (s)".
var axisName = regexp.MustCompile(`^(?i:[tx]|time|timestamp|date|year|month|day|hour|sec(ond)?s?|index|lag|depth|` +
	`dist(ance)?|pos(ition)?|freq(uency)?|wavelength)($|[\s_.(\[/])`)

var digits = regexp.MustCompile(`\d+`)

// resemblesLabelledRow reports a header that lacks a name, or has something like a value in place of one.
func resemblesLabelledRow(d document, separator byte) bool {
	if d.header.text[0] == '"' && describeRow(d.header, separator, 0).integers > 0 {
		return false // R quotes names, and not values
	}
	if strings.Count(d.header.text, `"`)%2 == 1 {
		return true // the rest of a row whose label has a line break
	}
	_, width := filledCells(d.first.text, separator)
	column := 0
	for cell := range cells(d.header.text, separator) {
		column++
		missing := cell == "" && column <= width
		if column > 1 && (missing || len(cell) > 1 && startsLikeValue(cell) || decimalMark.MatchString(cell)) {
			return true
		}
	}
	return false
}

// filledCells counts the empty cells at the start of a line, and all that are not empty.
func filledCells(text string, separator byte) (leading, filled int) {
	for cell := range cells(text, separator) {
		if cell != "" {
			filled++
		} else if filled == 0 {
			leading++
		}
	}
	return leading, filled
}

// labelledDocument finds a table whose rows all start with words, dates, or quoted integers as R writes them.
func labelledDocument(text string, separator byte) (d document, found bool) {
	d = wholeDocument(text)
	d.labels = wordLabels
	if labels := countLabels(d.last, separator); labels == 0 || cellAt(d.last, separator, labels) == "" {
		return d, false
	}
	for l := range d.rows() {
		next := d.after(l)
		switch {
		case next.number == 0:
			d.first = l // a single row, which might be a title but for R's header
			return d, strings.HasPrefix(d.header.text, `"`) && strings.HasPrefix(l.text, `"`)
		case d.apart(l, next) && !isLabelledRow(next.text, separator):
		case isLabelledRow(l.text, separator):
			d.first = l
			return d, true
		case !isTitle(l.text) && !strings.HasPrefix(l.text, `"`) && !d.apart(l, next):
			return d, false
		}
		d.header = l
	}
	return d, false
}

func isLabelledRow(text string, separator byte) bool {
	labels := countLabels(text, separator)
	if labels == 0 {
		return false
	}
	first := cellAt(text, separator, labels)
	_, err := parseCell(first)
	return err == nil || notANumber.MatchString(first) && !strings.Contains(text, `"`+first+`"`) // R quotes a name
}

// countLabels returns the number of cells up to the last label at the start of a row.
func countLabels(text string, separator byte) (labels int) {
	column := 0
	for cell := range cells(text, separator) {
		column++
		quotedInteger := column == 1 && text[0] == '"' && isInteger(cell) && strings.Count(text, `"`) == 2
		if quotedInteger || isLabel(cell) {
			labels = column
		} else if cell != "" {
			break
		}
	}
	return labels
}

func isLabel(cell string) bool {
	if _, _, isNumber := scanNumber(cell); isNumber || cell == "" {
		return false
	}
	return dateOrTime.MatchString(cell) || otherLabel.MatchString(cell) || !startsLikeValue(cell)
}

func (d document) labelsIn(l line, separator byte) int {
	if d.labels == wordLabels {
		return countLabels(l.text, separator)
	}
	return d.labels
}

// inSeries reports names that differ only in their digits, or in a last letter that advances by one.
func inSeries(name, next string) bool {
	if name == "" || next == "" {
		return false
	}
	last := len(name) - 1
	return digits.ReplaceAllString(name, "") == digits.ReplaceAllString(next, "") ||
		next == name[:last]+string(name[last]+1) && !axisName.MatchString(name)
}

// settleFirstColumn decides whether a first column of numbers labels the rows, where no empty cell says so.
func (r request) settleFirstColumn(d document, t *table) {
	if t.columns < 2 || t.rows < 2 || r.Header == HeaderNo || !r.fits(shapeOf(t.rows, t.columns-1)) {
		return
	}
	steps, names := t.firstColumnSteps(), describeHeader(d, t.separator).cells
	if d.labels != 0 { // more labels may follow, from a MultiIndex or from saving a table twice
		names = min(names, t.columns)
	}
	name := func(column int) string {
		return cellAt(d.header.text, t.separator, column+max(0, d.labelsIn(d.first, t.separator)-d.header.tabs))
	}
	headed := names >= t.columns-1 && !d.apart(d.header, d.first)
	named := headed && names == t.columns
	namedAxis := named && axisName.MatchString(name(0))
	// R names only the other columns. pandas can name the labels, and number the other columns.
	unnamed := headed && d.labels == 0 && (names == t.columns-1 || named && describeRow(d.header, t.separator, 1).numbered)

	const longRise = 10 // rows, over which values seldom do nothing but rise
	fits, hasFractions := r.fits(t.shape()), t.integers < t.parsed
	besideFractions := !t.fractionFirst && hasFractions
	isAxis := steps != unordered && (namedAxis || t.rows >= longRise && (headed || fits))
	likeValues := t.fractionFirst && !isAxis || steps == unordered && !besideFractions
	// However short, a column may be an index unless its name belongs with the next, as b1 does with b2.
	standsApart := unnamed && t.firstColumnIsMonotone() || named && !inSeries(name(0), name(1)) &&
		(namedAxis || t.firstColumnIsMonotone() || inSeries(name(1), name(2)))
	if headed || steps != unordered {
		t.hint = "if the first column holds row labels, save the file without them, " +
			"or with an empty header cell above them"
	}
	const takenAsValues = "the first column is taken as values, which --header no confirms; "
	switch {
	case unnamed && r.Header == HeaderYes && (steps != unordered || !t.fractionFirst):
		t.dropFirstColumn()
	case likeValues:
		if fits && standsApart {
			t.warn(d.first, takenAsValues+t.hint)
		}
	case !fits && (steps == byOne && (unnamed || besideFractions) || headed && (isAxis || hasFractions)):
		t.warn(d.first, "the first column is taken as row labels, since only then does the shape fit")
		t.dropFirstColumn()
	case fits && unnamed && (steps == byOne || besideFractions):
		t.warn(d.first, fmt.Sprintf("the first column is taken as values, but could be row labels under the header "+
			"%s; give --header yes to skip it, or --header no to keep it", excerpt(d.header.text)))
	case fits && (isAxis || standsApart || steps == byOne && (headed || hasFractions) || headed && besideFractions):
		t.warn(d.first, takenAsValues+t.hint)
	}
}
