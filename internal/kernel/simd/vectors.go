package simd

import "math"

// The kernels in this file run over the length of their first argument; the others may be longer.
// dst may be one of the inputs. Plain code finishes what the assembly's whole rounds leave.

// vectorStep is the number of values in a round of the assembly.
const vectorStep = 32

func tunedLength(v []float64) int {
	if tuned == nil {
		return 0
	}
	return len(v) &^ (vectorStep - 1)
}

// Dot returns x·y.
func Dot(x, y []float64) float64 { return Double.Dot(x, y) }

// Dot is its namesake in either precision.
func (p Precision) Dot(x, y []float64) (sum float64) {
	n := tunedLength(x)
	if n > 0 {
		sum = p.kernels().dot(&x[0], first(y, n), n)
	}
	if p == Single {
		return dotPlain(sum, singles(x[n:]), singles(y[n:]))
	}
	return dotPlain(sum, x[n:], y[n:])
}

type float interface{ float32 | float64 }

func dotPlain[T float](sum float64, x, y []T) float64 {
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}

// Combine sets dst = a·x + b·y and returns dst·dst.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) float64 {
	return Double.Combine(dst, a, x, b, y)
}

// Combine is its namesake in either precision.
func (p Precision) Combine(dst []float64, a float64, x []float64, b float64, y []float64) (sum float64) {
	n := tunedLength(dst)
	if n > 0 {
		sum = p.kernels().combine(&dst[0], first(x, n), first(y, n), n, p.Pack(a), p.Pack(b))
	}
	if p == Single {
		return combinePlain(sum, singles(dst[n:]), float32(a), singles(x[n:]), float32(b), singles(y[n:]))
	}
	return combinePlain(sum, dst[n:], a, x[n:], b, y[n:])
}

func combinePlain[T float](sum float64, dst []T, a T, x []T, b T, y []T) float64 {
	for i := range dst {
		v := a*x[i] + b*y[i]
		dst[i], sum = v, sum+float64(v)*float64(v)
	}
	return sum
}

// Combine3 sets dst = a·x + b·y + c·z.
func Combine3(dst []float64, a float64, x []float64, b float64, y []float64, c float64, z []float64) {
	n := tunedLength(dst)
	if n > 0 {
		tuned.combine3(&dst[0], first(x, n), first(y, n), first(z, n), n, a, b, c)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a*x[i] + b*y[i] + c*z[i]
	}
}

// Product sets dst to x times y, value by value, and returns dst·x for the x it was given.
func Product(dst, x, y []float64) float64 { return Double.Product(dst, x, y) }

// Product is its namesake in either precision.
func (p Precision) Product(dst, x, y []float64) (sum float64) {
	n := tunedLength(dst)
	if n > 0 {
		sum = p.kernels().product(&dst[0], first(x, n), first(y, n), n)
	}
	if p == Single {
		return productPlain(sum, singles(dst[n:]), singles(x[n:]), singles(y[n:]))
	}
	return productPlain(sum, dst[n:], x[n:], y[n:])
}

func productPlain[T float](sum float64, dst, x, y []T) float64 {
	for i := range dst {
		v := x[i] * y[i]
		dst[i], sum = v, sum+float64(v)*float64(x[i])
	}
	return sum
}

// AddProduct adds x times y to dst, value by value.
func AddProduct(dst, x, y []float64) { Double.AddProduct(dst, x, y) }

// AddProduct is its namesake in either precision.
func (p Precision) AddProduct(dst, x, y []float64) {
	n := tunedLength(dst)
	if n > 0 {
		p.kernels().addProduct(&dst[0], first(x, n), first(y, n), n)
	}
	if p == Single {
		addProductPlain(singles(dst[n:]), singles(x[n:]), singles(y[n:]))
	} else {
		addProductPlain(dst[n:], x[n:], y[n:])
	}
}

func addProductPlain[T float](dst, x, y []T) {
	for i := range dst {
		dst[i] += x[i] * y[i]
	}
}

// DivideBySum sets dst = x / (d0 + d) and returns dst·x for the x it was given.
func (p Precision) DivideBySum(dst, x, d []float64, d0 float64) (sum float64) {
	n := tunedLength(dst)
	if n > 0 {
		sum = p.kernels().divideBySum(&dst[0], first(x, n), first(d, n), n, p.Pack(d0))
	}
	if p == Single {
		return divideBySumPlain(sum, singles(dst[n:]), singles(x[n:]), singles(d[n:]), float32(d0))
	}
	return divideBySumPlain(sum, dst[n:], x[n:], d[n:], d0)
}

// DivideBySum is Double's.
func DivideBySum(dst, x, d []float64, d0 float64) float64 { return Double.DivideBySum(dst, x, d, d0) }

func divideBySumPlain[T float](sum float64, dst, x, d []T, d0 T) float64 {
	for i := range dst {
		v := x[i] / (d0 + d[i])
		dst[i], sum = v, sum+float64(v)*float64(x[i])
	}
	return sum
}

// DivideByModulus sets dst = x / √((p0 + p)² + qq0 + qq) and returns dst·x for the x it was given.
func DivideByModulus(dst, x, p, qq []float64, p0, qq0 float64) (sum float64) {
	n := tunedLength(dst)
	if n > 0 {
		sum = tuned.divideByModulus(&dst[0], first(x, n), first(p, n), first(qq, n), n, p0, qq0)
	}
	for i := n; i < len(dst); i++ {
		re := p0 + p[i]
		v := x[i] / math.Sqrt(re*re+(qq0+qq[i]))
		dst[i], sum = v, sum+v*x[i]
	}
	return sum
}

// LargestMagnitude returns the largest |x[i]|, or NaN if there is a NaN.
func LargestMagnitude(x []float64) float64 {
	if n := tunedLength(x); n > 0 {
		if largest := tuned.largest(&x[0], n) / Lanes; largest <= math.MaxFloat64 {
			return max(largest, largestPlain(x[n:]))
		}
	}
	return largestPlain(x)
}

func largestPlain(x []float64) float64 {
	// Without its sign a float64 orders as an integer, with NaN above Inf.
	var bits uint64
	for _, v := range x {
		bits = max(bits, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(bits >> 1)
}
