package variable

import (
	"math"
)

// A Flow contributes the velocity times a difference along one axis.
type Flow struct {
	Axis     int
	Scale    float64 // of the difference: 1/h, or a share of that
	Upwind   bool    // or else central
	Ring     bool    // the axis is periodic
	Velocity []float64
}

// Neighbours returns the weights in -v ∂u/∂x of the points behind and ahead. That of the point itself
// makes the sum zero.
func (f *Flow) Neighbours(v float64) (behind, ahead float64) {
	if f.Upwind {
		return f.Scale * max(v, 0), f.Scale * max(-v, 0)
	}
	return f.Scale * v / 2, -f.Scale * v / 2
}

// MulAdd implements operator.Matrix.
func (p *Problem) MulAdd(dst, x []float64, alpha, beta float64, wantDot bool) (dot float64, err error) {
	p.withTangent = p.Tangent != nil
	if err = p.mulAdd(dst, x, alpha, beta); err == nil && wantDot {
		dot = p.grid.LocalDot(dst, x)
	}
	return dot, err
}

// ApplyLinear sets dst to the product with the unscaled matrix, less its Tangent. Where x is not zero
// outside the domain, dst is still right inside it.
func (p *Problem) ApplyLinear(dst, x []float64) error {
	p.withTangent = false
	return p.mulAdd(dst, x, math.Ldexp(1, p.system.Exponent), 0)
}

func (p *Problem) mulAdd(dst, x []float64, alpha, beta float64) (err error) {
	p.dst, p.x = dst, x
	p.scale = math.Ldexp(alpha, -p.system.Exponent)
	if shift := alpha * math.Ldexp(p.Shift, -p.system.Exponent); beta == 0 {
		p.grid.Scale(dst, shift, x)
	} else {
		p.grid.Combine(dst, shift, x, beta, dst)
	}
	for _, t := range p.terms {
		scale := math.Ldexp(alpha, t.exponent-p.system.Exponent)
		if t.weights == nil {
			_, err = t.product.MulAdd(dst, x, scale, 1, false)
		} else {
			_, err = t.product.MulAdd(p.product, x, scale, 0, false)
			p.weights = t.weights
			p.grid.Pass(nil, p.addTask)
		}
		if err != nil {
			break
		}
	}
	if p.Flows != nil || p.Decay != nil || p.withTangent {
		p.grid.Pass(nil, p.nearTask)
	}
	p.dst, p.x = nil, nil
	return err
}

// nearChunk adds the parts that reach no further than a point's neighbours, and so need no transform.
func (p *Problem) nearChunk(_ []float64, lo, hi int) {
	if p.Decay != nil {
		addDiagonal(p.dst[lo:hi], p.scale*p.DecayScale, p.Decay[lo:hi], p.x[lo:hi])
	}
	if p.withTangent {
		addDiagonal(p.dst[lo:hi], p.scale, p.Tangent[lo:hi], p.x[lo:hi])
	}
	for i := range p.Flows {
		if f := &p.Flows[i]; p.Axes == nil || p.Axes[f.Axis].Product == nil {
			p.addFlow(f, lo, hi)
		}
	}
}

func addDiagonal(dst []float64, scale float64, diagonal, x []float64) {
	for i, d := range diagonal {
		dst[i] += scale * d * x[i]
	}
}

func (p *Problem) addFlow(f *Flow, lo, hi int) {
	n, stride := p.grid.Shape[f.Axis], 1
	for _, points := range p.grid.Shape[f.Axis+1:] {
		stride *= points
	}
	block := n * stride // a set of whole lines, side by side
	x, at, ring := p.x, lo%block, f.Ring
	for i := lo; i < hi; i++ {
		back, forth := x[i], x[i]
		if at >= stride {
			back -= x[i-stride]
		} else if ring {
			back -= x[i-stride+block]
		}
		if at < block-stride {
			forth -= x[i+stride]
		} else if ring {
			forth -= x[i+stride-block]
		}
		behind, ahead := f.Neighbours(f.Velocity[i])
		p.dst[i] += p.scale*behind*back + p.scale*ahead*forth
		if at++; at == block {
			at = 0
		}
	}
}
