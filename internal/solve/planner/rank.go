package planner

import (
	"cmp"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/solve/direct"
	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// Rank is the whole choice of a method. It returns the candidates that agree with what the caller has fixed, in the
// order in which to try them. Their budgets only say when to try the next: the solve measures each as it runs.
func Rank(t Traits, fixed Choice) (ranked []Candidate) {
	switch {
	case fixed.Method == krylov.Direct:
		return factorings()
	case fixed.Method != "" && fixed.Kind != "":
		return pairs(fixed.Kind, fixed.Method)
	case t.Own != "":
		ranked = slices.Concat(pairs(cmp.Or(fixed.Kind, t.Own), krylov.CG), pairs(preconditioner.None, krylov.CG))
		return withElimination(slices.Compact(ranked), t, fixed)
	case fixed.Kind != "":
		return rankMethods(t, fixed.Kind)
	case t.Factors && fixed.Method == "" && !t.LongAndDominant:
		return append(factorings(), afterFactoring(t)...)
	}
	if t.Definite || fixed.Method == krylov.CG {
		ranked = rankDefinite(t, fixed.Method)
	}
	for _, c := range rankGeneral(t, fixed.Method) {
		if t.Definite { // they are for when conjugate gradients fail, and would seldom be faster
			c.Iterations *= 5
		}
		if c.Method != krylov.CG {
			ranked = append(ranked, c)
		}
	}
	ranked = slices.DeleteFunc(ranked, func(c Candidate) bool {
		return fixed.Method != "" && c.Method != fixed.Method || !preconditioner.Has(c.Kind, t.Needs)
	})
	if t.Factors && fixed.Method == "" {
		return slices.Insert(ranked, 1, factorings()...)
	}
	return withElimination(ranked, t, fixed)
}

// withElimination adds dense LU to an automatic choice on a small system. It solves any nonsingular one, so it precedes
// every fallback that should take longer.
func withElimination(ranked []Candidate, t Traits, fixed Choice) []Candidate {
	if fixed != (Choice{}) || t.Unknowns > direct.LargestDense ||
		t.Needs&(preconditioner.SineBasis|preconditioner.Ranks) != 0 {
		return ranked
	}
	lu := pair(krylov.DenseLU, preconditioner.None)
	n := float64(t.Unknowns)
	lu.Setup, lu.Iterations, lu.Sure = n*n/500+n, 0, true
	return insertByWork(ranked, 1, lu, eightDigits)
}

// insertByWork puts c before the first candidate, from a place on, that needs more work for a reduction by e^gap.
func insertByWork(ranked []Candidate, from int, c Candidate, gap float64) []Candidate {
	for from < len(ranked) && ranked[from].Setup+gap*ranked[from].pace() <= c.Setup+gap*c.pace() {
		from++
	}
	return slices.Insert(ranked, from, c)
}

// rankMethods ranks the methods for a preconditioner that the caller has fixed.
func rankMethods(t Traits, kind preconditioner.Kind) []Candidate {
	switch {
	case t.Hermitian:
		return pairs(kind, krylov.CG, krylov.MINRES, krylov.GMRES)
	case t.Variable:
		return pairs(kind, krylov.GMRES)
	case !t.Flips:
		return []Candidate{pair(krylov.GMRES, kind), longGMRES(kind, longestRestart, 300)}
	case preconditioner.Has(kind, preconditioner.Phase):
		return pairs(kind, krylov.GMRES, krylov.MINRES)
	}
	return pairs(kind, krylov.MINRES, krylov.GMRES)
}

// factorings are the direct solves of one level: by the fast factors, by those or a nearby matrix's under GMRES,
// and by elimination with pivoting.
func factorings() []Candidate {
	ranked := pairs(preconditioner.None, krylov.Direct, krylov.Direct, krylov.Direct)
	ranked[0].Grade, ranked[1].Grade, ranked[2].Grade = direct.Exact, direct.Regularised, direct.Rough
	return ranked
}

// afterFactoring ranks the iterations for one level that is singular, or too large to factor with pivoting.
func afterFactoring(t Traits) []Candidate {
	if t.Blocks {
		return rankGeneral(t, "")
	}
	return slices.Concat(pairs(preconditioner.Strang, krylov.GMRES), pairs(preconditioner.TauAbs, krylov.MINRES),
		pairs(preconditioner.Chan, krylov.GMRES, krylov.MINRES), pairs(preconditioner.None, krylov.MINRES))
}

// The cycles of GMRES where it may need many iterations, since restarts are what most often stall it.
const longRestart, longestRestart = 100, 400

// leastFlowSkew is the skew of the symbol from which the padded circulant beats Tau. Its iterations cost twice as
// much, and are a third as many at a skew of 0.9 and a fifth at 1.6.
const leastFlowSkew = 0.5

// leastVariableSkew is the same where the coefficients vary, which takes several circulants.
const leastVariableSkew = 1.1

// pads reports whether the padded circulant is worth trying.
func (t Traits) pads() bool {
	if t.Scattered || t.Variable && t.Survey.Skew < leastVariableSkew {
		return false
	}
	return t.KronSum && t.Survey.Levels > 1 && t.Survey.Skew >= leastFlowSkew && !t.Hermitian && !t.Ring
}

func padded() Candidate {
	c := longGMRES(preconditioner.Padded, longRestart, 100)
	c.Extrapolates = true
	return c
}

// scalingSpread is the ratio between entries of the diagonal from which to divide by it first.
const scalingSpread = 100

// rankGeneral ranks the pairs that need no definite matrix.
func rankGeneral(t Traits, method krylov.Method) (ranked []Candidate) {
	chan100, skewed := longGMRES(preconditioner.Chan, longRestart, 100), t.Survey.Skew >= leastFlowSkew
	if t.DiagonalSpread > scalingSpread {
		ranked = append(ranked, longGMRES(preconditioner.Jacobi, longRestart, 100))
	}
	if t.pads() && !t.Flips && (t.Variable || !t.Ends) { // rankBySymbol places it for the others
		if t.Variable && t.Attainable != 0 && method == "" {
			ranked = append(ranked, padded().inFloat32(t.Attainable))
		}
		ranked = append(ranked, padded())
	}
	switch {
	case t.Variable:
		first := preconditioner.Tau
		if t.RowsDiffer {
			first = preconditioner.TauLocal
		}
		if t.Attainable != 0 && method == "" {
			ranked = append(ranked, pair(krylov.GMRES, first).inFloat32(t.Attainable))
		}
		return append(ranked, pair(krylov.GMRES, first), pair(krylov.GMRES, preconditioner.Strang),
			pair(krylov.GMRES, preconditioner.TauAbs))
	case t.Ends:
		return append(rankBySymbol(t, method), longGMRES(preconditioner.TauAbs, longestRestart, 300))
	case t.Flips:
		ranked = append(ranked, rankBySymbol(t, method)...)
		if !t.KronSum && t.Survey.Levels > 1 && math.IsInf(t.Survey.Skew, 0) && !t.Hermitian {
			// The symbol is rough or winds round zero. Chan's circulant smooths it, and needs long cycles.
			ranked = slices.Insert(ranked, 0, chan100)
		} else { // Strang's circulant can be singular where Chan's is not
			ranked = append(ranked, chan100, pair(krylov.MINRES, preconditioner.Chan))
		}
		// Every preconditioner can be singular where A is not.
		return append(ranked, pair(cmp.Or(method, krylov.MINRES), preconditioner.None))
	case skewed && !t.Hermitian:
		ranked = append(ranked, chan100, longGMRES(preconditioner.TauAbs, longRestart, 200))
	default:
		ranked = append(ranked, longGMRES(preconditioner.TauAbs, longRestart, 100), chan100)
	}
	ranked = append(ranked, longGMRES(preconditioner.None, longestRestart, 300))
	for _, kind := range []preconditioner.Kind{preconditioner.Embedding, preconditioner.Chan, preconditioner.TauAbs} {
		ranked = append(ranked, longGMRES(kind, longestRestart, 300))
	}
	if t.Hermitian {
		ranked = append(ranked, pair(krylov.MINRES, preconditioner.TauAbs), pair(krylov.MINRES, preconditioner.None))
	}
	return ranked
}

func (c Candidate) inFloat32(attainable float64) Candidate {
	c.Attainable, c.Extrapolates, c.Cost = attainable, true, singleCost*c.Cost
	return c
}

// largeGrid is the number of points from which GMRES must be twice as fast as MINRES to be worth its
// memory, which is a vector for each iteration.
const largeGrid = 1 << 23

// singleCost is the time of a solve by GMRES in float32 against one in float64.
const singleCost = 0.55

// rankBySymbol sorts the pairs that ever win on a real Toeplitz matrix by their predicted times, in
// iterations of MINRES. The formulas are fits to diffusion problems and random matrices on one to three levels.
// BenchmarkChoice reports how well they do.
func rankBySymbol(t Traits, method krylov.Method) []Candidate {
	minresTau, gmresTau := pair(krylov.MINRES, preconditioner.TauAbs), pair(krylov.GMRES, preconditioner.TauAbs)
	s, strang := t.Survey, pair(krylov.GMRES, preconditioner.Strang)
	if s.Levels == 0 && t.Flips { // they are a fallback, which did not repay a survey
		return []Candidate{minresTau, strang}
	}
	symmetric := min(10+1.5*math.Log(max(s.Condition, 1)), 20) // MINRES iterations where Tau is at its best
	// Tau matches the modulus of the symbol and leaves its phase. GMRES pays for all of that, and
	// MINRES only for the part that the flip cannot undo.
	tau := symmetric * (0.42 + 0.75*s.Skew)
	// A circulant matches the phase too, but on several levels misses more as the conditioning worsens.
	circulant, each := min(3+math.Log(max(s.Condition, 1)), 8), 1.3
	if s.Levels > 1 {
		circulant = (4 + 4.2*math.Pow(s.Condition, 0.25)) * (0.2 + 0.4*float64(s.Levels))
		if each = 0.7; t.KronSum {
			each = 1.9 // a general product, where Tau would need none
		}
	}
	penalty := 1.0
	if t.Unknowns >= largeGrid {
		penalty = 2
	}
	time := map[Candidate]float64{
		minresTau: symmetric * math.Pow(s.Spread, 0.9),
		gmresTau:  penalty * tau * (0.95 + 0.016*min(tau, 30)),
		strang:    penalty * circulant * (each + 0.01*min(circulant, 30)),
	}
	ranked := []Candidate{minresTau, strang, gmresTau}
	if !t.Flips {
		ranked, time[minresTau] = ranked[1:], math.Inf(1)
	}
	if t.Ring { // Strang's is then exact, and so is Tau if the matrix is symmetric
		time[strang], time[gmresTau] = 1, 100*s.Skew
	}
	narrow := []Candidate{gmresTau}
	if t.pads() { // it matches the phase, and misses the boundary more as the conditioning worsens
		ranked, narrow = append(ranked, padded()), append(narrow, padded())
		time[padded()] = penalty * 2 * min(2+0.65*math.Sqrt(s.Condition), 50)
	}
	for _, c := range narrow {
		if single := c.inFloat32(t.Attainable); t.Attainable != 0 && method == "" && !t.Ring {
			ranked, time[single] = append(ranked, single), singleCost*time[c]
		}
	}
	slices.SortStableFunc(ranked, func(a, b Candidate) int { return cmp.Compare(time[a], time[b]) })
	// A GMRES with Tau that is slower than MINRES would be slower still on whatever makes that fail.
	return slices.DeleteFunc(ranked, func(c Candidate) bool {
		return method == "" && c.Choice == gmresTau.Choice && time[c] > time[minresTau]
	})
}
