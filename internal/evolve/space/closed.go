package space

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// ErrClosedBox is wrapped by the refusal of a steady problem from which no mass can leave.
var ErrClosedBox = errors.New("no mass can leave the box")

func (e *Equation) hasValueEnd() bool {
	return slices.ContainsFunc(e.Axes, func(a Axis) bool { return a.Ends.HasValue() })
}

// SafeShift returns one that keeps B from being singular, and is 0 if an end with a value does. It is collective.
func (s *Space) SafeShift() float64 {
	if s.hasValueEnd() {
		return 0
	}
	return s.slowestRate()
}

// mean is collective.
func (s *Space) mean(v []float64, of func(float64) float64) (mean float64) {
	for _, value := range v {
		mean += of(value) / float64(s.Grid.Points())
	}
	return s.Grid.Total(mean)
}

func itself(v float64) float64 { return v }

// closeBox finds whether the problem is steady with no way out for its mass. B is then singular, and gives way to
// B + μ·mean, which has the same solution if the source balances. It is collective.
func (s *Space) closeBox() error {
	if !s.Steady || s.hasValueEnd() || !s.Decay.IsZero() || s.Reaction != nil || s.Mask != nil {
		return nil
	}
	loss := s.Grid.Vector()
	if err := s.Apply(loss, slices.Repeat([]float64{1}, len(loss))); err != nil {
		return err
	}
	if s.mean(loss, itself) > math.Ldexp(0x1p-44, s.Matrix.System().Exponent) { // through an open end
		return nil
	}
	leaks := func(a Axis) bool {
		return !a.IsConservative() && (a.DPlus.Varies() || a.DMinus.Varies() || a.Velocity.Varies())
	}
	if s.Strength.Varies() || slices.ContainsFunc(s.Axes, leaks) {
		return fmt.Errorf("%w, and such a steady problem needs the conservative form wherever a coefficient varies, "+
			"and a constant coefficient for the Laplacian", ErrClosedBox)
	}
	singular := s.Matrix
	s.terms.meanRate = s.slowestRate()
	if err := s.planMatrix(); err != nil {
		s.Matrix = singular
		return err
	}
	singular.Close()
	return nil
}

// balance removes the mean of the forcing in a closed box, if that is no more than the grid's error in a mean.
func (s *Space) balance() error {
	if s.terms.meanRate == 0 {
		return nil
	}
	f, allowed := s.forcing.fixed, 1e-10
	for _, axis := range s.Axes {
		if n := float64(axis.Points); n > 1 {
			allowed += 1 / (100 + n*n)
		}
	}
	excess := s.mean(f, itself)
	if !s.Balanced && math.Abs(excess) > allowed*s.mean(f, math.Abs) {
		return fmt.Errorf("%w, so there is no steady state unless the source and any inflow balance, "+
			"and their mean is %.3g; subtract that, add a decay or an end with a value, or run in time", ErrClosedBox, excess)
	}
	addConstant(f, -excess)
	return nil
}

func addConstant(v []float64, c float64) {
	for i := range v {
		v[i] += c
	}
}

// KeepMean makes the mean of u that of the steady state in a closed box, as a run from u would. It is collective.
func (s *Space) KeepMean(u []float64) {
	if s.terms.meanRate == 0 {
		return
	}
	if mean := s.mean(u, itself); grid.Finite(mean) {
		addConstant(s.forcing.fixed, s.terms.meanRate*(mean-s.keptMean))
		s.keptMean = mean
	}
}

// KeptMean returns that mean, and whether the problem is such a one.
func (s *Space) KeptMean() (mean float64, kept bool) { return s.keptMean, s.terms.meanRate != 0 }
