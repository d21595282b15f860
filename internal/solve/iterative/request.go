package iterative

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/krylov"
)

// A Request is one solve of Ax = b, beside the settings that all of a Driver's solves share. Its residuals
// are values of ‖b - Ax‖₂, and every field but X and B may be zero.
type Request struct {
	// X is the guess, which the solve replaces with its best iterate.
	X, B []float64
	// SufficientResidual counts as success even if it is above the tolerance.
	SufficientResidual float64
	// TargetResidual is tried for if it is below the tolerance. Missing it is no failure.
	TargetResidual float64
	// GuessResidual saves the product with the guess. The outcome still rests on true residuals alone.
	GuessResidual Estimate
}

// An Estimate sets dst to scale times the residual of the guess, to well within what the solve must reach,
// and returns the norm of dst.
type Estimate func(dst []float64, scale float64) (norm float64)

// An Outcome describes the x that a solve left, whether or not it succeeded.
type Outcome struct {
	krylov.Result
	Final
	// BackwardError is ‖b - Ax‖₂/(‖A‖₂‖x‖₂), or the relative residual if that is smaller or ‖A‖₂ is
	// unknown. Times the condition number, it bounds the relative error in x.
	BackwardError float64
	// Least and Largest lie between the extreme singular values of the scaled matrix, as far out as the recurrences
	// have shown. They are +Inf and 0 if those have shown nothing.
	Least, Largest float64
	// ResidualOverX, over the least singular value, bounds the relative error in x. It is 0 if the request said what
	// residual suffices.
	ResidualOverX float64
	// ExcusedByRounding says that a solve to rounding has left a residual which the default tolerance and
	// its own would refuse. Only a very large x can do that, and so only a nearly singular matrix.
	ExcusedByRounding bool
}

// Final is the residual with which a solve ended.
type Final struct {
	// ResidualVector times ResidualScale is b - Ax. It is nil if a later iterate has overwritten it, and
	// otherwise valid until the next solve.
	ResidualVector []float64
	ResidualScale  float64
	NormOfB        float64
}

// Refused is the result of a solve whose arguments were refused.
var Refused = krylov.Result{Residual: math.NaN()}

// Check returns an error unless the request can be started.
func (d *Driver) Check(ctx context.Context, q Request) error {
	err := errors.Join(d.grid.CheckLength("x", q.X), d.grid.CheckLength("b", q.B))
	if err == nil && memory.Overlap(q.X, q.B) {
		err = errors.New("x and b overlap")
	}
	if ctx == nil {
		err = errors.New("the context is nil")
	}
	return d.grid.Agree(err)
}

// WithDefaults checks settings and fills in the tolerance.
func WithDefaults(s krylov.Settings) (krylov.Settings, error) {
	switch {
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return s, fmt.Errorf("the tolerance is %v, want a number between 0 and 1", s.Tolerance)
	case !(s.AbsoluteTolerance >= 0) || math.IsInf(s.AbsoluteTolerance, 0):
		return s, fmt.Errorf("the absolute tolerance is %v, want a finite number of at least 0", s.AbsoluteTolerance)
	case s.MaxIterations < 0:
		return s, fmt.Errorf("the iteration limit is %d, want at least 1, or 0 for the default", s.MaxIterations)
	}
	if s.Tolerance == 0 && s.AbsoluteTolerance == 0 && !s.ToRounding {
		s.Tolerance = krylov.DefaultTolerance
	}
	return s, nil
}
