package covariance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/vecchia"
)

const (
	// quickDense is the most values for which Cholesky's factorisation takes little longer than an estimate, and
	// largestDense the most for which it stands in when no estimate will do.
	quickDense, largestDense = 1 << 11, 1 << 14
	// The neighbours and the usual number of probes do not depend on the kernel, so that the estimate does not jump as
	// its parameters change.
	neighbours = 128
	mostProbes = 1 << 14
	// unseenComponent is the residual that shows the matrix to be definite, and about the chance that this is wrong.
	unseenComponent = 1e-4
)

// LogDet returns the log-determinant of a positive definite matrix, and a standard error that is 0 if it is exact.
func LogDet(ctx context.Context, core *structured.Matrix, options Options) (value, standardError float64, err error) {
	if ctx != nil && core.Check() == nil && core.Block() > 1 {
		if value, err = blockLogDet(ctx, core, options.Threads); err != nil {
			return math.NaN(), math.NaN(), err
		}
		return value, 0, nil
	}
	j, a, err := start(ctx, core, options)
	if err != nil {
		return math.NaN(), math.NaN(), err
	}
	defer j.pool.Close()
	if value, err = j.exactLogDet(a, quickDense); errors.Is(err, errNotExact) {
		return a.unscaled(j.estimateLogDet(a))
	}
	return a.unscaled(value, 0, err)
}

// unscaled converts from the scaled real matrix, whose determinant is the square of a complex one's.
func (a matrix) unscaled(value, standardError float64, err error) (_, _ float64, _ error) {
	if err != nil {
		return math.NaN(), math.NaN(), err
	}
	parts := float64(a.Parts)
	return (value + float64(len(a.values(true))*a.core.Exponent())*math.Ln2) / parts, standardError / parts, nil
}

// moments are sums over the nodes λ of Gauss rules, of their weights times powers of e = λ - 1 and f = log λ - e.
type moments struct{ e, f, ee, ef, ff float64 }

func (m *moments) add(scale float64, other moments) {
	m.e, m.f = m.e+scale*other.e, m.f+scale*other.f
	m.ee, m.ef, m.ff = m.ee+scale*other.ee, m.ef+scale*other.ef, m.ff+scale*other.ff
}

// control returns the c for which f - ce varies least over n eigenvalues, and the standard deviation of zᵀ(f - ce)z
// for random signs z. That is a slight overestimate, since the signs make the whole diagonal exact and not only its
// mean. It is known far better than the spread of a few probes would tell it.
func (m moments) control(n float64) (c, deviation float64) {
	if m.ee > 0 {
		c = m.ef / m.ee
	}
	return c, math.Sqrt(2 * max(m.ff-c*m.ef-m.f*m.f/n, 0))
}

// estimateLogDet uses log det A = log det (GᵀG)⁻¹ + tr log B, and Lanczos quadrature with random probes for the trace
// (Ubaru, Chen and Saad 2017). The trace of B - I is known, and serves as a control variate.
func (j *job) estimateLogDet(a matrix) (value, standardError float64, err error) {
	factor, err := vecchia.New(j.pool, a.Entries, neighbours, neighbours)
	if err != nil {
		return 0, 0, err
	}
	base, deficit := factor.LogDet()
	n := float64(len(a.values(true)))
	open := func() (*lanczos, error) { return newLanczos(a, factor, 0) }
	var probes []moments
	for count := int(min(max(0x1p19/n, 16), 48)); ; {
		first := len(probes)
		probes = append(probes, make([]moments, count-first)...)
		if err := each(j, first, count, open, func(l *lanczos, index int) (err error) {
			probes[index], err = j.probe(a, l, index, count)
			return err
		}); err != nil {
			return 0, 0, err
		}
		var mean moments
		for _, m := range probes {
			mean.add(1/float64(count), m)
		}
		c, deviation := mean.control(n)
		value = base + mean.f - c*mean.e - (1+c)*deficit
		// Rounding in the products keeps even a perfect factor's estimate from being exact.
		rounding := math.Abs(deficit)/256 + 0x1p-40*n
		standardError = deviation/math.Sqrt(float64(count)) + rounding
		if j.StandardError == 0 || standardError <= j.StandardError {
			return value, standardError, nil
		}
		needed := math.Pow(1.05*deviation/max(j.StandardError-rounding, 0), 2)
		// A probe takes about as long as 10⁵n operations of the n³/3 in a factorisation.
		if n <= largestDense && !(needed <= n*n/3e5) {
			value, err = j.denseLogDet(a)
			return value, 0, err
		}
		if !(needed <= mostProbes) {
			return 0, 0, fmt.Errorf("a standard error of %g needs over %d probes; the least within reach is about %.2g",
				j.StandardError, mostProbes, 1.1*deviation/math.Sqrt(mostProbes)+rounding)
		}
		count = max(int(needed), count+1)
	}
}

// probe takes Lanczos steps until the quadrature changes by far less than the standard error of so many probes. The
// first probe goes on until it has shown that the matrix is definite.
func (j *job) probe(a matrix, l *lanczos, index, count int) (m moments, err error) {
	random := j.random(forProbes, index)
	l.begin(a, func() float64 { return float64(random.Uint64()>>63)*2 - 1 })
	// Fewer than four nodes would not give the variance, which is of the fourth order in λ - 1.
	for steps, before := 4, math.Inf(1); ; steps, before = steps+2+steps/6, m.f {
		for len(l.alpha) < min(steps, mostSteps+1) && l.residual > 0x1p-40 {
			if err := l.step(j.ctx); err != nil {
				return m, err
			}
		}
		nodes, weights, err := l.rule()
		if err != nil {
			return m, err
		}
		m = moments{}
		for i, node := range nodes {
			e := node - 1
			f := math.Log(node) - e
			m.add(weights[i], moments{e: e, f: f, ee: e * e, ef: e * f, ff: f * f})
		}
		_, deviation := m.control(l.beta[0] * l.beta[0])
		aim := deviation / math.Sqrt(float64(count))
		if j.StandardError > 0 {
			aim = min(aim, j.StandardError)
		}
		if l.residual <= unseenComponent || index > 0 && math.Abs(m.f-before) <= aim/20 {
			return m, nil
		}
	}
}
