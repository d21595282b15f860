package blockfft

import (
	"math/bits"
	"sync"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/lanefft"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/scalar"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A Ring multiplies polynomials through their spectra, which are complex blocks for simd.Multiply and
// simd.SumProducts. Coefficients of a product from the length on wrap round and spoil the lowest ones.
// A Ring never changes, so workers may share it.
//
// One polynomial fills all the lanes, as in linePlan. A real one is taken modulo z²ᵐ + 1, which is
// a complex one modulo zᵐ - i, and so costs a transform of half its length m.
type Ring[T scalar.Number] struct {
	*ringTables
	library *libraryPlan // takes the place of line on a grid that asks for FFTW
}

type ringTables struct {
	points int // of the complex transform
	line   linePlan
	twists func() (twist, untwist []float64) // powers of exp(iπ/2m), which only real polynomials need
}

const (
	shortestRing = 4 * simd.Lanes
	// constantRings bounds the powers of two whose tables are kept for the life of the process, half a
	// megabyte in all. Making them would take longer than solving a system that small.
	constantRings = 13
)

// RingLength returns a fast length of at least n.
func RingLength(n int) int {
	if n <= 1<<(constantRings-1) {
		return max(shortestRing, 1<<bits.Len(uint(n-1)))
	}
	return AcrossLines.Padded(n)
}

var constantTables = func() (tables [constantRings]func() *ringTables) {
	for power := range tables {
		tables[power] = sync.OnceValue(func() *ringTables { return newRingTables(1 << power) })
	}
	return tables
}()

// NewRing plans products of a length that RingLength returned, or of a larger power of two, on the
// kernels of a grid.
func NewRing[T scalar.Number](g *grid.Grid, length int) (r Ring[T], err error) {
	points := length * scalar.Parts[T]() / 2
	if power := bits.TrailingZeros(uint(points)); points == 1<<power && power < constantRings {
		r.ringTables = constantTables[power]()
	} else {
		r.ringTables = newRingTables(points)
	}
	if !scalar.IsComplex[T]() {
		r.twists() // now, since a transform must not allocate
	}
	if g.FFTW {
		r.library, err = newLibraryPlan(points)
	}
	return r, err
}

func newRingTables(points int) *ringTables {
	turns := lanefft.NewTurns(4 * points)
	t := &ringTables{points: points, line: newLinePlan(points, func(k int) complex128 { return turns.At(4 * k) })}
	t.twists = sync.OnceValues(func() (twist, untwist []float64) {
		twist, untwist = memory.Floats(2*points), memory.Floats(2*points)
		scale := 1 / float64(points)
		for j := range points / simd.Lanes {
			for lane, point := range simd.UnzippedPoint {
				w, at := turns.At(simd.Lanes*j+point), element*j+lane
				twist[at], twist[at+simd.Lanes] = real(w), imag(w)
				untwist[at], untwist[at+simd.Lanes] = scale*real(w), -scale*imag(w)
			}
		}
		return twist, untwist
	})
	return t
}

// Close frees what the ring and its copies hold outside Go's heap.
func (r Ring[T]) Close() {
	if r.library != nil {
		r.library.Close()
	}
}

// Values returns the length of a spectrum.
func (r Ring[T]) Values() int { return 2 * r.points }

// Spectrum returns room for one spectrum.
func (r Ring[T]) Spectrum() []float64 { return memory.Floats(r.Values()) }

// Forward sets spectrum to that of the polynomial with the coefficients x, lowest first.
func (r Ring[T]) Forward(spectrum []float64, x []T) {
	z := spectrum[:r.Values()]
	r.enter(z, x)
	r.transform(z, false)
}

// Multiply sets dst to the coefficients, from the given degree on, of x times the polynomial with a spectrum.
// It overwrites scratch, which is as long as that. dst may be x.
func (r Ring[T]) Multiply(dst, x []T, spectrum, scratch []float64, from int) {
	z := scratch[:r.Values()]
	if r.enter(z, x); r.library == nil {
		r.line.descend(lanefft.Job{Forward: true, Inverse: true, Spectrum: spectrum}, z)
	} else {
		r.transform(z, false)
		simd.Multiply(z, spectrum)
		r.transform(z, true)
	}
	r.leave(dst, z, from)
}

func (r Ring[T]) enter(z []float64, x []T) {
	values := scalar.Floats(x)
	if scalar.IsComplex[T]() {
		clear(z[copy(z, values):])
		simd.Unzip(z)
	} else {
		half := min(len(values), r.points)
		deal(z, values[:half])
		deal(z[simd.Lanes:], values[half:])
		twist, _ := r.twists()
		simd.Multiply(z, twist)
	}
}

// transform takes the DFT, or its inverse, of one line that is dealt out among the lanes.
func (r Ring[T]) transform(z []float64, inverse bool) {
	if r.library == nil {
		r.line.descend(lanefft.Job{Forward: !inverse, Inverse: inverse}, z)
		return
	}
	simd.Unzip(z)
	if inverse {
		r.library.Inverse(z)
	} else {
		r.library.Forward(z)
	}
	simd.Unzip(z)
}

// Inverse sets dst to the coefficients, from the given degree on, of the polynomial with a spectrum,
// which it destroys.
func (r Ring[T]) Inverse(dst []T, spectrum []float64, from int) {
	z := spectrum[:r.Values()]
	r.transform(z, true)
	r.leave(dst, z, from)
}

func (r Ring[T]) leave(dst []T, z []float64, from int) {
	values := scalar.Floats(dst)
	if scalar.IsComplex[T]() {
		simd.Unzip(z)
		simd.Combine(values, 1/float64(r.points), z[2*from:], 0, z[2*from:])
		return
	}
	_, untwist := r.twists()
	simd.Multiply(z, untwist)
	half := min(len(values), max(r.points-from, 0))
	collect(values[:half], z, from)
	collect(values[half:], z[simd.Lanes:], max(from-r.points, 0))
}

type row = [simd.Lanes]float64

// deal fills every second row of z with x and then zeros, in the order of simd.UnzippedPoint.
func deal(z, x []float64) {
	at := 0
	for ; len(x) > 0; at += element {
		var last row
		v := &last
		if len(x) >= simd.Lanes {
			v, x = (*row)(x), x[simd.Lanes:]
		} else {
			x = x[copy(last[:], x):]
		}
		w := (*row)(z[at:])
		w[0], w[1], w[2], w[3] = v[0], v[4], v[1], v[5]
		w[4], w[5], w[6], w[7] = v[2], v[6], v[3], v[7]
	}
	for ; at < len(z); at += element {
		*(*row)(z[at:]) = row{}
	}
}

// collect undoes deal for the points from the given one on.
func collect(x, z []float64, from int) {
	skip := from % simd.Lanes
	for at := from / simd.Lanes * element; len(x) > 0; at += element {
		var partial row
		v, w := &partial, (*row)(z[at:])
		whole := skip == 0 && len(x) >= simd.Lanes
		if whole {
			v = (*row)(x)
		}
		v[0], v[4], v[1], v[5] = w[0], w[1], w[2], w[3]
		v[2], v[6], v[3], v[7] = w[4], w[5], w[6], w[7]
		if whole {
			x = x[simd.Lanes:]
		} else {
			x, skip = x[copy(x, partial[skip:]):], 0
		}
	}
}
