package iterative

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/krylov"
)

// CallerOperator adapts a caller's operator. Its output is scaled by a power of two to about the size of
// its input, so that no product of norms leaves the range of float64.
type CallerOperator struct {
	op       krylov.Operator
	name     string
	grid     *grid.Grid
	input    []float64
	output   []float64
	inPower  int
	outPower int
	excess   int // the power of two that is left in the output
}

// callerVectors is the most vectors that a CallerOperator holds.
const callerVectors = 2

// Absent reports whether op is nil, as an interface or as a function.
func Absent(op krylov.Operator) bool {
	f, isFunc := op.(krylov.Func)
	return op == nil || isFunc && f == nil
}

// NewCallerOperator wraps op, which errors call by name. It returns nil for an absent op.
func NewCallerOperator(g *grid.Grid, name string, op krylov.Operator) *CallerOperator {
	if Absent(op) {
		return nil
	}
	return &CallerOperator{op: op, name: name, grid: g, input: g.Vector(), output: g.Vector()}
}

// Operator returns f, or an interface that is nil if f is.
func (f *CallerOperator) Operator() krylov.Operator {
	if f == nil {
		return nil
	}
	return f
}

// Calibrate applies the operator once to learn its scale, and returns the exponent that Apply and
// MulAdd will divide out. It does nothing on a nil f.
func (f *CallerOperator) Calibrate() (exponent int, err error) {
	if f == nil {
		return 0, nil
	}
	const plain, extreme = 64, 700
	f.inPower, f.outPower, f.excess = 0, 0, 0
	gain, err := f.probe()
	if err == nil && (!grid.Finite(gain) || gain < math.Ldexp(1, -extreme) || gain > math.Ldexp(1, extreme)) {
		f.inPower = -extreme / 2
		if gain < 1 {
			f.inPower = extreme / 2
		}
		gain, err = f.probe()
	}
	switch {
	case err != nil:
		return 0, err
	case !grid.Finite(gain):
		return 0, f.grid.FindNotFinite(krylov.ErrNotFinite, "the "+f.name+"'s output", f.output)
	case gain != 0 && (f.inPower != 0 || math.Abs(math.Logb(gain)) > plain):
		f.outPower = -math.Ilogb(gain)
	case gain != 0:
		f.excess = math.Ilogb(gain)
	}
	return -f.inPower - f.outPower, nil
}

func (f *CallerOperator) probe() (gain float64, err error) {
	// An irregular vector, so that no reasonable operator has it in its null space.
	f.grid.Noise(f.input, math.Ldexp(1, f.inPower))
	if err := f.call(f.output, f.input); err != nil {
		return 0, err
	}
	return f.grid.Largest(f.output), nil
}

func (f *CallerOperator) call(dst, x []float64) error {
	if err := f.op.Apply(dst, x); err != nil {
		return fmt.Errorf("applying the %s: %w", f.name, err)
	}
	return nil
}

// Apply implements krylov.Operator.
func (f *CallerOperator) Apply(dst, x []float64) error {
	if f.inPower != 0 {
		f.grid.ScaleByPower(f.input, x, f.inPower)
		x = f.input
	}
	err := f.call(dst, x)
	if err == nil && f.outPower != 0 {
		f.grid.ScaleByPower(dst, dst, f.outPower)
	}
	return err
}

// MulAdd implements Matrix.
func (f *CallerOperator) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	if err := f.Apply(f.output, x); err != nil {
		return 0, err
	}
	if beta == 0 {
		f.grid.Scale(dst, alpha, f.output)
	} else {
		f.grid.Combine(dst, alpha, f.output, beta, dst)
	}
	if wantDot {
		dot = f.grid.LocalDot(dst, x)
	}
	return dot, nil
}
