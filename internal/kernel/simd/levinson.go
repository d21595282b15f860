package simd

import "math"

// The kernels in this file work on a different Toeplitz matrix in each lane. An element of a block has parts rows:
// 1 if it is real and 2 if it is complex.

// ConvolutionOutputs is the number of elements that SubtractConvolution computes.
const ConvolutionOutputs = 4

// LevinsonState is the number of elements in the state of LevinsonStep.
const LevinsonState = 5

// LevinsonStep is one step of Levinson's recursion. A leading submatrix maps the monic vectors f and b to p times its
// first and last unit vectors, and x to the start of a right-hand side. forward holds f and then a zero, backward a
// zero and then b, and x has the next entry of the right-hand side at its end. The middle element of t is the
// diagonal, and t reaches as far each way as forward is long.
//
// The next larger submatrix maps forward to (p, 0, .., α), backward to (β, .., 0, p), and x with a zero at its end to
// a vector that ends in γ. state holds p, -α, -β, -γ and an element of scratch. The step brings all up to date.
func LevinsonStep(forward, backward, x, t, state []float64, parts int) {
	size := parts * Lanes
	count := len(forward) / Lanes >> (parts - 1)
	if tuned != nil {
		tuned.levinsonStep[parts-1](&forward[0], first(backward, count*size), first(x, count*size),
			first(t[count*size:], (count+1)*size), first(state, LevinsonState*size), count)
		return
	}
	for l := range Lanes {
		f, b, x := laneOf(forward[l:], parts), laneOf(backward[l:], parts), laneOf(x[l:], parts)
		t, s := laneOf(t[l:], parts), laneOf(state[l:], parts)
		kappa, lambda := -s.at(1)/s.at(0), -s.at(2)/s.at(0)
		s.set(0, s.at(0)+kappa*s.at(2))
		mu := -(x.at(count-1) + s.at(3)) / s.at(0)
		x.set(count-1, 0)
		var alpha, beta, gamma complex128
		for j := range count {
			newF, newB := f.at(j)-kappa*b.at(j), b.at(j)-lambda*f.at(j)
			f.set(j, newF)
			b.set(j, newB)
			x.set(j, x.at(j)-mu*newB)
			alpha, beta, gamma = alpha+t.at(2*count-j)*newF, beta+t.at(count-1-j)*newB, gamma+t.at(2*count-j)*x.at(j)
		}
		for i, value := range [...]complex128{-alpha, -beta, -gamma, mu} {
			s.set(1+i, value)
		}
	}
}

// SubtractConvolution subtracts Σ u[m-1+i-j]·v[j], over the m elements of v, from dst[i] for i < ConvolutionOutputs.
func SubtractConvolution(dst, u, v []float64, parts int) {
	size := parts * Lanes
	depth := len(v) / Lanes >> (parts - 1)
	if tuned != nil {
		tuned.subtractConvolution[parts-1](first(dst, ConvolutionOutputs*size),
			first(u[(depth-1)*size:], ConvolutionOutputs*size), &v[0], depth)
		return
	}
	for l := range Lanes {
		dst, u, v := laneOf(dst[l:], parts), laneOf(u[l:], parts), laneOf(v[l:], parts)
		for i := range ConvolutionOutputs {
			sum := dst.at(i)
			for j := range depth {
				sum -= u.at(depth-1+i-j) * v.at(j)
			}
			dst.set(i, sum)
		}
	}
}

// LaneNorms sets norms to the 2-norm of each lane of a block, with no care for overflow.
func LaneNorms(norms *[Lanes]float64, block []float64) {
	if tuned != nil {
		tuned.laneNorms(&norms[0], first(block, Lanes), len(block)/Lanes)
		return
	}
	for l := range norms {
		sum := 0.0
		for i := l; i < len(block); i += Lanes {
			sum += block[i] * block[i]
		}
		norms[l] = math.Sqrt(sum)
	}
}

// A lane is the first line of a block.
type lane struct {
	block []float64
	parts int
}

func laneOf(block []float64, parts int) lane { return lane{block: block, parts: parts} }

func (l lane) at(j int) complex128 {
	if l.parts == 1 {
		return complex(l.block[j*Lanes], 0)
	}
	return complex(l.block[2*j*Lanes], l.block[(2*j+1)*Lanes])
}

func (l lane) set(j int, z complex128) {
	if l.block[l.parts*j*Lanes] = real(z); l.parts == 2 {
		l.block[(2*j+1)*Lanes] = imag(z)
	}
}
