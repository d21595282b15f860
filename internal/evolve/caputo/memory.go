package caputo

import (
	"math"
	"sort"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// A Memory holds a mode for each exponential of a Kernel: the integral of exp(-rate·(t-s))u′(s) up to the last step.
//
// Moving the modes through the cache is most of the cost. So a step is taken into them by the pass that reads them for
// the next one, and that pass leaves out those that decay to nothing within the next one.
type Memory struct {
	*Kernel
	grid  *grid.Grid
	modes [][]float64

	// The modes from current on have yet to take in the last step: each is to change by its row of updates
	// times the sources, which are the mode itself and the values of u that the step's polynomial passes through.
	current int
	updates [][1 + MostNodes]float64
	sources [][1 + MostNodes][]float64
	terms   int
	used    bool // some mode may not be zero

	// Arguments of the pass in progress.
	dst, factors []float64
	task         grid.Task
}

// NewMemory returns a Memory with no past.
func NewMemory(g *grid.Grid, k *Kernel) *Memory {
	m := &Memory{Kernel: k, grid: g, current: k.Len(), factors: make([]float64, k.Len()),
		updates: make([][1 + MostNodes]float64, k.Len()), sources: make([][1 + MostNodes][]float64, k.Len())}
	for range k.Len() {
		m.modes = append(m.modes, g.Vector())
	}
	m.task = m.passChunk
	return m
}

// lasting returns how many modes do not decay to nothing within a length of time.
func (m *Memory) lasting(length float64) int { return sort.SearchFloat64s(m.rates, m.cutoff/length) }

// Record adds a step, with the values and distances of Weights. It must follow a SubtractPast for that step, and the
// values must stay as they are until the next Record or Modes.
func (m *Memory) Record(values [][]float64, distances []float64) {
	var moments [MostNodes]float64
	slopes, lasting := lagrangeSlopes(distances), m.lasting(distances[0])
	m.current, m.terms, m.used = 0, 1+len(values), true
	for i, rate := range m.rates {
		exponentialMoments(moments[:len(distances)], rate*distances[0])
		for j, value := range values {
			m.sources[i][1+j], m.updates[i][1+j] = value, dot(&slopes[j], &moments)
		}
		if m.sources[i][0], m.updates[i][0] = m.modes[i], -1; i < lasting {
			m.updates[i][0] = math.Expm1(-rate * distances[0])
		}
	}
}

// Forget leaves no past.
func (m *Memory) Forget() {
	for i := 0; m.used && i < m.Len(); i++ {
		m.grid.Clear(m.modes[i])
	}
	m.current, m.used = m.Len(), false
}

// SubtractPast takes from dst the integral of K(t-s)u′(s) over the recorded steps, for a t that is length after them.
func (m *Memory) SubtractPast(dst []float64, length float64) {
	m.dst, m.factors = dst, m.factors[:m.lasting(length)]
	for i := range m.factors {
		m.factors[i] = -m.weights[i] * math.Exp(-m.rates[i]*length)
	}
	m.grid.Pass(nil, m.task)
	m.current = max(m.current, len(m.factors))
}

// Modes returns the vectors that hold all the recorded steps, to be read or written.
func (m *Memory) Modes() [][]float64 {
	if m.current < m.Len() {
		m.dst, m.factors = nil, m.factors[:m.Len()]
		m.grid.Pass(nil, m.task)
		m.current = m.Len()
	}
	m.used = true
	return m.modes
}

func (m *Memory) passChunk(_ []float64, lo, hi int) {
	const group = 4 // modes, which stay in the first-level cache from their update until they are read
	for first := 0; first < len(m.factors); first += group {
		end := min(first+group, len(m.factors))
		for i := max(first, m.current); i < end; i++ {
			simd.Double.Accumulate(m.modes[i][lo:hi], m.updates[i][:m.terms], m.sources[i][:], lo)
		}
		if m.dst != nil {
			simd.Double.Accumulate(m.dst[lo:hi], m.factors[first:end], m.modes[first:], lo)
		}
	}
}
