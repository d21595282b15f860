package arrayfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var summaryLabel = regexp.MustCompile(`^(?i:total|sum|mean|average):?$`)

// readTable reads a document with one separator, and sets aside the labels that data frames add.
func (r request) readTable(d document, separator byte) (*table, error) {
	t := &table{separator: separator, decimal: r.Decimal, gaps: r.Gaps}
	if err := t.parse(d); err != nil {
		return t, err
	}
	if err := r.checkTitle(d, t); err != nil {
		return t, err
	}
	if label := firstWord(d.last); d.labels != 0 && summaryLabel.MatchString(label) {
		t.warn(d.first, fmt.Sprintf("the table's last row, %s, is taken as values like the rest", excerpt(label)))
	}
	if d.labels <= 0 {
		if err := r.settleFirstRow(d, t); err != nil {
			return t, err
		}
	}
	r.settleFirstColumn(d, t)
	return t, nil
}

type headerSummary struct {
	cells, numbers int
	hasFraction    bool
	hasMissing     bool // a cell such as NaN
}

// resemblesRow reports a row with words in place of some numbers, or with a word before them all.
// The latter needs a fraction, so that "Table 1" stays a title.
func (h headerSummary) resemblesRow(columns int) bool {
	return h.cells == columns && 2*h.numbers >= columns ||
		h.cells == columns+1 && h.numbers == columns && h.hasFraction
}

func describeHeader(d document, separator byte) (h headerSummary) {
	if d.header.text == "" {
		return h
	}
	for cell := range cells(d.header.text, separator) {
		h.cells++
		h.hasMissing = h.hasMissing || notANumber.MatchString(cell)
		if number, err := parseCell(cell); err == nil {
			h.numbers++
			h.hasFraction = h.hasFraction || number.mark != 0
		}
	}
	return h
}

// A rowSummary describes how the values of a row are written.
type rowSummary struct {
	values, integers int
	numbered         bool // 0, 1, 2, ..., which pandas writes above columns that have no names
	rising           bool // integers such as years
}

// describeRow leaves out the given number of labels.
func describeRow(l line, separator byte, labels int) rowSummary {
	s := rowSummary{numbered: true, rising: true}
	last := 0
	for cell := range cells(l.text, separator) {
		if labels--; labels >= 0 || cell == "" {
			continue
		}
		n, whole := 0, isInteger(cell)
		if whole {
			n, _ = strconv.Atoi(cell) // which gives the nearest int
			s.integers++
		}
		s.numbered = s.numbered && whole && cell == strconv.Itoa(s.values)
		s.rising = s.rising && whole && (s.values == 0 || n > last)
		s.values, last = s.values+1, n
	}
	return s
}

// settleFirstRow decides whether a first row of numbers names the columns.
func (r request) settleFirstRow(d document, t *table) error {
	if r.Header == HeaderNo || t.rows < 2 || !r.fits(shapeOf(t.rows-1, t.columns)) {
		return nil
	}
	second := d.after(d.first)
	first := describeRow(d.first, t.separator, d.labelsIn(d.first, t.separator))
	aboveFractions := first.integers == t.columns && t.integers == t.columns
	suspect := first.numbered || first.integers == t.columns && d.apart(d.first, second) ||
		first.rising && t.columns > 1 && (aboveFractions || d.labels == wordLabels)
	if suspect = suspect && !namesColumns(d, t); r.Header == HeaderYes && (suspect || d.header.text == "") {
		t.dropFirstRow(first.numbered)
		return nil
	}
	row := excerpt(d.first.text)
	if suspect || d.header.text == "" {
		t.hint = fmt.Sprintf("if %s on line %d is a header, give --header yes", row, d.first.number)
	}
	if !suspect {
		return nil
	}
	dataFrame := first.numbered && t.columns > 1 && t.separator != blanks && d.header.text == "" &&
		describeRow(second, t.separator, d.labelsIn(second, t.separator)).integers == 0
	switch fits := r.fits(t.shape()); {
	case fits && dataFrame:
		return d.first.errorf("%s could be values or column numbers; give --header no or --header yes", row)
	case fits:
		t.warn(d.first, row+" is taken as values, but could be a header; give --header yes to skip it, "+
			"or --header no to keep it")
	case dataFrame && t.rows > 2:
		t.dropFirstRow(first.numbered)
	case dataFrame || aboveFractions:
		t.warn(d.first, row+" is taken as a header, since only then does the shape fit; --header yes confirms it")
		t.dropFirstRow(first.numbered)
	}
	return nil
}

// namesColumns reports a header of words right above the table.
func namesColumns(d document, t *table) bool {
	cells := describeHeader(d, t.separator).cells
	if cells == 0 || d.apart(d.header, d.first) {
		return false
	}
	return cells >= t.columns || cells == t.columns-1 && t.firstColumnSteps() == byOne
}

// namesCommaColumns reports a header such as a,b, which shows that commas separate the columns.
// A comma before a space is more likely prose, as in "Force, N".
func namesCommaColumns(d document, columns int) bool {
	return describeHeader(d, ',').cells == columns && !strings.Contains(d.header.text, ", ")
}
