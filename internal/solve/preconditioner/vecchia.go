package preconditioner

import (
	"errors"
	"fmt"

	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/structured"
	"github.com/tausolve/tausolve/internal/solve/vecchia"
	"github.com/tausolve/tausolve/krylov"
)

func newVecchia(g *grid.Grid, a *structured.Matrix, name Kind, _ Use) (Inverse, error) {
	inverse, err := vecchia.NewInverse(g, a)
	switch {
	case err == nil:
		return inverse, nil
	case errors.Is(err, krylov.ErrMemory):
		return nil, err
	}
	// The cause is not wrapped: it is a krylov.ErrNotConverged, and no solve has run.
	return nil, fmt.Errorf("%w: %s does not exist: %s", krylov.ErrIndefinite, name, err.Error())
}
