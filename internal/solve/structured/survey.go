package structured

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// A Survey is what a few thousand samples of the symbol f say about how hard the matrix is.
type Survey struct {
	// Levels counts the axes of more than one point.
	Levels int
	// Condition is the ratio of the largest |f| to the least.
	Condition float64
	// Skew is the largest |Im f|/Re f, or +Inf if Re f is not positive everywhere.
	Skew float64
	// Spread is the largest ratio between values of |f| at angles that differ only in their signs.
	// The sine transform cannot tell such angles apart, so no Tau preconditioner can remove it.
	Spread float64
	// Least and Largest are the extremes of |f|, or 0 where there are too many levels to look.
	Least, Largest float64
}

// surveySamples is about how many angles a survey looks at, with all their signs.
const surveySamples = 4096

// Survey samples the symbol.
func (a *Matrix) Survey() (Survey, error) {
	s := Survey{Spread: 1, Least: math.Inf(1)}
	s.Levels = a.Levels()
	// With so many levels each has very few points, and almost any method will do.
	perAxis := int(math.Pow(surveySamples, 1/float64(s.Levels)) / 2)
	if perAxis < 2 {
		return Survey{Levels: s.Levels, Condition: 1, Spread: 1}, nil
	}
	sample := s.sampleGeneral
	if a.IsKronSum() {
		sample = s.sampleKronSum
	}
	err := sample(a, min(perAxis, 64))
	s.Condition = s.Largest / max(s.Least, 0x1p-100)
	return s, err
}

// add takes in the values of f at one angle, with every choice of signs on the first Levels-1 axes.
func (s *Survey) add(f func(signs int) complex128) {
	least, largest := math.Inf(1), 0.0
	for signs := range 1 << (s.Levels - 1) {
		v := f(signs)
		least, largest = min(least, cmplx.Abs(v)), max(largest, cmplx.Abs(v))
		if real(v) > 0 {
			s.Skew = max(s.Skew, math.Abs(imag(v))/real(v))
		} else {
			s.Skew = math.Inf(1)
		}
	}
	s.Spread = max(s.Spread, largest/max(least, 0x1p-100))
	s.Least, s.Largest = min(s.Least, least), max(s.Largest, largest)
}

// sampleKronSum spaces its angles geometrically, since fractional symbols change most near zero.
func (s *Survey) sampleKronSum(a *Matrix, perAxis int) error {
	terms, err := a.Terms()
	if err != nil {
		return err
	}
	samples := make([][]complex128, len(terms))
	for i, term := range terms {
		for j := range perAxis {
			k := math.Pow(float64(len(term.Symbol)-2), float64(j)/float64(perAxis-1))
			samples[i] = append(samples[i], term.Symbol[int(math.Round(k))])
		}
	}
	index := make([]int, len(terms))
	for more := true; more; more = grid.Advance(index, slices.Repeat([]int{perAxis}, len(index))) {
		s.add(func(signs int) (f complex128) {
			for i, j := range index {
				v := samples[i][j]
				if signs>>i&1 == 1 {
					v = cmplx.Conj(v)
				}
				f += v
			}
			return f
		})
	}
	return nil
}

func (s *Survey) sampleGeneral(a *Matrix, perAxis int) error {
	size := 2 * perAxis
	sampling, err := a.Sample(func(int) int { return size }, nil)
	if err != nil {
		return err
	}
	// The last axis is stored only up to the angle π, unless the matrix's own last axis has one point.
	stored := size
	if a.shape[len(a.shape)-1] > 1 {
		stored = perAxis + 1
	}
	index := make([]int, s.Levels)
	for more := true; more; more = grid.Advance(index, slices.Repeat([]int{perAxis + 1}, len(index))) {
		s.add(func(signs int) complex128 {
			at := 0
			for i, k := range index[:s.Levels-1] {
				at = at*size + (size+k*(1-2*(signs>>i&1)))%size
			}
			return sampling.Values[at*stored+index[s.Levels-1]]
		})
	}
	return nil
}
