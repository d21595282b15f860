package krylov_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/minres"
)

// A system with no solution still gives its best iterate, and an error that says why it stopped.
func Example() {
	a := krylov.Func(func(dst, x []float64) { dst[0], dst[1] = x[0]+x[1], x[0]+x[1] })
	s, err := minres.NewSolver(a, 2, minres.Options{Settings: krylov.Settings{Tolerance: 1e-10}})
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	res, err := s.Solve(context.Background(), make([]float64, 2), []float64{1, 0})
	fmt.Println("not converged:", errors.Is(err, krylov.ErrNotConverged))
	fmt.Println("more iterations might help:", errors.Is(err, krylov.ErrIterationLimit))
	fmt.Printf("residual: %.4f\n", res.Residual)
	// Output:
	// not converged: true
	// more iterations might help: false
	// residual: 0.7071
}
