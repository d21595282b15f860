package run

import (
	"cmp"
	"math"
	"slices"

	"github.com/tausolve/tausolve/fde"
	"github.com/tausolve/tausolve/internal/evolve/transfer"
	"github.com/tausolve/tausolve/internal/files/formula"
	"github.com/tausolve/tausolve/internal/files/problemfile"
	"github.com/tausolve/tausolve/internal/kernel/memory"
	"github.com/tausolve/tausolve/internal/kernel/simd"
)

// problemOn returns the problem on the companion's axes. It is collective.
func (f *fields) problemOn(axes []fde.Axis) (_ fde.Problem, err error) {
	file, shape := *f.file, make([]int, len(axes))
	file.Axes, file.Exact = slices.Clone(file.Axes), problemfile.Value{}
	for i, axis := range axes {
		file.Axes[i].Points, shape[i] = axis.Points, axis.Points
	}
	coarse := &fields{file: &file, pool: f.pool, fine: f}
	if coarse.layout, err = f.layout.Divide(shape); err != nil {
		return fde.Problem{}, err
	}
	coarse.locate()
	return coarse.problem()
}

// rules says how an array is taken to the companion's grid. The other roles are interpolated linearly.
var rules = map[role]transfer.Rule{
	source: transfer.Average, decay: transfer.Average, initial: transfer.Average,
	outline: transfer.Nearest, everywhere: transfer.Faces,
}

// transferred returns the values of a file on the companion's grid. It is collective.
func (f *fields) transferred(v problemfile.Value, use role) []float64 {
	down, inside := transfer.New(f.fine.whole, f.whole, rules[use], f.layout.Ranks), f.fine.inside
	if use == outline || use == everywhere {
		inside = nil
	}
	return down.Within(inside)(down.Vector(), f.fine.arrays[v])
}

// averaged returns a formula's means over the cells of the companion's grid. Unlike point values they keep the
// integral of a narrow source, so the companion reveals any mass that the run's own points miss. Means cost several
// evaluations each, so point values take over once their integral is seen to agree, or if the formula is undefined
// somewhere in a cell.
func (f *fields) averaged(v problemfile.Value, atPoints fde.GridFunc) fde.GridFunc {
	const negligible = 0.01
	samplers, room := f.cellSamplers(v.Formula)
	share := 1 / float64(transfer.CellSamples(len(f.coordinates)))
	keepMeans := !v.DependsOnTime() // it is then evaluated only once
	return func(dst []float64, t float64) (err error) {
		if samplers == nil {
			return atPoints(dst, t)
		}
		clear(dst)
		for _, sampler := range samplers {
			err = cmp.Or(err, sampler.Fill(room, t))
			for at := 0; at < len(room); at += len(dst) {
				simd.Combine(dst, 1, dst, share, room[at:])
			}
		}
		if f.layout.Agree(err) != nil {
			samplers = nil
			return atPoints(dst, t)
		}
		sample := room[:len(dst)]
		if keepMeans || f.layout.Agree(atPoints(sample, t)) != nil {
			return nil
		}
		var missed, size float64
		for i, mean := range dst {
			missed, size = missed+mean-sample[i], size+math.Abs(mean)
		}
		size = f.layout.Sum(size)
		keepMeans = math.Abs(f.layout.Sum(missed)) > negligible*size
		if !keepMeans && size > 0 {
			samplers = nil
			copy(dst, sample)
		}
		return nil
	}
}

// cellSamplers binds a formula to each sample point of the cells, and returns room for what one sampler fills.
// It returns no samplers if it cannot. It is collective.
func (f *fields) cellSamplers(of *formula.Formula) (samplers []*formula.Evaluator, room []float64) {
	count, together := transfer.CellSamples(len(f.coordinates)), 1
	if len(f.coordinates) == 1 { // the samples of a line make one longer line, which is far quicker to bind
		together = count
	}
	var mask []bool
	if f.mask != nil {
		mask = slices.Repeat(f.mask, together)
	}
	for first := 0; first < count; first += together {
		shifted := make([][]float64, len(f.coordinates))
		for i, axis := range f.file.Axes {
			shifted[i] = slices.Repeat(f.coordinates[i], together)
			for k := range together {
				offset := transfer.CellOffset(first+k, count, i) * gridAxis(axis).Spacing()
				for j, x := range f.coordinates[i] {
					shifted[i][k*len(f.coordinates[i])+j] = max(axis.Low, x+offset)
				}
			}
		}
		sampler, err := of.Bind(shifted, f.pool)
		if err == nil {
			err = sampler.SetMask(mask)
		}
		if f.layout.Agree(err) != nil {
			return nil, nil
		}
		samplers = append(samplers, sampler)
	}
	return samplers, memory.Floats(together * f.layout.Len())
}
