package fde

import (
	"errors"

	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/evolve/space"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/multilevel"
)

// A Scheme is a discretisation in space and time.
type Scheme int

// The schemes, with ν = 1/Δt and B the discrete diffusion operator, negated.
const (
	// SecondOrder is Crank-Nicolson with weighted shifted Grünwald differences:
	// (νI + B/2)u′ = (νI - B/2)u + f(t + Δt/2).
	SecondOrder Scheme = iota
	// FirstOrder is backward Euler with shifted Grünwald differences: (νI + B)u′ = νu + f(t + Δt).
	FirstOrder
	// Monotone is Crank-Nicolson with weights that give no sawtooth, and outside the conservative form are stable for
	// any coefficients. They are SecondOrder's from α = 1.56 up and of first order below, with as much upwinding as
	// a velocity needs.
	Monotone
)

// Damping says when Crank-Nicolson takes a step as two half steps of backward Euler.
//
// Crank-Nicolson multiplies a stiff mode by nearly -1 in each step, so a pulse, a jump or a source that
// is switched on rings for the rest of the run. A few damped steps remove those modes and keep the
// order two (Rannacher 1984). The first-order scheme and steady problems need none.
type Damping int

const (
	// DampingAuto damps the steps that would ring, and leaves the others exactly as they are.
	DampingAuto Damping = iota
	// DampingOn also damps the first two steps, whether or not they would ring.
	DampingOn
	// DampingOff is plain Crank-Nicolson.
	DampingOff
)

// An End is the boundary condition at one end of an axis.
type End int

const (
	// ValueEnd has u equal to the problem's Boundary, a whole spacing beyond the last point.
	ValueEnd End = iota
	// WallEnd lets nothing through. It lies half a spacing beyond the last point.
	WallEnd
	// OpenEnd lies where a wall would, and has no diffusive flux. The flow carries u out, or the Boundary in.
	OpenEnd
	// PeriodicEnd joins the two ends, and must be at both. The first point is at Low.
	PeriodicEnd
)

// An Axis is one direction of the box.
type Axis struct {
	Low, High float64
	// Points counts the interior points. Transforms are fastest when Points+1 has no prime factor above 5,
	// or Points itself unless both ends are values.
	Points int
	// Alpha is the order of the derivative, above 1 and at most 2. In a problem with a Laplacian, an
	// axis may leave out Alpha, DPlus and DMinus together.
	Alpha float64
	// DPlus and DMinus weight the left and right derivatives, and must not be negative.
	// They are taken at the same time as the source.
	DPlus, DMinus Field
	// Tempering is the rate λ ≥ 0 at which both derivatives cut off long jumps. It leaves the mean alone.
	Tempering float64
	// Velocity adds -v ∂u/∂x, by central differences under SecondOrder, upwind under FirstOrder, and a mixture
	// under Monotone.
	Velocity Field
	// Ends are the low and the high one. A Laplacian needs values at all the ends of the box, or else only
	// walls and periodic ends.
	Ends [2]End
	// Conservative asks for the flux form, ∂/∂x (d D^(α-1) u - vu), which keeps the mass where d or v varies.
	// A wall or an open end implies it.
	Conservative bool
}

// Spacing returns the distance between points.
func (a Axis) Spacing() float64 { return a.points().Spacing() }

// Coordinate returns the position of interior point i, counting from 0.
// The points -1 and Points are the faces.
func (a Axis) Coordinate(i int) float64 { return a.points().Coordinate(i) }

// points returns the axis without its terms.
func (a Axis) points() space.Axis {
	ends := structured.Ends{structured.End(a.Ends[0]), structured.End(a.Ends[1])}
	return space.Axis{Low: a.Low, High: a.High, Points: a.Points, Ends: ends, Conservative: a.Conservative}
}

func (a Axis) lower() space.Axis {
	axis := a.points()
	axis.Alpha, axis.Tempering = a.Alpha, a.Tempering
	axis.DPlus, axis.DMinus, axis.Velocity = lower(a.DPlus), lower(a.DMinus), lower(a.Velocity)
	return axis
}

// A Laplacian is the term -c(-Δ)^(s/2) u, which unlike a sum over the axes is the same in every direction.
type Laplacian struct {
	// Order is s, above 0 and at most 2.
	Order float64
	// Coefficient is c, which must not be negative. If it is nil there is no such term.
	Coefficient Field
}

// A Reaction sets dst to r(u, x, t) at every point, row-major. Each value may depend on u at its own point
// only. It is called several times in a step, with trial values of u, and must not keep its arguments.
type Reaction func(dst, u []float64, t float64) error

// A Problem is the equation with its grid and its time steps.
type Problem struct {
	Axes   []Axis
	Scheme Scheme
	// EndTime is reached from time 0 in Steps equal steps, unless there is an Accuracy. If both are zero the
	// problem is the steady one, Bu = f, with its fields taken at time 0.
	EndTime float64
	Steps   int
	Source  Field
	// Initial is u at time 0. For a steady problem it is the initial guess; if no mass can leave the box, the
	// solution also takes its mean.
	Initial Field
	// Domain, unless nil, is nonzero at the points where the equation holds. Elsewhere u is the Boundary,
	// and the other fields are ignored. It is taken at time 0.
	Domain Field
	// Boundary is u on the faces of the box, and outside the Domain. Each line of the grid holds the
	// value of its face all the way out. [Values] and a [GridFunc] give a face the value at the nearest
	// point. With a Laplacian of order below 2 on several axes, all the faces must have one value.
	Boundary Field
	// Decay adds -Decay·u, and is negative for growth. It is part of the matrix, so a [Constant] costs nothing.
	Decay Field
	// Reaction, unless nil, adds a term that need not be linear in u. Newton's method solves each step.
	Reaction  Reaction
	Laplacian Laplacian
	Damping   Damping

	coarsened bool // from a problem that was accepted
	// Accuracy, unless zero, has the solver choose its own steps, so that the error in time is about that times the
	// largest |u|. Steps then only sets the times at which [Solver.Step] returns, and the Scheme only the weights in
	// space. Wrap a field that jumps in time in a [Piecewise].
	Accuracy float64
	// TimeDerivatives, if any, are summed and replace u_t. An Accuracy suits them far better than equal steps,
	// whose error falls only as Δt, since u starts as t to the power of the order. To resume, see [Solver.Memory].
	TimeDerivatives []TimeDerivative
}

// Shape returns the number of points on each axis.
func (p *Problem) Shape() []int {
	shape := make([]int, len(p.Axes))
	for i, axis := range p.Axes {
		shape[i] = axis.Points
	}
	return shape
}

func (p *Problem) steady() bool { return p.Steps == 0 }

func (p *Problem) hasLaplacian() bool { return p.Laplacian.Coefficient != nil }

// equation returns the problem without its time steps.
func (p *Problem) equation() *space.Equation {
	e := &space.Equation{
		Scheme:         space.Scheme(p.Scheme),
		Steady:         p.steady(),
		Balanced:       p.coarsened,
		Source:         lower(p.Source),
		Boundary:       lower(p.Boundary),
		Decay:          lower(p.Decay),
		Reaction:       p.Reaction,
		LaplacianOrder: p.Laplacian.Order,
		Strength:       lower(p.Laplacian.Coefficient),
	}
	for _, axis := range p.Axes {
		e.Axes = append(e.Axes, axis.lower())
	}
	if p.Domain != nil {
		domain := lower(p.Domain)
		e.Domain = &domain
	}
	return e
}

func (p *Problem) outputs() integrator.Outputs {
	return integrator.Outputs{EndTime: p.EndTime, Count: max(p.Steps, 1)}
}

// theta returns the part of B that acts on the new solution in an equal step.
func (p *Problem) theta() float64 {
	if p.Scheme == FirstOrder || p.steady() || len(p.TimeDerivatives) > 0 {
		return 1
	}
	return 0.5
}

// shift returns σ = 1/(θΔt) for an equal step, and 0 for a steady problem. For TimeDerivatives it is only near σ.
func (p *Problem) shift() float64 {
	if p.steady() {
		return 0
	}
	return p.derivatives().Symbol(1 / (p.theta() * p.outputs().Step(1).Length))
}

var errNotToeplitz = errors.New(
	"with variable coefficients, a domain, a Reaction or an end that is no value, the matrix is not Toeplitz")

// Matrix returns the matrix that each equal step inverts: νI + B, νI + B/2, or for a steady problem B.
// The coefficients must be [Constant], the ends values, and there must be no Domain, Reaction or TimeDerivatives.
func (p *Problem) Matrix() (*multilevel.Matrix, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	e := p.equation()
	if !e.IsToeplitz() || e.HasEnds() {
		return nil, errNotToeplitz
	}
	if len(p.TimeDerivatives) > 0 {
		return nil, errors.New("with time derivatives the steps have no one matrix")
	}
	a, err := e.Toeplitz(p.theta()*p.shift(), p.theta())
	return (*multilevel.Matrix)(a), err
}
