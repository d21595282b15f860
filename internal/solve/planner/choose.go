package planner

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/krylov"
)

var (
	minresTau   = Choice{Method: krylov.MINRES, Kind: preconditioner.TauAbs}
	gmresTau    = Choice{Method: krylov.GMRES, Kind: preconditioner.TauAbs}
	gmresStrang = Choice{Method: krylov.GMRES, Kind: preconditioner.Strang}
	gmresChan   = Choice{Method: krylov.GMRES, Kind: preconditioner.Chan}
	denseSolve  = Choice{Method: krylov.DenseLU, Kind: preconditioner.None}
	minresChan  = Choice{Method: krylov.MINRES, Kind: preconditioner.Chan}
)

// largeGrid is the number of points from which GMRES must be twice as fast as MINRES to be worth its
// memory, which is a vector for each iteration.
const largeGrid = 1 << 23

// singleCost is the time of a solve by GMRES in float32 against one in float64.
const singleCost = 0.55

// costs predicts the time of a solve by each of the three pairs that ever win, in iterations of MINRES.
// The formulas are fits to diffusion problems and random matrices on one to three levels, and
// BenchmarkChoice checks them.
func costs(a *structured.Matrix, s structured.Survey) map[Choice]float64 {
	symmetric := min(10+1.5*math.Log(max(s.Condition, 1)), 20) // MINRES iterations where Tau is at its best
	// Tau matches the modulus of the symbol and leaves its phase. GMRES pays for all of that, and
	// MINRES only for the part that the flip cannot undo.
	gmres := symmetric * (0.42 + 0.75*s.Skew)
	// A circulant matches the phase too, but on several levels misses more as the conditioning worsens.
	circulant, each := min(3+math.Log(max(s.Condition, 1)), 8), 1.3
	if s.Levels > 1 {
		circulant = (4 + 4.2*math.Pow(s.Condition, 0.25)) * (0.2 + 0.4*float64(s.Levels))
		each = 0.7
		if a.IsKronSum() {
			each = 1.9 // a general product, where Tau would need none
		}
	}
	penalty := 1.0
	if a.Points() >= largeGrid {
		penalty = 2
	}
	return map[Choice]float64{
		minresTau:   symmetric * math.Pow(s.Spread, 0.9),
		gmresTau:    penalty * gmres * (0.95 + 0.016*min(gmres, 30)),
		gmresStrang: penalty * circulant * (each + 0.01*min(circulant, 30)),
	}
}

func (p *toeplitzProblem) Choices(fixed Choice) ([]Choice, error) {
	a := p.matrix
	// The paper's matrices are spared the test, which only their own methods could use.
	papers := p.plain() && (a.IsKronSum() && fixed.Kind == "" || fixed.Kind != "" && !meantForSymmetric(fixed.Kind))
	hermitian := (!papers || fixed.Method == krylov.CG) && a.IsHermitian()
	if err := p.refuse(fixed, hermitian); err != nil {
		return nil, err
	}
	switch {
	case fixed.Kind != "" && fixed.Method != "":
		return []Choice{fixed}, nil
	case fixed.Kind != "" && hermitian:
		return withKind(fixed.Kind, krylov.CG, krylov.MINRES, krylov.GMRES), nil
	case fixed.Kind != "" && !p.plain():
		return append(withKind(fixed.Kind, krylov.GMRES),
			Choice{Method: krylov.GMRES, Kind: fixed.Kind, effort: extended}), nil
	case fixed.Kind != "":
		return Narrow(nil, fixed), nil
	case p.grid.Ranks != nil && fixed.Method == krylov.CG:
		return []Choice{{Method: krylov.CG, Kind: preconditioner.TauAbs}, {Method: krylov.CG, Kind: preconditioner.None}}, nil
	}
	var ranked []Choice
	if hermitian && (a.At(0, 0) >= 0 || fixed.Method == krylov.CG) {
		var err error
		if ranked, err = p.rankForCovariance(fixed.Method); err != nil {
			return nil, err
		}
	}
	rest, err := p.rankBySymbol(fixed, hermitian)
	if err != nil {
		return nil, err
	}
	if p.grid.Len() <= LargestDense && p.grid.Ranks == nil {
		at := 1
		if len(ranked) > 0 {
			at = 0
		}
		rest = slices.Insert(rest, at, denseSolve)
	}
	return Narrow(append(ranked, rest...), fixed), nil
}

func withKind(kind preconditioner.Kind, methods ...krylov.Method) (choices []Choice) {
	for _, method := range methods {
		choices = append(choices, Choice{Method: method, Kind: kind})
	}
	return choices
}

// refuse returns an error if the matrix rules out what the caller has fixed.
func (p *toeplitzProblem) refuse(fixed Choice, hermitian bool) error {
	needed := "symmetric"
	if p.matrix.IsComplex() {
		needed = "Hermitian"
	}
	switch {
	case fixed.Method == krylov.Direct && p.matrix.IsModified():
		return errors.New("a direct solve needs a Toeplitz matrix, with no mask and no diagonal that varies")
	case fixed.Method == krylov.Direct:
		return fmt.Errorf("a direct solve needs a matrix of one level, and this one has shape %v", p.matrix.Shape())
	case fixed.Method == krylov.CG && !hermitian:
		return fmt.Errorf("conjugate gradients need a %s matrix, and this one is not %[1]s; use GMRES", needed)
	case fixed.Method == krylov.MINRES && !hermitian && !p.plain():
		return fmt.Errorf("this matrix is not %s, and reversing its rows does not make it so, "+
			"as MINRES needs; use GMRES", needed)
	case p.grid.Ranks != nil && fixed.Kind != "" && local(fixed):
		return fmt.Errorf("an MPI run cannot use the %s preconditioner; it has tau, tau-abs and none", fixed.Kind)
	}
	return nil
}

// local reports whether a choice's preconditioner works only within one process.
func local(c Choice) bool {
	return !preconditioner.Has(c.Kind, preconditioner.SineBasis)
}

// rankBySymbol ranks the pairs that need no definite matrix.
func (p *toeplitzProblem) rankBySymbol(fixed Choice, hermitian bool) ([]Choice, error) {
	if !p.plain() {
		return p.rankWithoutFlip(hermitian), nil
	}
	if hermitian { // they are a fallback then, which does not repay a survey
		return []Choice{minresTau, gmresStrang, gmresChan, minresChan, {Method: krylov.MINRES, Kind: preconditioner.None}}, nil
	}
	survey, err := p.matrix.Survey()
	if err = p.grid.Agree(err); err != nil {
		return nil, err
	}
	cost := costs(p.matrix, survey)
	ranked := []Choice{minresTau, gmresStrang, gmresTau}
	if reach := p.singleReach(survey); reach != 0 && fixed.Method == "" {
		single := Choice{Method: krylov.GMRES, Kind: preconditioner.TauAbs, attainable: reach}
		ranked, cost[single] = append(ranked, single), singleCost*cost[gmresTau]
	}
	slices.SortStableFunc(ranked, func(a, b Choice) int { return cmp.Compare(cost[a], cost[b]) })
	if fixed.Method == "" {
		// A GMRES with Tau that is slower than MINRES would be slower still on whatever makes that fail.
		ranked = slices.DeleteFunc(ranked, func(c Choice) bool {
			return c.Method == krylov.GMRES && c.Kind == preconditioner.TauAbs && cost[c] > cost[minresTau]
		})
	}
	// Strang's circulant can be singular where Chan's is not, and every preconditioner where A is not.
	ranked = append(ranked, gmresChan, minresChan, Choice{Method: cmp.Or(fixed.Method, krylov.MINRES), Kind: preconditioner.None})
	if p.grid.Ranks != nil {
		ranked = slices.DeleteFunc(ranked, local)
	}
	return ranked, nil
}

// rankWithoutFlip is for a complex or modified matrix, which reversing the rows does not make symmetric.
// Restarts are what most often stall GMRES on those, so it goes on without them for longer.
func (p *toeplitzProblem) rankWithoutFlip(hermitian bool) (ranked []Choice) {
	kinds := []preconditioner.Kind{preconditioner.TauAbs, preconditioner.Chan, preconditioner.None}
	if p.matrix.IsComplex() {
		kinds = []preconditioner.Kind{preconditioner.Chan, preconditioner.Embedding, preconditioner.None}
	}
	ranked = withKind(kinds[0], krylov.GMRES)
	for _, kind := range kinds {
		ranked = append(ranked, Choice{Method: krylov.GMRES, Kind: kind, effort: extended})
	}
	if hermitian {
		ranked = append(ranked, Choice{Method: krylov.MINRES, Kind: preconditioner.None})
	}
	return ranked
}

// Narrow keeps the ranked choices that agree with what the caller has fixed.
func Narrow(ranked []Choice, fixed Choice) []Choice {
	both := []Choice{{Method: krylov.MINRES, Kind: fixed.Kind}, {Method: krylov.GMRES, Kind: fixed.Kind}}
	switch fixed.Kind {
	case "":
	case preconditioner.Strang, preconditioner.Chan: // MINRES would lose their phase, which is what they are good for
		ranked = []Choice{both[1], both[0]}
	default:
		ranked = both
	}
	return slices.DeleteFunc(ranked, func(c Choice) bool { return fixed.Method != "" && c.Method != fixed.Method })
}
