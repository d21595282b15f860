package space

import "math"

// A Flow holds the speed and the diffusion along one axis at one point.
type Flow struct{ speed, diffusion, isotropic float64 }

// Peclet returns the cell Péclet number that f has on an axis, beside a Laplacian of the given order.
func (f Flow) Peclet(axis Axis, laplacianOrder float64) float64 {
	return f.peclet(diffusionSpeeds(axis, laplacianOrder))
}

func (f Flow) peclet(along, isotropic float64) float64 {
	if f.speed == 0 {
		return 0
	}
	return f.speed / (f.diffusion*along + f.isotropic*isotropic)
}

// diffusionSpeeds returns what a unit of each diffusion is worth as a speed.
func diffusionSpeeds(axis Axis, laplacianOrder float64) (along, isotropic float64) {
	return math.Pow(axis.Spacing(), 1-axis.Alpha), math.Pow(axis.Spacing(), 1-laplacianOrder)
}

// Fastest returns the Flow with the highest Péclet number that an axis has had.
func (s *Space) Fastest(axis int) Flow { return s.fastest[axis] }

func (s *Space) surveyFlow() {
	for i := range s.terms.axes {
		a, points := &s.terms.axes[i], 1
		if a.velocity.field.IsZero() {
			continue
		}
		if a.velocity.values != nil || s.terms.strength.values != nil {
			points = s.Grid.Len()
		}
		along, isotropic := diffusionSpeeds(s.Axes[i], s.LaplacianOrder)
		highest := s.fastest[i].peclet(along, isotropic)
		for k := range points {
			here := Flow{
				speed:     math.Abs(a.velocity.at(k)),
				diffusion: a.plus.at(k) + a.minus.at(k),
				isotropic: s.terms.strength.at(k),
			}
			inside := a.velocity.values == nil && s.terms.strength.values == nil || s.Mask == nil || s.Mask[k] != 0
			if peclet := here.peclet(along, isotropic); inside && peclet > highest {
				highest, s.fastest[i] = peclet, here
			}
		}
		s.shareFastest(&s.fastest[i], highest)
	}
}

// shareFastest gives every process the f of the first that has the highest Péclet number.
func (s *Space) shareFastest(f *Flow, peclet float64) {
	g := s.Grid
	if g.Ranks == nil {
		return
	}
	rank := float64(g.Ranks.Rank())
	if g.Max(peclet) != peclet {
		rank = math.Inf(1)
	}
	if -g.Max(-rank) != rank {
		*f = Flow{}
	}
	*f = Flow{speed: g.Total(f.speed), diffusion: g.Total(f.diffusion), isotropic: g.Total(f.isotropic)}
}
