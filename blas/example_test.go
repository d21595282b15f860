package blas_test

import (
	"fmt"

	"github.com/tausolve/tausolve/blas"
)

func Example() {
	r, v := []float64{4, 6}, []float64{1, 2}
	blas.Axpy(r, -1, v)
	fmt.Println(r, blas.Norm(r), blas.Dot(r, v))
	// Output: [3 4] 5 11
}
