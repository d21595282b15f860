package tausolve_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

func TestBadOptionsAreNamed(t *testing.T) {
	custom := solvetest.Diagonal(1, 1, 1)
	for words, options := range map[string]tausolve.Options{
		"tolerance is -1":           {Settings: krylov.Settings{Tolerance: -1}},
		"tolerance is 1":            {Settings: krylov.Settings{Tolerance: 1}},
		"tolerance is NaN":          {Settings: krylov.Settings{Tolerance: math.NaN()}},
		"absolute tolerance is +In": {Settings: krylov.Settings{AbsoluteTolerance: math.Inf(1)}},
		"limit is -1":               {Settings: krylov.Settings{MaxIterations: -1}},
		`method "bicg"`:             {Method: "bicg"},
		`method "dense-lu"`:         {Method: krylov.DenseLU},
		`preconditioner "ilu"`:      {Preconditioner: "ilu"},
		`preconditioner "custom"`:   {Preconditioner: precond.Custom},
		"side 3":                    {Side: 3},
		"is for GMRES":              {Method: krylov.MINRES, Side: krylov.Left},
		"restart length is -1":      {Restart: -1},
		"restart length is 9999":    {Restart: 9999},
		"threads is -1":             {Threads: -1},
		"both a custom":             {Preconditioner: precond.Tau, CustomPreconditioner: custom},
		"custom preconditioner has": {Side: krylov.Split, CustomPreconditioner: custom},
		"multigrid has no square":   {Side: krylov.Split, Preconditioner: precond.Multigrid},
	} {
		if s, err := tausolve.NewSolver(solvetest.Small, options); s != nil || !solvetest.Mentions(err, words) {
			t.Errorf("got %v, want a mention of %q", err, words)
		}
	}
}

func TestLimitAsLargeAsAnIntIsAccepted(t *testing.T) {
	if _, _, err := solvetest.Solve(t, solvetest.Small, solvetest.SmallB,
		tausolve.Options{Settings: krylov.Settings{MaxIterations: math.MaxInt, History: true}}); err != nil {
		t.Error(err)
	}
}

func TestMatricesThatCannotBePlanned(t *testing.T) {
	for _, a := range []*multilevel.Matrix{nil, {}} {
		if _, err := tausolve.NewSolver(a, tausolve.Options{}); !solvetest.Mentions(err, "nil or empty") {
			t.Errorf("no matrix: %v", err)
		}
	}
	if _, err := tausolve.NewSolver(solvetest.Diffusion(1.5, 20000, 20000, 20000), tausolve.Options{}); !errors.Is(err,
		krylov.ErrMemory) {
		t.Errorf("8e12 unknowns: %v", err)
	}
	if _, err := tausolve.NewSolver(solvetest.Diffusion(1.5, 7, 7, 7, 7, 7),
		tausolve.Options{Preconditioner: precond.Multigrid}); !solvetest.Mentions(err, "cannot apply to shape") {
		t.Errorf("multigrid on five axes: %v", err)
	}
}

func TestUnfitPreconditionersAreNamed(t *testing.T) {
	indefinite, laplacian := solvetest.Toeplitz([]float64{1, 2, 3, 4}, nil), solvetest.Toeplitz([]float64{2, -1, 0, 0}, nil)
	for _, c := range []struct {
		a    *multilevel.Matrix
		kind precond.Kind
		want error
	}{
		{indefinite, precond.Tau, krylov.ErrIndefinite},
		{indefinite, precond.SymmetricPart, krylov.ErrIndefinite},
		{indefinite, precond.Multigrid, krylov.ErrIndefinite},
		{laplacian, precond.Strang, krylov.ErrSingular},
		{solvetest.Toeplitz([]float64{0, 1, 0, 0}, []float64{0, -1, 0, 0}), precond.Tau, krylov.ErrSingular},
		{solvetest.Toeplitz([]float64{0, 1, 0, 0}, []float64{0, -1, 0, 0}), precond.SymmetricPart, krylov.ErrSingular},
	} {
		if _, _, err := solvetest.Solve(t, c.a, []float64{1, -2, 3, 5},
			tausolve.Options{Method: krylov.MINRES, Preconditioner: c.kind}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.kind, err, c.want)
		}
	}
}

func TestBadVectorsAreRefusedUntouched(t *testing.T) {
	s, shared := solvetest.NewSolver(t, solvetest.Small, tausolve.Options{}), solvetest.Ones(5)
	for words, v := range map[string][2][]float64{
		"x has 2 values, want 3": {solvetest.Ones(2), solvetest.SmallB},
		"b has 4 values, want 3": {solvetest.Ones(3), solvetest.Ones(4)},
		"x has 0 values":         {nil, nil},
		"overlap":                {shared[:3], shared[2:]},
	} {
		if result, err := s.Solve(t.Context(), v[0], v[1]); !solvetest.Mentions(err, words) || !math.IsNaN(result.Residual) ||
			!slices.Equal(v[0], solvetest.Ones(len(v[0]))) {
			t.Errorf("got %+v and %v, want a mention of %q", result, err, words)
		}
	}
	//nolint:staticcheck // the mistake under test
	if _, err := s.Solve(nil, solvetest.Ones(3), solvetest.SmallB); !solvetest.Mentions(err, "context is nil") {
		t.Error(err)
	}
}

func TestClosedAndUnmadeSolvers(t *testing.T) {
	closed := solvetest.NewSolver(t, solvetest.Small, tausolve.Options{})
	for _, s := range []*tausolve.Solver{closed, {}, nil} {
		if err := errors.Join(s.Close(), s.Close()); err != nil {
			t.Error(err)
		}
		if _, err := s.Solve(t.Context(), solvetest.Ones(3), solvetest.SmallB); !errors.Is(err, krylov.ErrClosed) {
			t.Error(err)
		}
	}
	var unmade *precond.Preconditioner
	if _, _, err := solvetest.Solve(t, solvetest.Small, solvetest.SmallB, tausolve.Options{CustomPreconditioner: unmade}); !errors.Is(err,
		krylov.ErrClosed) {
		t.Errorf("a nil pointer as the preconditioner: %v", err)
	}
}

func TestCallsDuringASolve(t *testing.T) {
	var s *tausolve.Solver
	second := make(chan error, 1)
	s = solvetest.NewSolver(t, solvetest.Small, tausolve.Options{Settings: krylov.Settings{Monitor: func(iteration int, _ float64) {
		if iteration != 0 {
			return
		}
		go func() {
			_, err := s.Solve(t.Context(), solvetest.Ones(3), solvetest.SmallB)
			second <- errors.Join(err, s.Close())
		}()
		if err := <-second; !solvetest.Mentions(err, "already in use") {
			t.Errorf("a second solve: %v", err)
		}
	}}})
	x := make([]float64, 3)
	if _, err := s.Solve(t.Context(), x, solvetest.SmallB); err != nil || !dense.Close(x, solvetest.SmallX, 1e-7) {
		t.Errorf("the solve that was closed under way: x = %v, %v", x, err)
	}
	if _, err := s.Solve(t.Context(), x, solvetest.SmallB); !errors.Is(err, krylov.ErrClosed) {
		t.Errorf("the next solve: %v", err)
	}
}
