package gmres_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tausolve/tausolve/gmres"
	"github.com/tausolve/tausolve/krylov"
)

// A nonsymmetric map, with the inverse of its diagonal as the preconditioner.
func Example() {
	a := krylov.Func(func(dst, x []float64) {
		dst[0], dst[1], dst[2] = 4*x[0]+2*x[1]+x[2], x[0]+5*x[1]+2*x[2], x[1]+6*x[2]
	})
	jacobi := krylov.Func(func(dst, x []float64) { dst[0], dst[1], dst[2] = x[0]/4, x[1]/5, x[2]/6 })
	s, err := gmres.NewSolver(a, 3, gmres.Options{Right: jacobi})
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	x := make([]float64, 3)
	_, err = s.Solve(context.Background(), x, []float64{11, 17, 20})
	fmt.Printf("%.4f, error %v\n", x, err)
	// Output: [1.0000 2.0000 3.0000], error <nil>
}
