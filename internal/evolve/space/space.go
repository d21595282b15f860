package space

import (
	"math"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/solve/variable"
)

// A Space is an Equation on this process's points.
type Space struct {
	*Equation
	*Sampler
	// Matrix is σ + B, plus the Jacobian's diagonal if there is a Reaction. Its solver owns it.
	Matrix planner.Problem
	// Shift is σ, which that solver sets.
	Shift float64

	terms    *terms
	varying  *variable.Problem // the Matrix, unless it is Toeplitz
	changing []*coefficient    // with time
	sampled  float64           // the time at which they were taken
	time     float64
	keptMean float64 // see KeepMean
	forcing  forcing
	fastest  []Flow // on each axis so far, beside the diffusion
}

// New takes the coefficients at time t, plans the products with shift + B, and evaluates the forcing that never
// changes. It is collective.
func New(e *Equation, sampler *Sampler, shift, t float64) (*Space, error) {
	terms, err := newTerms(e)
	if err = sampler.Grid.Agree(err); err != nil {
		return nil, err
	}
	s := &Space{Equation: e, Sampler: sampler, terms: terms, Shift: shift, time: t, sampled: t}
	s.fastest = make([]Flow, len(e.Axes))
	if err := s.sampleCoefficients(); err != nil {
		return nil, err
	}
	s.surveyFlow()
	if err := s.planMatrix(); err != nil {
		return nil, err
	}
	for _, plan := range []func() error{s.closeBox, s.planForcing, s.balance} {
		if err := plan(); err != nil {
			s.Matrix.Close()
			return nil, err
		}
	}
	return s, nil
}

func (s *Space) planMatrix() error {
	if s.Mask != nil || !s.isToeplitzOnBox() {
		return s.planVarying(s.Shift)
	}
	return s.planToeplitz(s.Shift)
}

// sampleCoefficients gives values to the coefficients whose terms are applied row by row. Once the
// diffusion is, a Toeplitz product for the constant terms would not repay its transforms.
func (s *Space) sampleCoefficients() error {
	var sampled []*coefficient
	add := func(c *coefficient, always bool) {
		if always || c.field.Varies() {
			sampled = append(sampled, c)
		}
	}
	byRows := s.diffusionVaries()
	for i := range s.terms.axes {
		a := &s.terms.axes[i]
		add(&a.plus, byRows)
		add(&a.minus, byRows)
		add(&a.velocity, byRows && !a.velocity.field.IsZero())
	}
	add(&s.terms.strength, byRows && !s.Strength.IsZero())
	add(&s.terms.decay, false)
	for _, c := range sampled {
		c.values = s.Grid.Vector()
		if err := s.Sample(c.name, c.field, c.values, s.time, c.least); err != nil {
			return err
		}
		if c.field.Changes && !s.Steady {
			s.changing = append(s.changing, c)
		}
	}
	return nil
}

func (s *Space) planToeplitz(shift float64) error {
	box, err := s.terms.toeplitz(shift, constantPart)
	if err = s.Grid.Agree(err); err == nil {
		s.Matrix, err = planner.NewToeplitz(s.Grid, box)
	}
	return err
}

func (s *Space) planVarying(shift float64) (err error) {
	t := s.terms
	parts := variable.Parts{Mask: s.Mask, Decay: t.decay.values, DecayScale: 1}
	for i := range t.axes {
		a := &t.axes[i]
		if a.plus.values != nil {
			parts.Axes = append(parts.Axes, variable.Axis{Level: t.level(i), Plus: a.plus.values, Minus: a.minus.values})
		}
		parts.Flows = append(parts.Flows, a.planFlows(s.Grid)...)
	}
	if s.Reaction != nil {
		parts.Jacobian = s.Grid.Vector()
	}
	if err = s.planBoxes(&parts, shift); err != nil {
		return err
	}
	for i := range parts.Axes {
		if !s.Axes[i].IsConservative() {
			continue
		}
		if parts.Axes[i].Product, err = s.planMedium(i); err != nil {
			for _, a := range t.axes[:i] {
				a.medium.Close()
			}
			return err
		}
	}
	s.varying, err = variable.New(s.Grid, parts)
	s.Matrix = s.varying
	return err
}

// planBoxes gives the parts their matrices with constant coefficients.
func (s *Space) planBoxes(parts *variable.Parts, shift float64) (err error) {
	t, diagonal := s.terms, shift+constantPart(&s.terms.decay)
	switch parts.Strength = t.strength.values; {
	case parts.Strength == nil:
	case s.HasEnds():
		parts.Laplacian, err = t.withEnds(0, 0, only(&t.strength))
	default:
		parts.Laplacian, err = t.withLaplacian(1, 0, nil)
	}
	if err != nil {
		return err
	}
	singular := diagonal <= 0 && !s.hasValueEnd() // which a preconditioner must not be
	if singular {
		parts.Mean, err = t.withEnds(diagonal, s.slowestRate(), s.typical)
	} else {
		parts.Mean, err = t.toeplitz(shift, s.typical)
	}
	switch {
	case err != nil:
	case parts.Axes != nil && t.meanRate == 0:
		parts.Shift = diagonal
	case parts.Flows == nil && parts.Laplacian == nil && !singular:
		parts.Box = parts.Mean
	default:
		parts.Box, err = t.toeplitz(shift, constantPart)
	}
	return err
}

// planFlows returns the differences that a velocity which varies multiplies.
func (a *axisTerms) planFlows(g *grid.Grid) []variable.Flow {
	switch {
	case a.velocity.values == nil:
		return nil
	case a.scheme == SecondOrder:
		a.central.Velocity = a.velocity.values
		return []variable.Flow{a.central}
	case a.scheme == FirstOrder:
		a.upwind.Velocity = a.velocity.values
		return []variable.Flow{a.upwind}
	}
	a.central.Velocity, a.upwind.Velocity = g.Vector(), g.Vector()
	a.splitVelocity()
	return []variable.Flow{a.central, a.upwind}
}

func (a *axisTerms) splitVelocity() {
	for i := 0; a.scheme == Monotone && i < len(a.velocity.values); i++ {
		v := a.velocity.values[i]
		a.central.Velocity[i] = a.centralPart(v, a.plus.at(i), a.minus.at(i))
		a.upwind.Velocity[i] = v - a.central.Velocity[i]
	}
}

// typical returns the mean size of c over the domain, with the sign of its mean.
func (s *Space) typical(c *coefficient) float64 {
	if c.values == nil {
		return c.field.Value
	}
	weight := 1 / float64(s.Grid.Points())
	if s.Mask != nil {
		weight = 1 / s.Grid.Dot(s.Mask, s.Mask)
	}
	var mean, size float64
	for _, v := range c.values {
		mean += weight * v
		size += weight * math.Abs(v)
	}
	return math.Copysign(s.Grid.Total(size), s.Grid.Total(mean))
}

// MatrixChanges reports whether B depends on time, or has a Reaction's Jacobian beside it.
func (s *Space) MatrixChanges() bool { return len(s.changing) > 0 || s.Reaction != nil }

// SetTime takes the coefficients at time t. It is collective.
func (s *Space) SetTime(t float64) error {
	if s.time = t; len(s.changing) == 0 || t == s.sampled {
		return nil
	}
	s.sampled = math.NaN()
	for _, c := range s.changing {
		if err := s.Sample(c.name, c.field, c.values, t, c.least); err != nil {
			return err
		}
	}
	for i := range s.terms.axes {
		a := &s.terms.axes[i]
		if a.splitVelocity(); a.medium != nil {
			a.medium.Update()
		}
	}
	s.surveyFlow()
	err := s.varying.Update()
	if err == nil {
		s.sampled = t
	}
	return err
}

// Time returns that of the last SetTime.
func (s *Space) Time() float64 { return s.time }

// Exponent returns the power of two that is about the size of the entries of σ + B.
func (s *Space) Exponent() int { return s.Matrix.System().Exponent + s.Matrix.System().Excess }

// Apply sets dst = (σ + B)x.
func (s *Space) Apply(dst, x []float64) error {
	if s.varying != nil {
		return s.varying.ApplyLinear(dst, x)
	}
	return s.Matrix.System().Apply(dst, x)
}

// Jacobian returns the diagonal that a Reaction adds to the Matrix, -∂r/∂u. After writing it, call UpdateJacobian.
func (s *Space) Jacobian() []float64 { return s.varying.Jacobian }

// UpdateJacobian has the Matrix and its preconditioner take in a new Jacobian.
func (s *Space) UpdateJacobian() error { return s.varying.UpdateJacobian() }

// DecayAt returns the decay at this process's point i, as of the last SetTime.
func (s *Space) DecayAt(i int) float64 { return s.terms.decay.at(i) }

// FastestGrowth returns the largest value of -decay at this process's points, as of the last SetTime.
func (s *Space) FastestGrowth() float64 {
	least, _ := extremes(s.terms.decay.values, nil)
	return -min(least, s.Decay.Value)
}
