package arrayfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// notANumber matches what programs and spreadsheets write for a value that they lack, in any language.
	notANumber = regexp.MustCompile(`^(?i:[-+]?(nan|inf|infinity|∞)|na|n/a|null|none|missing|` +
		`err:\d+|#(nv|\pL[/.]\pL\.?|[¡¿]?[\pL/0_.]+[!?])|\(?[-+]?(nan|inf)([-+].*)?[ij]m?\)?|.*[-+](nan|inf)[ij]m?\)?)$`)
	// mistypedNumber matches a decimal whose first digit became a letter, as in O.5.
	mistypedNumber = regexp.MustCompile(`^[-+]?\pL\d*\.\d+$`)
	// spaceGrouped finds 1 234, which between tabs is more likely one number than two.
	spaceGrouped = regexp.MustCompile(`(^|\t)[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d+)?($|\t)`)
	// groupedNumber matches a number that may have thousands separators.
	groupedNumber = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,.'’\p{Zs}]\d{3})+([.,]\d+)?$`)
)

// longestNumber is well beyond the exact decimal of any float64. Parsing may copy a cell, which must not be huge.
const longestNumber = 4096

// A number is the value of a cell.
type number struct {
	value     complex128
	mark      byte // the decimal mark: a point, a comma, or 0 for none
	isComplex bool
}

// ParseNumber reads one finite number, real or complex, as an array of one value.
func ParseNumber(text string) (a Array, ok bool) {
	switch n, err := parseCell(text); {
	case err != nil || n.mark == ',':
		return Array{}, false
	case n.isComplex:
		return Array{Shape: []int{1}, Complex: []complex128{n.value}}, true
	default:
		return Array{Shape: []int{1}, Data: []float64{real(n.value)}}, true
	}
}

// parseCell reads a real number, or a complex one as NumPy, MATLAB, R and Julia write it.
func parseCell(cell string) (number, error) {
	re, mark, ok := scanNumber(cell)
	n := number{value: complex(re, 0), mark: mark}
	if !ok {
		if n, ok = scanComplex(cell); !ok {
			return number{}, whyNotNumber(cell)
		}
	}
	if math.IsInf(real(n.value), 0) || math.IsInf(imag(n.value), 0) {
		return number{}, fmt.Errorf("%s is too large for a float64", excerpt(cell))
	}
	return n, nil
}

// scanComplex takes 2j, 1+2j, (1+2j), 1+2i, 1 + 2im, and the 1+-2j of NumPy before version 1.14.
func scanComplex(cell string) (number, bool) {
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' {
		cell = cell[1 : len(cell)-1]
	}
	text, found := strings.CutSuffix(cell, "im")
	if !found {
		if text = strings.TrimRight(cell, "ijIJ"); len(text) != len(cell)-1 {
			return number{}, false
		}
	}
	// The sign between the parts is the first that belongs to neither the real part nor its exponent.
	for at := 1; at < len(text); at++ {
		if text[at] != '+' && text[at] != '-' || strings.IndexByte("eEdD", text[at-1]) >= 0 {
			continue
		}
		re, reMark, reOK := scanNumber(strings.TrimRight(text[:at], " "))
		im, imMark, imOK := scanNumber(strings.TrimLeft(text[at+1:], " "))
		if text[at] == '-' {
			im = -im
		}
		oneMark := reMark == imMark || reMark == 0 || imMark == 0
		return number{value: complex(re, im), mark: max(reMark, imMark), isComplex: true}, reOK && imOK && oneMark
	}
	im, mark, ok := scanNumber(text)
	return number{value: complex(0, im), mark: mark, isComplex: true}, ok
}

// scanNumber returns a real number, which is infinite if it is too large, and its decimal mark.
// Its grammar is narrower than strconv's, which takes hexadecimal, underscores, NaN and Inf.
func scanNumber(cell string) (value float64, mark byte, ok bool) {
	if len(cell) > longestNumber {
		return 0, 0, false
	}
	start := signLength(cell)
	end := skipDigits(cell, start)
	digits := end - start
	if end < len(cell) && (cell[end] == '.' || cell[end] == ',') {
		mark = cell[end]
		fraction := skipDigits(cell, end+1) - end - 1
		if mark == ',' && (digits == 0 || fraction == 0) {
			return 0, 0, false
		}
		digits, end = digits+fraction, end+1+fraction
	}
	if digits == 0 {
		return 0, 0, false
	}
	plain := cell
	if exponent := cell[end:]; exponent != "" {
		switch letter := exponent[0]; {
		case (letter == 'e' || letter == 'E') && isInteger(exponent[1:]):
		case mark == 0 && digits == 4 && letter == 'Q' && len(exponent) == 2: // 2026Q1 is a quarter
			return 0, 0, false
		case strings.IndexByte("dDqQ", letter) >= 0 && isInteger(exponent[1:]):
			plain = cell[:end] + "e" + exponent[1:]
		case mark == '.' && len(exponent) == 4 && isInteger(exponent) && exponent[1] != '0':
			plain = cell[:end] + "e" + exponent // Fortran drops the letter before three digits
		default:
			return 0, 0, false
		}
	}
	if mark == ',' {
		plain = strings.Replace(plain, ",", ".", 1)
	}
	value, _ = strconv.ParseFloat(plain, 64)
	return value, mark, true
}

func whyNotNumber(cell string) error {
	const longestDiagnosed = 100
	switch {
	case len(cell) > longestDiagnosed:
	case notANumber.MatchString(cell):
		return fmt.Errorf("%s is not a finite number", excerpt(cell))
	case groupedNumber.MatchString(cell):
		return fmt.Errorf("%s seems to have thousands separators; save the numbers without them", excerpt(cell))
	case strings.ContainsAny(cell, "[]{}()"):
		return fmt.Errorf("%s is not a number; leave out the brackets", excerpt(cell))
	}
	return fmt.Errorf("%s is not a number", excerpt(cell))
}

func isInteger(text string) bool {
	start := signLength(text)
	return start < len(text) && len(text) <= longestNumber && skipDigits(text, start) == len(text)
}

// hasLeadingZero reports a number such as 05, which is only written after a decimal mark.
func hasLeadingZero(cell string) bool {
	return len(cell) > 1 && cell[0] == '0' && isDigit(cell[1])
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func skipDigits(text string, at int) int {
	for at < len(text) && isDigit(text[at]) {
		at++
	}
	return at
}

func signLength(text string) int {
	if text != "" && (text[0] == '+' || text[0] == '-') {
		return 1
	}
	return 0
}
