package bench_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tausolve/tausolve/bench"
)

// One cell of the paper's first table, beside the count that it prints.
func ExampleRun() {
	options := bench.Options{Sizes: []int{511}, Alphas: [][2]float64{{1.5, 1.5}}, Methods: []string{"minres-tau"}}
	err := bench.Run(context.Background(), 1, options, func(cell bench.Cell) error {
		fmt.Printf("%d iterations; the paper has %d\n", cell.Iterations, cell.Paper.Iterations)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: 12 iterations; the paper has 12
}
