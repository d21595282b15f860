package planner

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// An endsProblem has a matrix that HasEnds, which reversing the rows does not make symmetric.
type endsProblem struct{ *toeplitzProblem }

func (p endsProblem) Choices(fixed Choice) ([]Choice, error) {
	if fixed.Method != "" && fixed.Method != krylov.GMRES {
		return nil, fmt.Errorf("the method %s needs a value at every end; use GMRES", fixed.Method)
	}
	if fixed.Kind != "" {
		return withKind(fixed.Kind, krylov.GMRES), p.refuse(fixed, false)
	}
	a, ranked := p.matrix, []Choice{gmresTau}
	if !a.HasSpectral() { // which only Tau sees
		survey, err := a.Survey()
		if err = p.grid.Agree(err); err != nil {
			return nil, err
		}
		cost := costs(a, survey)
		if ranked = append(ranked, gmresStrang); a.IsRing() { // then Strang's is exact, and so is Tau if it is symmetric
			cost[gmresStrang], cost[gmresTau] = 1, 100*survey.Skew
		} else if reach := p.singleReach(survey); reach != 0 && fixed.Method == "" {
			single := Choice{Method: krylov.GMRES, Kind: preconditioner.TauAbs, attainable: reach}
			ranked, cost[single] = append(ranked, single), singleCost*cost[gmresTau]
		}
		slices.SortStableFunc(ranked, func(a, b Choice) int { return cmp.Compare(cost[a], cost[b]) })
		if p.grid.Len() <= LargestDense && fixed.Method == "" && p.grid.Ranks == nil {
			ranked = slices.Insert(ranked, 1, denseSolve)
		}
	}
	if p.grid.Ranks != nil {
		ranked = slices.DeleteFunc(ranked, local)
	}
	return append(ranked, Choice{Method: krylov.GMRES, Kind: preconditioner.TauAbs, effort: extended}), nil
}
