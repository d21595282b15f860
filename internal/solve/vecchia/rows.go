package vecchia

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

const lanes = simd.Lanes

// A stencil is up to eight rows of G that use the same values. Groups that are translates of each other share one.
type stencil struct {
	offsets    []int32   // of those values, padded with zeros to a multiple of simd.PanelStep
	own        []int32   // the part of offsets for the rows' own values
	neighbours int       // the values before those
	weights    []float64 // a panel with one row of G in each lane
	// logDiagonal is Σ log G_ii, and deficit is Σ 1 - (GAGᵀ)_ii, which the jitter causes.
	logDiagonal, deficit float64
}

// jitter is the relative increase of the diagonal that lets a semidefinite block be factored in spite of rounding.
const jitter = 0x1p-44

// slabValues is the number of weights that are allocated at once.
const slabValues = 1 << 18

// A builder is one worker's scratch for making stencils.
type builder struct {
	*structured.Entries
	known        map[string]*stencil // by their offsets, if the noise is even
	key          []byte
	own, earlier []int32 // points
	values       []int32
	places       []int
	// lower holds a Cholesky factor in panels of eight rows, each of which is stride long.
	lower, row []float64
	stride     int
	slab       []float64
	slabSize   int
}

func newBuilder(e *structured.Entries, size int) *builder {
	b := &builder{
		Entries: e, own: make([]int32, 0, lanes), earlier: make([]int32, 0, size),
		places: make([]int, size), lower: memory.Floats(size * size), row: make([]float64, size+simd.PanelStep),
		stride: size * lanes, slabSize: size * lanes,
	}
	if len(e.Noise) == 1 {
		b.known = map[string]*stencil{}
	}
	return b
}

func roundUp(n, step int) int { return (n + step - 1) / step * step }

// gather lists the values of a tile's neighbours and then its own, and returns the number of those.
func (b *builder) gather(l *level, tile, neighbours int) (rows int) {
	own, earlier := l.search(b.own, b.earlier[:0:neighbours/b.Parts], tile)
	if len(own) == 0 {
		return 0
	}
	b.values, b.key = b.values[:0], append(b.key[:0], byte(len(own)))
	origin := b.Places[int(own[0])*b.Parts]
	for _, points := range [][]int32{earlier, own} {
		for _, point := range points {
			for part := range b.Parts {
				b.values = append(b.values, point*int32(b.Parts)+int32(part))
			}
			// Unlike a difference of indices, one of places tells the offset along each axis.
			b.key = binary.AppendVarint(b.key, int64(b.Places[int(point)*b.Parts]-origin))
		}
	}
	return len(own) * b.Parts
}

// widen doubles a level's neighbours for as long as that lowers the conditional variances in a sample of its tiles by
// over 3%. Below that, the iterations saved do not repay their higher cost.
func (b *builder) widen(l *level, most int) {
	const gain, sampledRows = 0.03, 48
	for l.neighbours < most {
		rows, fall := 0, 0.0
		for k := 0; rows < sampledRows && k < min(l.tileCount, searched*sampledRows); k++ {
			tile := int(math.Mod(float64(k+1)*math.Phi, 1) * float64(l.tileCount))
			for doubled := range 2 {
				own := b.gather(l, tile, l.neighbours<<doubled)
				if own == 0 || b.factor() >= 0 {
					break
				}
				for i := len(b.values) - own; i < len(b.values); i++ {
					fall += float64(2-4*doubled) * math.Log(b.lower[b.at(i, i)])
				}
				rows += doubled * own
			}
		}
		if fall <= gain*float64(rows) {
			return
		}
		l.listNearCells(2 * l.neighbours)
	}
}

// group returns the rows for the own points of a tile, which may be none.
func (b *builder) group(l *level, tile int) (group, error) {
	rows := b.gather(l, tile, l.neighbours)
	if rows == 0 {
		return group{}, nil
	}
	g := group{stencil: b.known[string(b.key)], base: int(b.values[len(b.values)-rows])}
	if g.stencil != nil {
		return g, nil
	}
	if k := b.factor(); k >= 0 {
		return g, fmt.Errorf("%w, as its entries near the point %v show", krylov.ErrIndefiniteMatrix,
			grid.Index(b.Shape, int(b.values[k])/b.Parts))
	}
	var err error
	if g.stencil, err = b.invert(g.base, rows); b.known != nil {
		b.known[string(b.key)] = g.stencil
	}
	return g, err
}

// at returns where entry (i, j) lies in lower.
func (b *builder) at(i, j int) int { return i/lanes*b.stride + j*lanes + i%lanes }

// factor takes the Cholesky factorisation of the block of the values. It returns the first pivot that is not
// positive, or -1.
func (b *builder) factor() (failed int) {
	n := len(b.values)
	for i := range roundUp(n, lanes) {
		b.places[i] = b.Places[b.values[min(i, n-1)]]
	}
	clear(b.row)
	for k, value := range b.values {
		pivot, known := b.Variance(int(value))*(1+jitter), b.lower[b.at(k, 0):]
		row := b.row[:roundUp(k+1, simd.PanelStep)]
		for j := range row[:k] {
			row[j] = known[j*lanes]
		}
		row[k] = 0
		if pivot -= simd.Dot(row, row); !(pivot > 0) {
			return k
		}
		root := math.Sqrt(pivot)
		row[k] = -1
		simd.Combine(row, -1/root, row, 0, row)
		column := b.Column(int(value))
		for first := k / lanes * lanes; first < n; first += lanes {
			panel := b.lower[b.at(first, 0):]
			dst := (*[lanes]float64)(panel[k*lanes:])
			for lane, place := range (*[lanes]int)(b.places[first:]) {
				dst[lane] = column[place]
			}
			simd.PanelProduct(dst, panel, row)
		}
		known[k*lanes] = root
	}
	return -1
}

// invert returns the last rows of the inverse of the Cholesky factor, by back substitution.
func (b *builder) invert(base, rows int) (*stencil, error) {
	n := len(b.values)
	padded := roundUp(n, simd.PanelStep)
	if len(b.slab) < padded*lanes {
		if err := memory.Require(1.1 * float64(b.slabSize)); err != nil {
			return nil, err
		}
		b.slab, b.slabSize = memory.Floats(b.slabSize), min(2*b.slabSize, slabValues)
	}
	s := &stencil{offsets: make([]int32, padded), neighbours: n - rows, weights: b.slab[:padded*lanes]}
	s.own, b.slab = s.offsets[n-rows:n], b.slab[padded*lanes:]
	clear(b.row)
	for k, value := range slices.Backward(b.values) {
		s.offsets[k] = value - int32(base)
		inverse, weights := 1/b.lower[b.at(k, k)], (*[lanes]float64)(s.weights[k*lanes:])
		if b.row[k] = inverse; k >= n-rows {
			weights[k-(n-rows)] = 1
			s.logDiagonal += math.Log(inverse)
		}
		for j := k + 1; j < n; j++ {
			b.row[j] = -inverse * b.lower[b.at(j, k)]
		}
		first := k / simd.PanelStep * simd.PanelStep
		simd.PanelProduct(weights, s.weights[first*lanes:], b.row[first:padded])
		s.deficit += jitter * b.Variance(int(value)) * simd.Dot(weights[:], weights[:])
	}
	return s, nil
}
