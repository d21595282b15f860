package integrator

import (
	"context"

	"github.com/tausolve/tausolve/internal/evolve/caputo"
)

// Caputo takes equal steps where Caputo derivatives stand for u′. On each step u is a line, which is the L1 scheme,
// or the parabola that also passes through the value before. Either makes the step one of backward Euler, with
// another shift, and with the past as a forcing.
type Caputo struct {
	*Theta
	memory  *caputo.Memory
	highest int // degree

	values [3][]float64 // u after the last three steps, the newest first
	known  int          // how many of them count

	// Of the last Try.
	degree    int
	trying    bool
	weights   [3]float64
	distances [2]float64

	keep Fill
}

// CaputoVectors is the number of vectors that a Caputo writes, beyond those of its parts.
const CaputoVectors = 3

// NewCaputo takes over backward Euler. The highest degree is 1 or 2.
func NewCaputo(euler *Theta, memory *caputo.Memory, highest int) *Caputo {
	g := euler.system.Grid
	c := &Caputo{Theta: euler, memory: memory, highest: highest}
	c.values = [...][]float64{g.Vector(), g.Vector(), g.Vector()}
	c.keep = func(dst []float64) error { g.Copy(dst, c.values[0]); return nil }
	euler.system.Equation = withPast{Equation: euler.system.Equation, c: c}
	return c
}

// Restart implements Integrator. It leaves the memory as it is.
func (c *Caputo) Restart(u Fill) error {
	err := c.Theta.Restart(u)
	if err == nil {
		c.system.Grid.Copy(c.values[0], c.Solution())
		c.known = 1
	}
	return err
}

// Try implements Integrator.
func (c *Caputo) Try(ctx context.Context, step Step) error {
	// A change of degree would alter the mass of a short pulse. So where there are switches, the first parabola
	// takes u to have been at rest.
	if c.known == 1 && len(c.system.Switches) > 0 {
		c.system.Grid.Copy(c.values[1], c.values[0])
		c.known = 2
	}
	degree := min(c.highest, c.known)
	if degree != c.degree { // the guesses rely on a shift that stays the same
		_ = c.Theta.Restart(c.keep)
	}
	c.degree, c.weights, c.distances = degree, [3]float64{}, [...]float64{step.Length, 2 * step.Length}
	c.memory.Weights(c.weights[:degree+1], c.distances[:degree])
	step.Length, c.trying = 1/c.weights[0], true
	defer func() { c.trying = false }()
	return c.Theta.Try(ctx, step)
}

// withPast is an Equation whose forcing has all of the derivatives that backward Euler's shift leaves out.
type withPast struct {
	Equation
	c *Caputo
}

func (w withPast) Forcing(buffer []float64, t, start, end float64) ([]float64, error) {
	forcing, err := w.Equation.Forcing(buffer, t, start, end)
	c, g := w.c, w.c.system.Grid
	if err != nil || !c.trying {
		return forcing, err
	}
	if g.Combine(buffer, 1, forcing, c.weights[2], c.values[0]); c.degree == 2 { // the weights add up to zero
		g.Combine(buffer, 1, buffer, -c.weights[2], c.values[1])
	}
	c.memory.SubtractPast(buffer, c.distances[0])
	return buffer, nil
}

// Accept implements Integrator.
func (c *Caputo) Accept() {
	c.Theta.Accept()
	c.values = [...][]float64{c.values[2], c.values[0], c.values[1]}
	c.system.Grid.Copy(c.values[0], c.Solution())
	c.memory.Record(c.values[:c.degree+1], c.distances[:c.degree])
	c.known = 2
}
