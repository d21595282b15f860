package arrayfile

import (
	"fmt"
	"iter"
	"strings"
	"unicode"
)

// A line has no comment and no space around it.
type line struct {
	number int
	text   string
	tabs   int // how many it began with
	end    int // the offset of the next line in the document
}

func (l line) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", l.number, fmt.Errorf(format, args...))
}

// document is a text file, with the titles above its numbers set apart.
type document struct {
	text   string
	header line // the last title, which may name the columns; zero if there is none
	first  line // the first line of numbers
	labels int  // the cells before the values of each row, or wordLabels

	last    string // the last row
	spacing int    // the lines from one row to the next, taken from the last two
}

// wholeDocument returns a document in which no titles have been set apart yet.
func wholeDocument(text string) document {
	d := document{text: text}
	below := 0 // the blank lines under the row last seen
	for text != "" {
		start := strings.LastIndexByte(text, '\n')
		row := cleanLine(text[start+1:])
		text = text[:max(start, 0)]
		switch {
		case isEmptyRow(row):
			below++
		case d.last == "":
			d.last, d.spacing, below = row, below, 0
		default:
			if strings.TrimSpace(text) != "" { // the first line may be a title, with a gap of its own
				d.spacing = below + 1
			} else {
				d.spacing = min(d.spacing, below+1)
			}
			return d
		}
	}
	return d
}

func cleanLine(text string) string { return strings.TrimSpace(stripComment(strings.TrimSpace(text))) }

// rows yields the lines from the first line of numbers on, without those that hold nothing.
func (d document) rows() iter.Seq[line] {
	return func(yield func(line) bool) {
		l := d.first
		if l.number == 0 {
			l = d.after(l)
		}
		for l.number != 0 && yield(l) {
			l = d.after(l)
		}
	}
}

// after returns the next line that holds something, or the zero line. The zero line comes before the first, too.
func (d document) after(l line) line {
	for l.end < len(d.text) {
		raw, _, _ := strings.Cut(d.text[l.end:], "\n")
		l = line{number: l.number + 1, text: cleanLine(raw), end: l.end + len(raw) + 1}
		if !isEmptyRow(l.text) {
			for raw[l.tabs] == '\t' {
				l.tabs++
			}
			return l
		}
	}
	return line{}
}

// apart reports a gap between two lines, in a file whose rows have none or a smaller one.
func (d document) apart(upper, lower line) bool { return lower.number-upper.number > max(1, d.spacing) }

func (d document) everyRow(holds func(text string) bool) bool {
	for l := range d.rows() {
		if !holds(l.text) {
			return false
		}
	}
	return true
}

// emptyCell is how a missing value is written in a single column.
const emptyCell = `""`

// isEmptyRow reports a blank line, or a spreadsheet's row of several empty cells.
func isEmptyRow(text string) bool {
	return text != emptyCell && strings.TrimLeft(text, emptyRowBytes) == ""
}

const emptyRowBytes = " \t,;|\""

// stripComment must not take a value for a comment: #N/A is a missing number, 50 % a scaled one, and
// "well #1" a label.
func stripComment(text string) string {
	for at := 0; at < len(text); at++ {
		c := text[at]
		if c == '"' {
			at += strings.IndexByte(text[at+1:], '"') + 1
		}
		if c > '/' || c != '#' && c != '%' && c != '!' && !strings.HasPrefix(text[at:], "//") {
			continue
		}
		if at > 0 && text[at-1] != ' ' && text[at-1] != '\t' {
			continue
		}
		if c == '#' && notANumber.MatchString(firstWord(text[at:])) {
			continue
		}
		if c == '%' && at > 0 && !strings.ContainsFunc(text[at:], unicode.IsLetter) {
			return text
		}
		return text[:at]
	}
	return text
}

const wordBreaks = " \t,;|\"'"

func firstWord(text string) string {
	text = strings.TrimLeft(text, wordBreaks)
	text = text[:min(len(text), longestNumber)] // patterns are slow on a huge word
	if end := strings.IndexAny(text, wordBreaks); end >= 0 {
		return text[:end]
	}
	return text
}

// checkOctaveText refuses the files of Octave's plain save whose comments change what the numbers
// mean: a range is stored as three numbers, and several variables would run together.
func checkOctaveText(text string) error {
	if !strings.Contains(text, "# name: ") || !strings.Contains(text, "\n# type: ") {
		return nil
	}
	const advice = "write a .mat file with save -v7"
	number, variables := 0, 0
	for comment := range strings.Lines(text) {
		number++
		l := line{number: number, text: strings.TrimSpace(comment)}
		if strings.HasPrefix(l.text, "# ndims: ") {
			return l.errorf("Octave's own layout for this array is not a table; %s", advice)
		}
		kind, found := strings.CutPrefix(l.text, "# type: ")
		if !found {
			continue
		}
		if variables++; variables > 1 {
			return l.errorf("a second variable begins; %s", advice)
		}
		if kind != "matrix" && kind != "scalar" {
			return l.errorf("the variable has Octave's type %s; %s", excerpt(kind), advice)
		}
	}
	return nil
}

// blanks as a separator stands for any run of spaces and tabs.
const blanks = ' '

// cells yields the cells of a line without their quotes and padding. An empty cell lies between
// two separators or, with blanks, between two tabs.
func cells(text string, separator byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		for {
			end := cellEnd(text, separator)
			cell := strings.TrimSpace(text[:end])
			if last := len(cell) - 1; last > 0 && cell[0] == cell[last] && (cell[0] == '"' || cell[0] == '\'') {
				cell = strings.TrimSpace(cell[1:last])
			}
			if !yield(cell) || end == len(text) {
				return
			}
			if separator == blanks {
				text = strings.TrimLeft(strings.TrimPrefix(strings.TrimLeft(text[end:], " "), "\t"), " ")
			} else {
				text = text[end+1:]
			}
		}
	}
}

func cellEnd(text string, separator byte) int {
	quoted := false
	for at := range len(text) {
		switch c := text[at]; {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == blanks && separator == blanks && joinsComplex(text, at):
		case c == separator || c == '\t' && separator == blanks:
			return at
		}
	}
	return len(text)
}

// joinsComplex reports a space beside a lone sign, as in 1 + 2i.
func joinsComplex(text string, at int) bool {
	isLoneSign := func(at int) bool {
		return at > 0 && at+1 < len(text) && (text[at] == '+' || text[at] == '-') && text[at-1] == ' ' && text[at+1] == ' '
	}
	return isLoneSign(at+1) || isLoneSign(at-1)
}

func separates(text string, separator byte) bool {
	return strings.IndexByte(text, separator) >= 0 && cellEnd(text, separator) < len(text)
}

// cellAt returns a cell by its index, or "" beyond the end of the line.
func cellAt(text string, separator byte, index int) string {
	for cell := range cells(text, separator) {
		if index--; index < 0 {
			return cell
		}
	}
	return ""
}

// mostCells returns a bound on the number of cells in a text that are not empty.
func mostCells(text string, separator byte) int {
	if separator != blanks {
		return strings.Count(text, string(separator)) + strings.Count(text, "\n") + 1
	}
	words := 0
	for at := range len(text) {
		if text[at] > ' ' && (at == 0 || text[at-1] <= ' ') {
			words++
		}
	}
	return words
}
