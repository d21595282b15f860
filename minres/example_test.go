package minres_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/minres"
)

// Any symmetric map will do, here the second difference.
func Example() {
	a := krylov.Func(func(dst, x []float64) {
		dst[0], dst[1], dst[2] = 2*x[0]-x[1], 2*x[1]-x[0]-x[2], 2*x[2]-x[1]
	})
	s, err := minres.NewSolver(a, 3, minres.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	x := make([]float64, 3)
	res, err := s.Solve(context.Background(), x, []float64{1, 0, 1})
	fmt.Printf("%.4f after %d iterations, error %v\n", x, res.Iterations, err)
	// Output: [1.0000 1.0000 1.0000] after 2 iterations, error <nil>
}
