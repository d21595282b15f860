package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
)

// These variants raise the nugget at each point: one of 0.01 by a factor from 1 to 100, and one of 10⁻⁶ by up to 10⁶.
const unevenNoise, sixDecades = "noise", "decades"

// A system is a member of a family, with right-hand sides of noise. Every process makes the same one.
type system struct {
	family
	shape    []int
	at       func(offset []int) complex128
	keep     []bool    // nil without a mask
	diagonal []float64 // nil unless the noise is uneven
	b        arrayfile.Array
}

// newSystem takes as a variant a mask's name, unevenNoise, sixDecades, or "" for none.
func newSystem(name, shapeText, variant string, count int) (*system, error) {
	shape, points, err := parseShape(shapeText)
	if err != nil {
		return nil, err
	}
	f, found := families[name]
	if !found {
		return nil, fmt.Errorf("unknown matrix %q", name)
	}
	s := &system{family: f, shape: shape, at: f.on(shape)}
	rng := rand.New(rand.NewPCG(5, 6))
	s.b = s.array(append([]int{count}, shape...), func([]int) complex128 {
		return complex(rng.NormFloat64(), rng.NormFloat64())
	})
	switch keeps := masks[variant]; {
	case keeps != nil && len(shape) == 2:
		for p := range points {
			x, y := float64(p/shape[1])/float64(shape[0]), float64(p%shape[1])/float64(shape[1])
			s.keep = append(s.keep, keeps(x, y, rng))
		}
	case variant == unevenNoise:
		for range points {
			s.diagonal = append(s.diagonal, nugget*(math.Pow(100, rng.Float64())-1))
		}
	case variant == sixDecades:
		for range points {
			s.diagonal = append(s.diagonal, tinyNugget*(math.Pow(1e6, rng.Float64())-1))
		}
	case variant != "":
		return nil, fmt.Errorf("no variant %q on shape %v", variant, shape)
	}
	return s, nil
}

// array keeps only the real parts unless the family is complex.
func (s *system) array(shape []int, value func(index []int) complex128) arrayfile.Array {
	a, index := arrayfile.Array{Shape: shape}, make([]int, len(shape))
	if s.isComplex {
		a.Complex = make([]complex128, pointsOf(shape))
	} else {
		a.Data = make([]float64, pointsOf(shape))
	}
	for i := range pointsOf(shape) {
		if z := value(index); s.isComplex {
			a.Complex[i] = z
		} else {
			a.Data[i] = real(z)
		}
		grid.Advance(index, shape)
	}
	return a
}

func (s *system) coefficients() arrayfile.Array {
	offset := make([]int, len(s.shape))
	return s.array(extentsOf(s.shape), func(index []int) complex128 {
		for axis, n := range s.shape {
			offset[axis] = index[axis] - (n - 1)
		}
		return s.at(offset)
	})
}

// save writes the files that the SciPy peers read.
func (s *system) save(folder string) (coefficients, rhs string, err error) {
	coefficients, rhs = filepath.Join(folder, "t.npy"), filepath.Join(folder, "b.npy")
	b := s.b
	if b.Shape[0] == 1 {
		b.Shape = s.shape
	}
	if err := arrayfile.Write(rhs, b, arrayfile.Geometry{}); err != nil {
		return "", "", err
	}
	return coefficients, rhs, arrayfile.Write(coefficients, s.coefficients(), arrayfile.Geometry{})
}

func valueAt(a arrayfile.Array, place int) complex128 {
	if a.Complex != nil {
		return a.Complex[place]
	}
	return complex(a.Data[place], 0)
}

// check holds a sample of the rows of Ax = b, summed term by term, to a relative residual of all the rows.
func (s *system) check(x, b arrayfile.Array, tolerance float64) error {
	const rows = 12
	points, rng := pointsOf(s.shape), rand.New(rand.NewPCG(7, 8))
	misfit := 0.0
	for range rows {
		start, row := points*rng.IntN(b.Len()/points), rng.IntN(points)
		for s.keep != nil && !s.keep[row] {
			row = rng.IntN(points)
		}
		misfit = math.Hypot(misfit, cmplx.Abs(valueAt(b, start+row)-s.rowTimes(row, x, start)))
	}
	squares := 0.0
	for _, value := range slices.Concat(b.Data, scalar.Floats(b.Complex)) {
		squares += value * value
	}
	if relative := misfit / math.Sqrt(squares); !(relative <= tolerance) {
		return fmt.Errorf("the answer is wrong: %d rows alone leave a relative residual of %.1e", rows, relative)
	}
	return nil
}

// rowTimes multiplies one row by the vector that starts at a place in x.
func (s *system) rowTimes(row int, x arrayfile.Array, start int) (sum complex128) {
	point, index, offset := make([]int, len(s.shape)), make([]int, len(s.shape)), make([]int, len(s.shape))
	for axis, rest := len(s.shape)-1, row; axis >= 0; axis-- {
		point[axis], rest = rest%s.shape[axis], rest/s.shape[axis]
	}
	for column := range pointsOf(s.shape) {
		for axis := range offset {
			offset[axis] = point[axis] - index[axis]
		}
		sum += s.at(offset) * valueAt(x, start+column)
		grid.Advance(index, s.shape)
	}
	if s.diagonal != nil {
		sum += complex(s.diagonal[row], 0) * valueAt(x, start+row)
	}
	return sum
}
