package simd

// Lanes is the number of lines in a block: one cache line of float64 values.
const Lanes = 8

// maxRadix is the longest butterfly that any instruction set has.
const maxRadix = 8

type (
	passKernel    func(z, twiddles *float64, span, count, groups int)
	productKernel func(z, factors *float64, count int)
	scatterKernel func(dst, block, weights *float64, stride, rows int, beta float64)

	// These two have one for real elements and one for complex.
	levinsonKernels    [2]func(forward, backward, x, t, state *float64, count int)
	convolutionKernels [2]func(dst, u, v *float64, depth int)

	// These two are indexed by the number of vectors that they take, from 2 up.
	dotsKernels       [widestGroup + 1]func(x, a, b, c, d *float64, n int) (xa, xb, xc, xd float64)
	accumulateKernels [widestGroup + 1]func(dst, a, b, c, d *float64, n int, wa, wb, wc, wd float64) float64
)

// butterfly holds the three FFT kernels of one radix.
type butterfly struct {
	forward, inverse passKernel
	filter           productKernel
}

// kernels is the assembly for one instruction set. Every count must be at least 1.
type kernels struct {
	name string

	butterflies [maxRadix + 1]butterfly

	twistForward, inverseUntwist func(z, x, table *float64, span int)
	foldForward                  func(z, evenUp, oddUp, evenDown, oddDown, twiddles *float64, span int)

	twist, untwist     func(dst, src, factors *float64, rows int)
	fold, foldLine     func(up, down, even, odd *float64, rows int)
	unfold, unfoldLine func(x, even, carry, up, down, p, q, gain *float64, rows int)
	untangle           func(up, down, z *float64, pairs *int32, weights *float64, rows int)
	multiply           productKernel
	divideBlock        func(dst, z, byRow, byLane *float64, elements int)
	sumProducts        func(z, a, b, c, d *float64, elements int)
	tile               func(c, a, b *float64, cStride, aStride, depth int)

	panelProduct, panelDots func(dst, panel, x *float64, rounds int)

	laneNorms           func(norms, block *float64, rows int)
	levinsonStep        levinsonKernels
	subtractConvolution convolutionKernels

	forwardAcross, inverseAcross, filterAcross func(z, twiddles, spectrum, stages *float64, elements int)

	copyRows                      func(dst, src *float64, dstStride, srcStride, rows int)
	gatherLines                   func(block, src *float64, stride, rows int)
	scatterRows, scatterAddRows   scatterKernel
	scatterLines, scatterAddLines scatterKernel
	prefetch                      func(src *float64, stride, rows int)
	unzip                         func(z *float64, elements int)

	dot             func(x, y *float64, n int) float64
	combine         func(dst, x, y *float64, n int, a, b float64) float64
	combine3        func(dst, x, y, z *float64, n int, a, b, c float64)
	product         func(dst, x, y *float64, n int) float64
	addProduct      func(dst, x, y *float64, n int)
	largest         func(x *float64, n int) float64
	divideBySum     func(dst, x, p *float64, n int, p0 float64) float64
	divideByModulus func(dst, x, p, qq *float64, n int, p0, qq0 float64) float64

	minresStep func(e, r, z, v0, v1, w0, w1 *float64, n int, c *float64) (rr, rv, vv float64)
	dots       dotsKernels
	accumulate accumulateKernels

	// single, unless nil, has the kernels that the methods of Precision need, and alone has the squares.
	single                      *kernels
	turnSquares, turnAddSquares func(dst, src *float64, dstStride, srcStride, squares int, alpha, beta float64)
	narrow, widen               func(narrow, wide *float64, stride, rows int, scale float64)
}

// tuned is the widest instruction set that the processor has, or nil.
var tuned = func() *kernels {
	if sets := supported(); len(sets) > 0 {
		return sets[0]
	}
	return nil
}()

// Vectorised reports whether assembly kernels are in use.
func Vectorised() bool { return tuned != nil }

// Name returns the instruction set in use: "avx512", "avx2", "neon" or "go".
func Name() string {
	if tuned == nil {
		return "go"
	}
	return tuned.name
}

// first returns the address of v[0] after checking that v holds n values.
func first[T any](v []T, n int) *T {
	_ = v[n-1]
	return &v[0]
}
