// Command multichannel cancels the noise from two sources at one microphone, by a Wiener filter on two others.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tausolve/tausolve/examples/internal/once"
	"github.com/tausolve/tausolve/multilevel"
)

const samples, taps, channels = 50_000, 64, 2

func main() {
	if _, err := run(); err != nil {
		log.Fatal(err)
	}
}

// run returns the share of the noise's amplitude that the filter leaves.
func run() (left float64, err error) {
	// Each microphone hears both sources, with its own delays and gains.
	rng, sources := rand.New(rand.NewPCG(1, 2)), [channels][samples]float64{}
	var references [channels][samples]float64
	noise := make([]float64, samples)
	for i := taps; i < samples-taps; i++ {
		sources[0][i], sources[1][i] = rng.NormFloat64()+0.9*sources[0][i-1], rng.NormFloat64()
		references[0][i], references[1][i] = sources[0][i]+0.4*sources[1][i-3], sources[1][i]-0.3*sources[0][i-2]
		noise[i] = 0.7*sources[0][i-5] + sources[1][i-9]
	}
	// The block at offset k holds the correlations of the references at lag k, and b theirs with the noise.
	correlation := func(u, v []float64, k int) float64 {
		return floats.Dot(u[max(-k, 0):samples-max(k, 0)], v[max(k, 0):samples-max(-k, 0)])
	}
	t, b := make([]float64, (2*taps-1)*channels*channels), make([]float64, taps*channels)
	for at := range t {
		t[at] = correlation(references[at/channels%channels][:], references[at%channels][:], at/(channels*channels)+1-taps)
	}
	for at := range b {
		b[at] = correlation(references[at%channels][:], noise, at/channels)
	}
	a, err := multilevel.NewFromBlocks([]int{2*taps - 1, channels, channels}, t)
	if err != nil {
		return 0, err
	}
	filter, err := once.Solve(a, b)
	before := floats.Norm(noise, 2)
	for at, weight := range filter {
		floats.AddScaled(noise[at/channels:], -weight, references[at%channels][:samples-at/channels])
	}
	left = floats.Norm(noise, 2) / before
	fmt.Printf("the filter leaves %.1f%% of the noise\n", 100*left)
	return left, err
}
