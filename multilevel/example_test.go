package multilevel_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/tausolve/tausolve/multilevel"
)

func Example() {
	a, err := multilevel.NewToeplitz([]float64{4, 1, 0}, []float64{4, 2, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(a))

	product, err := multilevel.NewProduct(a, multilevel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer product.Close()
	y := make([]float64, 3)
	err = product.Apply(y, []float64{1, 2, 3})
	fmt.Printf("%.4f, error %v\n", y, err)
	// Output:
	// ⎡4  2  1⎤
	// ⎢1  4  2⎥
	// ⎣0  1  4⎦
	// [11.0000 15.0000 14.0000], error <nil>
}
