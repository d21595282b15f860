package arrayfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// errorCode matches a line that starts with what may be a spreadsheet's error in some language, such as #YOK.
var errorCode = regexp.MustCompile(`^#\p{Lu}[\p{Lu}_.]+($|[,;|\t])`)

// A reading is what one attempt made of a text.
type reading struct {
	Array
	warnings []string
	err      error
}

// reconsider makes sure that the plain reading, which drops comments and empty lines, has dropped no data in
// silence. It reads the text again with such lines as rows. If only one of the two readings has the shape that is
// needed, that one is taken. If both have it, a warning names the first line in doubt.
func (r request) reconsider(text string, plain reading) reading {
	lenient := r
	lenient.Gaps = true
	for i, s := range restorations(text, r.Gaps && plain.err != nil) {
		restored, first, err := s.apply(text)
		if err != nil {
			return reading{err: err}
		}
		if first.number == 0 {
			continue
		}
		full := lenient.readNumbers(restored)
		if full.err != nil && plain.err == nil && i == 0 && r.Header != HeaderNo && strings.TrimSpace(first.text) != "" {
			// The shape may fit only because a header of numbers has taken the place of the dropped line.
			headed := lenient
			headed.Header = HeaderYes
			if full = headed.readNumbers(restored); full.err == nil {
				plain.warnings = append(plain.warnings, fmt.Sprintf("line %d is skipped, but could be a row, and the "+
					"first row a header; give --header yes for that, or --header no", first.number))
				break
			}
		}
		sameShape := plain.err == nil && slices.Equal(full.Shape, plain.Shape)
		if full.err != nil || sameShape && slices.Equal(full.floats(), plain.floats()) {
			continue
		}
		complete, where := !slices.ContainsFunc(full.floats(), math.IsNaN), fmt.Sprint("line ", first.number)
		switch {
		case plain.err != nil && (complete || r.Gaps), sameShape && r.Gaps && full.warnings == nil:
			return full
		case plain.err != nil:
			plain.err = fmt.Errorf("%w; %s may stand for missing values", plain.err, where)
		case complete:
			full.warnings = append(full.warnings, where+": "+excerpt(first.text)+" is taken as a row with a label, "+
				"but could be a comment; put a space after the mark of a comment, or quotes around a label")
			return full
		case i > 0 && !sameShape: // empty lines above or below a table are common
			continue
		default:
			plain.warnings = append(plain.warnings, where+" is skipped, but could stand for missing values; "+
				"delete it, or write NaN for each value")
		}
		break
	}
	return plain
}

// A restoration rewrites a text so that lines which the plain reading drops become rows, with NaN for each missing
// value. Its offsets count bytes of the text.
type restoration struct {
	separator  byte
	from, to   int  // between these offsets, a row of empty cells is a row of missing values
	blankLines bool // a blank line there is a missing value too, as in a single column
	cellsFrom  int  // from this offset on, every empty cell is a missing value
	terminated bool // each row ends with a separator, which starts no cell
	hasValues  bool // some row starts with a number
}

// restorations lists those to try, in order. The first restores only the lines inside the table, and later ones
// those above and below it too. If emptyCells is set, they also take single empty cells as missing values, which is
// how pandas and spreadsheets write them.
func restorations(text string, emptyCells bool) (list []restoration) {
	d, err := newDocument(text)
	inner := restoration{separator: ',', cellsFrom: len(text), hasValues: err == nil}
	if at := strings.IndexAny(text, ";|\t"); at >= 0 {
		inner.separator = text[at]
	}
	if inner.hasValues {
		inner.from, inner.to = d.first.end, len(strings.TrimRight(text, "\n"+emptyRowBytes))
	}
	spans, cellStarts := [][2]int{{inner.from, inner.to}}, []int{len(text)}
	separator := string(inner.separator) // with which a row of empty cells starts
	if emptyCells || strings.HasPrefix(text, separator) || strings.Contains(text, "\n"+separator) {
		spans = append(spans, [2]int{d.header.end, len(text)})
	}
	if emptyCells {
		spans = append(spans, [2]int{inner.from, len(text)}, [2]int{d.header.end, inner.to})
		// An empty cell in the first line may instead stand above row labels.
		cellStarts = []int{strings.IndexByte(text, '\n') + 1, 0}
	}
	_, err = parseCell(d.last)
	oneColumn := err == nil || notANumber.MatchString(firstWord(d.last)) || d.last == emptyCell
	doubleSpaced := 2*strings.Count(text, "\n\n")+1 >= strings.Count(text, "\n")
	for i, span := range spans {
		for _, start := range cellStarts {
			s := inner
			s.from, s.to, s.cellsFrom = span[0], span[1], start
			s.blankLines = oneColumn && (emptyCells || i == 0 && !doubleSpaced)
			if s.blankLines && emptyCells { // try it both ways, since 1,5 may be two columns and not one
				list = append(list, s)
				s.blankLines = false
			}
			list = append(list, s)
		}
	}
	if emptyCells && strings.HasSuffix(d.last, separator) {
		for _, s := range list {
			s.terminated = true
			list = append(list, s)
		}
	}
	return list
}

// apply returns the text with NaN for each missing value, and the first line that this changed, if any.
func (s restoration) apply(text string) (restored string, first line, err error) {
	const worstGrowth = len("NaN,")
	var out strings.Builder
	number, offset, copied := 0, 0, 0
	for row := range strings.Lines(text) {
		start := offset
		number, offset, row = number+1, offset+len(row), strings.TrimSuffix(row, "\n")
		changed := s.restore(row, start)
		if changed == row {
			continue
		}
		if first.number == 0 {
			first = line{number: number, text: row}
			if err := memory.Require(float64(2*worstGrowth*len(text)) / 8); err != nil {
				return "", first, err
			}
		}
		out.WriteString(text[copied:start])
		out.WriteString(changed)
		copied = start + len(row)
	}
	if first.number != 0 {
		out.WriteString(text[copied:])
	}
	return out.String(), first, nil
}

// restore rewrites the row that starts at an offset.
func (s restoration) restore(row string, offset int) string {
	inTable, separator := s.from <= offset && offset < s.to, string(s.separator)
	switch trimmed := strings.TrimSpace(row); {
	case trimmed == "" && !strings.Contains(row, separator):
		if inTable && s.blankLines {
			return "NaN"
		}
		return row
	case isEmptyRow(trimmed):
		if !inTable {
			return row
		}
	case s.hasValues && trimmed[0] == '#' && errorCode.MatchString(trimmed):
		row = "NaN" + strings.TrimPrefix(trimmed, firstWord(trimmed))
		fallthrough
	default:
		if row = s.withoutMarksInLabels(row); offset < s.cellsFrom || cleanLine(row) == "" {
			return row
		}
	}
	if s.terminated {
		row = strings.TrimSuffix(row, separator)
	}
	cells := strings.Split(row, separator)
	for i, cell := range cells {
		if cell = strings.TrimSpace(cell); cell == "" || cell == emptyCell {
			cells[i] = "NaN"
		}
	}
	return strings.Join(cells, separator)
}

// withoutMarksInLabels respells labels such as #3 or well #1, so that they start no comment.
func (s restoration) withoutMarksInLabels(row string) string {
	const mostMarks = 8
	for range mostMarks {
		at := len(stripComment(row))
		if at+1 >= len(row) || at == 0 && strings.TrimLeft(row, "#%!/") != strings.TrimLeft(row, "#%!/ \t") {
			break
		}
		end := strings.LastIndexByte(row, s.separator)
		if value := strings.TrimSpace(row[end+1:]); end < at || value != "" && !startsLikeValue(value) {
			break
		}
		row = row[:at] + "no." + row[at+1:]
	}
	return row
}
