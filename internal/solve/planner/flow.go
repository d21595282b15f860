package planner

import (
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

// WithFlow returns problem, whose traits show a flow by themselves.
func WithFlow(_ *grid.Grid, problem Problem, _ *structured.Matrix) Problem { return problem }
