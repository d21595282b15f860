package fftw

// Trig is a plan for a sine or cosine transform of type I, made by [NewDST] or [NewDCT].
type Trig plan

// NewDST plans a DST-I, FFTW's RODFT00, along every axis of shape.
// An axis of n points is fastest when n+1 has only small prime factors.
func NewDST(shape []int, effort Effort) (*Trig, error) {
	p, err := newPlan(sineTransform, shape, effort)
	return (*Trig)(p), err
}

// NewDCT plans a DCT-I, FFTW's REDFT00, along every axis of shape. Each axis needs at least two
// points, and one of n points is fastest when n-1 has only small prime factors.
func NewDCT(shape []int, effort Effort) (*Trig, error) {
	p, err := newPlan(cosineTransform, shape, effort)
	return (*Trig)(p), err
}

// Transform sets dst to the transform of src, which is its own inverse up to scale.
// Both have one entry for each point of the shape, and dst may be src.
func (t *Trig) Transform(dst, src []float64) error { return execute((*plan)(t), forward, dst, src) }

// Close waits for running transforms and frees the plan. It may be called again, and returns nil.
// A plan that is never closed is freed some time after it becomes unreachable.
func (t *Trig) Close() error { return (*plan)(t).close() }

// Complex is a plan for the discrete Fourier transform of complex data, made by [NewComplex].
type Complex plan

// NewComplex plans both directions of a complex transform along every axis of shape.
func NewComplex(shape []int, effort Effort) (*Complex, error) {
	p, err := newPlan(complexDFT, shape, effort)
	return (*Complex)(p), err
}

// Forward sets dst to the transform of src with a negative exponent.
// Both have one entry for each point of the shape, and dst may be src.
func (c *Complex) Forward(dst, src []complex128) error { return execute((*plan)(c), forward, dst, src) }

// Backward is [Complex.Forward] with a positive exponent. It does not divide by the number of points.
func (c *Complex) Backward(dst, src []complex128) error {
	return execute((*plan)(c), backward, dst, src)
}

// Close frees the plan in the manner of [Trig.Close].
func (c *Complex) Close() error { return (*plan)(c).close() }

// Real is a plan for the discrete Fourier transform of real data, made by [NewReal].
// The spectrum has the data's shape, but with n/2+1 entries in place of the last axis's n.
type Real plan

// NewReal plans both directions of a transform along every axis of real data of the given shape.
func NewReal(shape []int, effort Effort) (*Real, error) {
	p, err := newPlan(realDFT, shape, effort)
	return (*Real)(p), err
}

// Forward sets dst to the spectrum of src.
func (r *Real) Forward(dst []complex128, src []float64) error {
	return execute((*plan)(r), forward, dst, src)
}

// Backward sets dst to the data whose spectrum is src, times the number of points.
// Unlike FFTW's own transform, it leaves src as it was.
func (r *Real) Backward(dst []float64, src []complex128) error {
	return execute((*plan)(r), backward, dst, src)
}

// Close frees the plan in the manner of [Trig.Close].
func (r *Real) Close() error { return (*plan)(r).close() }
