package gaussian_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tausolve/tausolve/gaussian"
	"github.com/tausolve/tausolve/multilevel"
)

// A series whose middle value is missing, and whose others have noise of variance 0.1.
func ExampleKrige() {
	a, err := multilevel.NewToeplitz([]float64{1, 0.8, 0.64}, nil)
	if err == nil {
		a, err = a.WithDiagonal(0.1)
	}
	if err == nil {
		a, err = a.WithMask([]bool{true, false, true})
	}
	if err != nil {
		log.Fatal(err)
	}
	fit, err := gaussian.Krige(context.Background(), a, []float64{1, math.NaN(), 2}, gaussian.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f ± %.3f\n", fit.Mean[1], fit.Std[1])
	// Output: 1.379 ± 0.514
}
