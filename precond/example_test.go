package precond_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/multilevel"
	"github.com/tausolve/tausolve/precond"
)

// The second difference is its own Tau preconditioner, while its Strang circulant is singular.
func Example() {
	a, err := multilevel.NewToeplitz([]float64{2, -1, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	tau, err := precond.New(precond.Tau, a, precond.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer tau.Close()
	x := make([]float64, 3)
	err = tau.Apply(x, []float64{1, 0, 1})
	fmt.Printf("%.4f, error %v\n", x, err)

	_, err = precond.New(precond.Strang, a, precond.Options{})
	fmt.Println(errors.Is(err, krylov.ErrSingular))
	// Output:
	// [1.0000 1.0000 1.0000], error <nil>
	// true
}
