package tausolve_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
)

// Solve on a 2×3 grid, with one Toeplitz level along each axis.
func Example() {
	a, err := multilevel.NewKronSum(1,
		multilevel.Level{Col: []float64{2, -1}, Row: []float64{2, 0}},
		multilevel.Level{Col: []float64{4, 1, 0}, Row: []float64{4, 2, 1}})
	if err != nil {
		log.Fatal(err)
	}
	s, err := tausolve.NewSolver(a, tausolve.Options{}) // the zero value gives sound defaults
	if err != nil {
		log.Fatal(err)
	}
	defer s.Close()

	b := []float64{14, 21, 23, 43, 49, 44}
	x := make([]float64, len(b)) // the guess, then the answer
	res, err := s.Solve(context.Background(), x, b)
	if errors.Is(err, krylov.ErrIterationLimit) {
		fmt.Println("the best residual so far is", res.Residual)
	} else if err != nil {
		fmt.Println(err)
	}
	fmt.Printf("%.4f\n", x)
	// Output: [1.0000 2.0000 3.0000 4.0000 5.0000 6.0000]
}
