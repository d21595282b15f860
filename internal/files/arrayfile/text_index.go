package arrayfile

import (
	"regexp"
	"strconv"
	"strings"
)

// unnamedByPandas matches the names that pandas gives to columns that had none, such as the labels that it saved.
var unnamedByPandas = regexp.MustCompile(`"?Unnamed: \d+(\.\d+)?"?`)

// mostLabels bounds the passes over a table in search of columns of words.
const mostLabels = 16

// belowUnnamedCell finds a header that leaves the cell above the row labels empty, as pandas and R do.
// Whatever stands below that cell is a label, and so are columns of words beside it.
func (r request) belowUnnamedCell(text string) (d document, separator byte, found bool) {
	d = wholeDocument(text)
	for l := range d.rows() {
		above := d.header
		if d.header, d.first = d.first, l; d.header.number == 0 {
			continue
		}
		byPandas := strings.Contains(d.header.text, "Unnamed: ")
		if byPandas {
			d.header.text = unnamedByPandas.ReplaceAllString(d.header.text, "")
		}
		if separator, d.labels = unnamedCells(d); d.labels > 0 && (byPandas || r.isHeader(d, above, separator)) {
			for d.everyRow(func(row string) bool { return d.labels < mostLabels && isLabel(cellAt(row, separator, d.labels)) }) {
				d.labels++
			}
			return d, separator, true
		}
		if !isTitle(d.header.text) {
			break
		}
	}
	return d, 0, false
}

// unnamedCells returns how many cells d.header leaves without a name, if it names all the rest of d.first.
func unnamedCells(d document) (separator byte, unnamed int) {
	switch rest := strings.TrimPrefix(d.header.text, emptyCell); {
	case d.header.tabs > d.first.tabs:
		separator = '\t'
	case rest != "" && strings.ContainsAny(rest[:1], ",;|\t "):
		separator = rest[0]
	default:
		return 0, 0
	}
	unnamed, names := filledCells(d.header.text, separator)
	indent, filled := filledCells(d.first.text, separator)
	unnamed += max(0, d.header.tabs-d.first.tabs)
	if unnamed <= indent || unnamed+names != indent+filled ||
		!startsLikeValue(cellAt(d.first.text, separator, unnamed+names-1)) {
		return 0, 0
	}
	if strings.HasPrefix(d.header.text, emptyCell) && startsLikeValue(cellAt(d.first.text, separator, 1)) {
		return separator, 1 // R has one column of labels, and cbind leaves the names of others empty
	}
	return separator, unnamed
}

// isHeader tells a header from a title in the second column, and from a row that lacks its first value.
func (r request) isHeader(d document, above line, separator byte) bool {
	couldName := namesPlainly(d, separator) || r.Header != HeaderNo && d.after(d.first).number != 0
	if r.Header == HeaderYes || countLabels(d.first.text, separator) > 0 ||
		couldName && countsRows(d, separator, d.labels-1) {
		return true
	}
	if isTitle(d.header.text) {
		return !d.apart(d.header, d.first)
	}
	_, names := filledCells(above.text, separator)
	header := describeRow(d.header, separator, 0)
	if names == d.labels+header.values && !strings.Contains(above.text, ", ") {
		return false // the columns have their names already
	}
	return header.numbered ||
		header.rising && r.Header != HeaderNo && describeRow(d.first, separator, d.labels).integers == 0
}

// countsRows reports a column that counts from 0 or 1.
func countsRows(d document, separator byte, column int) bool {
	next := 0
	if cellAt(d.first.text, separator, column) == "1" {
		next = 1
	}
	return d.everyRow(func(text string) bool {
		next++
		return cellAt(text, separator, column) == strconv.Itoa(next-1)
	})
}

// namesPlainly reports a header of words or of pandas' numbers.
func namesPlainly(d document, separator byte) bool {
	return isTitle(d.header.text) || describeRow(d.header, separator, 0).numbered
}

// labelsCouldBeValues reports labels with fractions, or numbers below a header that is numbers too.
func labelsCouldBeValues(d document, separator byte) bool {
	plainHeader := namesPlainly(d, separator)
	return !d.everyRow(func(text string) bool {
		_, mark, isNumber := scanNumber(cellAt(text, separator, d.labels-1))
		return !isNumber || mark == 0 && plainHeader
	})
}
