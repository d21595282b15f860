package fftw_test

import (
	"fmt"
	"log"
	"math"

	"github.com/tausolve/tausolve/fftw"
)

// The sine transform diagonalises the second difference, so two transforms and a division solve
// -u[j-1] + 2u[j] - u[j+1] = 2 with u = 0 beyond both ends.
func Example() {
	const n = 5
	sine, err := fftw.NewDST([]int{n}, fftw.Estimate)
	if err != nil {
		log.Fatal(err)
	}
	defer sine.Close()

	u := []float64{2, 2, 2, 2, 2}
	if err := sine.Transform(u, u); err != nil {
		log.Fatal(err)
	}
	for k := range u {
		eigenvalue := 2 - 2*math.Cos(math.Pi*float64(k+1)/(n+1))
		u[k] /= eigenvalue * 2 * (n + 1) // the two transforms scale by 2(n+1)
	}
	if err := sine.Transform(u, u); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", u)
	// Output: [5.000 8.000 9.000 8.000 5.000]
}
