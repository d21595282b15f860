// Command deblur undoes camera shake by ridge regression, and draws the scene, the photograph and the estimate.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/examples/internal/strip"
)

const (
	side  = 256 // of the photograph
	reach = 9   // of the shake, by which the scene overhangs the frame
	width = 2*reach + 1
	wider = side + 2*reach
	noise = 0.003 // the standard deviation at each pixel, where white is 1
	ridge = 5e-4  // a larger one lets less noise through, and less detail
)

func main() {
	out := flag.String("out", "deblur.png", "the picture")
	flag.Parse()
	if _, _, err := run(*out); err != nil {
		log.Fatal(err)
	}
}

// run returns the root-mean-square errors of the photograph and of the estimate, over the whole frame.
func run(out string) (before, after float64, err error) {
	scene, shake := testCard(), cameraShake()
	photograph, rng := make([]float64, side*side), rand.New(rand.NewPCG(1, 2))
	for p := range photograph {
		photograph[p] = noise * rng.NormFloat64()
		for k, weight := range shake {
			photograph[p] += weight * scene[(p/side+2*reach-k/width)*wider+p%side+2*reach-k%width]
		}
	}
	estimate, err := deblur(photograph, shake)
	if err != nil {
		return 0, 0, err
	}
	scene, estimate = inFrame(scene), inFrame(estimate)
	before, after = floats.Distance(photograph, scene, 2)/side, floats.Distance(estimate, scene, 2)/side
	fmt.Printf("the photograph is off by %.3f, and the estimate by %.3f\n", before, after)
	return before, after, strip.Write(out, side, 0, 1, scene, photograph, estimate)
}

// deblur estimates all of the scene that sent light into the frame, so the convolution is SciPy's "valid" one.
// The ridge draws the estimate towards zero, so the mean is taken out first.
func deblur(photograph, shake []float64) ([]float64, error) {
	fit, err := tausolve.NewLeastSquares(tausolve.Convolution[float64]{
		Kernel: shake, KernelShape: []int{width, width}, XShape: []int{wider, wider}, YShape: []int{side, side},
	}, ridge, tausolve.Options{})
	if err != nil {
		return nil, err
	}
	defer fit.Close()
	mean, centred, estimate := stat.Mean(photograph, nil), slices.Clone(photograph), make([]float64, wider*wider)
	floats.AddConst(-mean, centred)
	_, err = fit.Solve(context.Background(), estimate, centred)
	floats.AddConst(mean, estimate)
	return estimate, err
}

func inFrame(scene []float64) (frame []float64) {
	for row := range side {
		frame = append(frame, scene[(row+reach)*wider+reach:][:side]...)
	}
	return frame
}

// cameraShake returns the share of the exposure for which the camera pointed at each offset.
func cameraShake() []float64 {
	const moments = 41
	shake := make([]float64, width*width)
	for moment := range moments {
		s := 2*float64(moment)/(moments-1) - 1
		shake[(reach+int(math.Round(5*s+3*math.Sin(4*s))))*width+reach+int(math.Round(reach*s))] += 1.0 / moments
	}
	return shake
}

// testCard has spokes, rings, bars and dots that run off every edge, in uneven light.
func testCard() []float64 {
	const cell = wider / 2
	scene := make([]float64, wider*wider)
	for p := range scene {
		row, column := p/wider, p%wider
		x, y := float64(column%cell-cell/2), float64(row%cell-cell/2)
		patterns := [2][2]float64{
			{math.Sin(12 * math.Atan2(y, x)), math.Cos((x*x + y*y) / 160)},
			{math.Sin((x + 80) * (x + 80) / 300), math.Cos(x/2) + math.Cos(y/2) - 1},
		}
		if scene[p] = 0.4 - 0.2*float64(row)/wider; patterns[row/cell][column/cell] > 0 {
			scene[p] += 0.6
		}
	}
	return scene
}
