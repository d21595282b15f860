package arrayfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/internal/kernel/memory"
)

var truthValues = strings.NewReplacer("TRUE", "1", "True", "1", "true", "1", "FALSE", "0", "False", "0", "false", "0")

// readText returns the array, and a warning for each other reading that remains.
func (r request) readText(content *io.SectionReader) (Array, []string, error) {
	text, err := loadText(content)
	if err != nil {
		return Array{}, nil, err
	}
	if err := checkOctaveText(text); err != nil {
		return Array{}, nil, err
	}
	if r.Logical {
		if err := memory.Require(2 * float64(len(text)) / 8); err != nil {
			return Array{}, nil, err
		}
		text = truthValues.Replace(text)
	}
	result := r.readNumbers(text)
	if !errors.Is(result.err, memory.ErrInsufficient) {
		result = r.reconsider(text, result)
	}
	return result.Array, result.warnings, result.err
}

func (r request) readNumbers(text string) reading {
	t, err := r.findTable(text)
	if err != nil {
		return reading{err: err}
	}
	if t.firstComplex != nil && !r.Complex {
		return reading{err: t.firstComplex}
	}
	if err := r.Check(t.shape()); err != nil {
		if t.hint != "" {
			err = fmt.Errorf("%w; but %s", err, t.hint)
		}
		return reading{err: err}
	}
	if err := t.checkGrouping(); err != nil {
		return reading{err: err}
	}
	a, err := t.array()
	return reading{Array: a, warnings: t.warnings, err: err}
}

// findTable reads the numbers below the titles and to the right of any row labels.
func (r request) findTable(text string) (*table, error) {
	if d, separator, found := r.belowUnnamedCell(text); found {
		t, err := r.readTable(d, separator)
		if r.Header != HeaderYes && labelsCouldBeValues(d, separator) {
			t.warn(d.first, "the first column is taken as row labels, since the header does not name it; "+
				"--header yes confirms it")
		}
		return t, err
	}
	if t, found, err := r.readLabelled(text); found {
		return t, err
	}
	d, err := newDocument(text)
	if err != nil {
		return nil, err
	}
	t, err := r.readPlain(d)
	if err == nil || r.Header != HeaderYes || d.header.text != "" || errors.Is(err, memory.ErrInsufficient) {
		return t, err
	}
	// A header need not be as wide as the table, nor all numbers.
	d.header, d.first = d.first, d.after(d.first)
	if d.first.number == 0 || describeHeader(d, findSeparator(d)).hasMissing {
		return nil, err
	}
	return r.readPlain(d)
}

// readLabelled takes the separator from the last row, since labelled rows look like titles.
func (r request) readLabelled(text string) (t *table, found bool, err error) {
	last := wholeDocument(text).last
	candidates := []byte{';', '|', '\t', ',', blanks}
	if r.Decimal == DecimalComma {
		candidates = []byte{';', '|', '\t', blanks, ','}
	}
	for _, separator := range candidates {
		if !separates(last, separator) {
			continue
		}
		d, found := labelledDocument(text, separator)
		// "Run 7,5" has two readings, unless a header shows the separator.
		if found && separator == ',' && r.Decimal != DecimalPoint && isLabelledRow(last, blanks) &&
			!strings.Contains(last, ", ") && !separates(d.header.text, ',') {
			return nil, true, d.first.errorf("the comma in %s could end the label or be a decimal mark; "+
				"give --decimal point or --decimal comma", excerpt(d.first.text))
		}
		if found {
			t, err = r.readTable(d, separator)
			return t, true, err
		}
	}
	return nil, false, nil
}

func (r request) readPlain(d document) (*table, error) {
	separator := findSeparator(d)
	if separator == ',' && r.Decimal != DecimalPoint {
		return r.readWithCommas(d)
	}
	return r.readTable(d, separator)
}

// findSeparator returns the separator of the first row that has one, or else blanks.
// A comma may yet prove to be a decimal mark.
func findSeparator(d document) byte {
	for l := range d.rows() {
		for _, separator := range []byte(";|,") {
			if strings.IndexByte(l.text, separator) >= 0 {
				return separator
			}
		}
	}
	return blanks
}

// readWithCommas tries commas as separators and as decimal marks. Nearly every file rules one out within a line.
func (r request) readWithCommas(d document) (*table, error) {
	separated, separatedErr := r.readTable(d, ',')
	if errors.Is(separatedErr, memory.ErrInsufficient) {
		return nil, separatedErr
	}
	if r.Decimal != DecimalComma && separated.width > 1 && namesCommaColumns(d, separated.width) {
		return separated, separatedErr
	}
	decimal, decimalErr := r.readTable(d, blanks)
	switch {
	case errors.Is(decimalErr, memory.ErrInsufficient):
		return nil, decimalErr
	case separatedErr != nil && decimalErr != nil:
		// The reading that got further is the one whose complaint is to the point.
		if decimal.rows > separated.rows || decimal.rows == separated.rows && decimal.parsed > separated.parsed {
			return nil, decimalErr
		}
		return nil, separatedErr
	case decimalErr != nil:
		if separated.rows > 1 && d.everyRow(groupedNumber.MatchString) {
			separated.warn(d.first, fmt.Sprintf("the comma in %s is taken to separate columns, which --decimal point "+
				"confirms; if it groups thousands, save the numbers without it", excerpt(d.first.text)))
		}
		return separated, nil
	case separatedErr != nil, separated.leadingZero, separated.parsed == decimal.parsed:
		return decimal, nil
	}
	return r.chooseCommas(d, separated, decimal)
}

// chooseCommas picks between two readings that the text allows.
func (r request) chooseCommas(d document, separated, decimal *table) (*table, error) {
	separatedFit, decimalFits := r.Check(separated.shape()), r.fits(decimal.shape())
	switch {
	case separatedFit != nil && !decimalFits:
		if separated.hint != "" {
			separatedFit = fmt.Errorf("%w; but %s", separatedFit, separated.hint)
		}
		return nil, fmt.Errorf("%w; with commas as decimal marks it has shape %s", separatedFit, tuple(decimal.shape()))
	case !decimalFits:
		return separated, nil
	case separatedFit != nil, r.Decimal == DecimalComma, separated.columns < separated.width:
		if r.Decimal != DecimalComma && separated.width == 2 && separated.rows > 2 && countsRows(d, ',', 0) {
			decimal.warn(d.first, "the comma in "+excerpt(d.first.text)+" is taken as a decimal comma, which --decimal "+
				"comma confirms; if it follows a row label, save the file without the labels")
		}
		return decimal, nil
	case separated.numberedHeader:
		return separated, nil
	}
	row := excerpt(d.first.text)
	switch usual := squeeze(r.Usual); {
	case r.Usual != nil && slices.Equal(usual, squeeze(separated.shape())):
		separated.warn(d.first, "the comma in "+row+" is taken to separate columns, but could be a decimal comma; "+
			"give --decimal comma for that, or --decimal point to keep the columns")
		return separated, nil
	case r.Usual != nil && slices.Equal(usual, squeeze(decimal.shape())):
		decimal.warn(d.first, "the comma in "+row+" is taken as a decimal comma, but could separate columns; "+
			"give --decimal point for that, or --decimal comma to keep the decimals")
		return decimal, nil
	}
	return nil, d.first.errorf("the comma in %s could separate columns, giving shape %s, or be a decimal mark, "+
		"giving %s; give --decimal point or --decimal comma", row, tuple(separated.shape()), tuple(decimal.shape()))
}
