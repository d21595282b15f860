package arrayfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// A table is one reading of a document, with one separator between cells.
type table struct {
	separator     byte
	decimal       Decimal
	gaps          bool
	rows, columns int
	indent        int       // empty cells before the first value of each row
	data          []float64 // the real parts
	imaginary     []float64 // nil until a value has one

	// How the cells were written, before any were dropped as labels.
	width, parsed, integers int
	leadingZero             bool
	fractionFirst           bool  // some row starts with a value that is not written as an integer
	firstComplex            error // names the first complex cell

	mark     byte // the decimal mark; 0 until one is seen
	markLine int  // where it was first seen
	grouped  line // a cell such as 1,234, for as long as every mark could be a thousands separator

	numberedHeader bool     // a first row of 0, 1, 2, ... was dropped
	warnings       []string // of other readings
	hint           string   // another reading, to mention if this one does not fit
}

func shapeOf(rows, columns int) []int {
	if rows == 1 || columns == 1 {
		return []int{rows * columns}
	}
	return []int{rows, columns}
}

func (t *table) shape() []int { return shapeOf(t.rows, t.columns) }

func (t *table) warn(l line, message string) {
	t.warnings = append(t.warnings, fmt.Sprintf("line %d: %s", l.number, message))
}

// parse keeps what it has read even on failure, which shows how well the separator suits.
func (t *table) parse(d document) error {
	for l := range d.rows() {
		before := len(t.data)
		indent, err := t.appendRow(d, l)
		if err != nil {
			return err
		}
		columns := len(t.data) - before
		if t.rows == 0 {
			t.columns, t.width, t.indent = columns, columns, indent
		}
		if t.rows++; indent > t.indent {
			return l.errorf("column %d is empty", t.indent+1)
		} else if indent < t.indent && d.header.text == "" {
			return d.first.errorf("column %d is empty; if the line is a header, give --header yes", indent+1)
		} else if indent < t.indent {
			return d.first.errorf("column %d is empty", indent+1)
		}
		if columns != t.columns {
			return l.errorf("the row has length %d, but that on line %d has length %d", columns, d.first.number, t.columns)
		}
	}
	if t.rows == 1 && t.indent > 0 {
		return d.first.errorf("column 1 is empty")
	}
	return nil
}

// appendRow returns the number of empty cells before the first value. Empty cells after the last
// are ignored, since many programs end each line with a separator.
func (t *table) appendRow(d document, l line) (indent int, err error) {
	if t.separator == blanks && strings.Contains(l.text, "\t") && strings.Contains(l.text, " ") {
		if grouped := spaceGrouped.FindString(l.text); grouped != "" {
			return 0, l.errorf("%w", whyNotNumber(strings.TrimSpace(grouped)))
		}
	}
	labels := d.labelsIn(l, t.separator)
	if labels == 0 && d.labels == wordLabels {
		return 0, l.errorf("the row has no label, but that on line %d has one", d.first.number)
	}
	column, lastFilled := 0, labels
	for cell := range cells(l.text, t.separator) {
		if column++; cell == "" || column <= labels {
			continue
		}
		if lastFilled == 0 {
			indent = column - 1
		} else if column > lastFilled+1 {
			return 0, l.errorf("column %d is empty", lastFilled+1)
		}
		if err := t.makeRoom(d); err != nil {
			return 0, err
		}
		integers := t.integers
		if err := t.appendCell(l, cell); err != nil {
			return 0, l.errorf("column %d: %w", column, err)
		}
		t.fractionFirst = t.fractionFirst || lastFilled == labels && t.integers == integers
		lastFilled = column
	}
	if lastFilled == labels {
		return 0, l.errorf("column %d is empty", labels+1)
	}
	return indent, nil
}

// makeRoom lets a small table grow as it goes, and gives a large one all that it can need at once.
// Doubling would take three times the memory, and more address space.
func (t *table) makeRoom(d document) error {
	const smallTable = 1 << 14
	if len(t.data) < cap(t.data) || len(t.data) < smallTable {
		return nil
	}
	most := max(mostCells(d.text, t.separator), len(t.data)+len(t.data)/8)
	if err := memory.Require(float64(most)); err != nil {
		return fmt.Errorf("a table of up to %d values: %w", most, err)
	}
	t.data = append(make([]float64, 0, most), t.data...)
	return nil
}

func (t *table) appendCell(l line, cell string) error {
	n, err := parseCell(cell)
	if err != nil && t.gaps && len(cell) <= longestNumber && notANumber.MatchString(cell) {
		n = number{value: complex(math.NaN(), 0)}
	} else if err != nil {
		return err
	}
	if n.mark != 0 {
		if err := t.noteMark(l, cell, n.mark); err != nil {
			return err
		}
	} else if isInteger(cell) {
		t.integers++
	}
	if n.isComplex && t.firstComplex == nil {
		t.firstComplex = l.errorf("%s is complex, want a real number", excerpt(cell))
		t.imaginary = []float64{}
	}
	t.leadingZero = t.leadingZero || hasLeadingZero(cell)
	t.parsed++
	t.data = append(t.data, real(n.value))
	if t.imaginary == nil {
		return nil
	}
	if cap(t.imaginary) < cap(t.data) {
		if err := memory.Require(float64(cap(t.data))); err != nil {
			return err
		}
		t.imaginary = append(make([]float64, 0, cap(t.data)), t.imaginary...)
	}
	t.imaginary = append(t.imaginary[:len(t.data)-1], imag(n.value))
	return nil
}

// noteMark holds a file to one decimal mark, since with both, one of them groups thousands.
func (t *table) noteMark(l line, cell string, mark byte) error {
	if t.mark == 0 {
		t.mark, t.markLine = mark, l.number
		// Semicolons are what a spreadsheet separates with when its decimal mark is the comma.
		commaExpected := t.decimal == DecimalComma || t.separator == ';' && t.decimal != DecimalPoint
		if commaExpected != (mark == ',') {
			t.grouped = line{number: l.number, text: cell}
		}
	}
	if mark == ',' && t.decimal == DecimalPoint {
		return fmt.Errorf("%s has a comma in it, but --decimal point was given", excerpt(cell))
	}
	if mark != t.mark {
		return fmt.Errorf("%s has the decimal mark %q, but line %d has %q; use one mark and no thousands separators",
			excerpt(cell), mark, t.markLine, t.mark)
	}
	if t.grouped.number != 0 && (len(cell)-strings.IndexByte(cell, mark) != len(",000") ||
		!groupedNumber.MatchString(cell)) {
		t.grouped = line{}
	}
	return nil
}

// checkGrouping reports decimal marks that could all be thousands separators.
func (t *table) checkGrouping() error {
	switch cell := excerpt(t.grouped.text); {
	case t.grouped.number == 0:
	case t.mark == ',':
		return t.grouped.errorf("the comma in %s could be a decimal mark or a thousands separator; "+
			"give --decimal comma, or save the numbers without grouping", cell)
	default:
		t.warn(t.grouped, "the point in "+cell+" is taken as a decimal mark, which --decimal point confirms; "+
			"if it groups thousands, save the numbers without it")
	}
	return nil
}

// A progression says how a column changes from row to row.
type progression int

const (
	unordered progression = iota
	rising
	byOne
)

func (t *table) firstColumnSteps() progression {
	steps := byOne
	for at := t.columns; at < len(t.data); at += t.columns {
		if step := t.data[at] - t.data[at-t.columns]; step <= 0 {
			return unordered
		} else if step != 1 {
			steps = rising
		}
	}
	return steps
}

// firstColumnIsMonotone allows repeated values, as a MultiIndex has, but not a constant column.
func (t *table) firstColumnIsMonotone() bool {
	rises, falls := false, false
	for at := t.columns; at < len(t.data); at += t.columns {
		step := t.data[at] - t.data[at-t.columns]
		rises, falls = rises || step > 0, falls || step < 0
	}
	return rises != falls
}

func (t *table) dropFirstRow(numbered bool) {
	t.rows--
	t.numberedHeader = numbered
	t.data = t.data[t.columns:]
	if t.imaginary != nil {
		t.imaginary = t.imaginary[t.columns:]
	}
}

func (t *table) dropFirstColumn() {
	for _, part := range []*[]float64{&t.data, &t.imaginary} {
		kept := (*part)[:0]
		for row := range slices.Chunk(*part, t.columns) {
			kept = append(kept, row[1:]...)
		}
		*part = kept
	}
	t.columns--
}

func (t *table) array() (Array, error) {
	if t.imaginary == nil {
		return Array{Shape: t.shape(), Data: t.data}, nil
	}
	if err := memory.Require(2 * float64(len(t.data))); err != nil {
		return Array{}, err
	}
	values := make([]complex128, len(t.data))
	for i := range values {
		values[i] = complex(t.data[i], t.imaginary[i])
	}
	return Array{Shape: t.shape(), Complex: values}, nil
}
