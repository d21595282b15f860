package main

import (
	"math"
	"testing"
)

func TestBlocks(t *testing.T) {
	// Two points, with the blocks (2 1; 0 2) on the diagonal and (0 0; 1 0) below it.
	inDirectory(t, "b", "4 4\n10 9", "flat", "4 4 10 9", "points", "0 1", "gap", "nan nan\n10 8", "channels", "0 -1\n0 -1", "wide", "1 2 3\n4 5 6")
	writeArray(t, "t.npy", []int{3, 2, 2}, func(i int) float64 { return [12]float64{4: 2, 5: 1, 7: 2, 10: 1}[i] })
	for flags, want := range map[string][]float64{
		"--rhs b":                     {1, 2, 3, 4},
		"--rhs flat --method gmres":   {1, 2, 3, 4},
		"--rhs gap --mask points":     {0, 0, 3, 4},
		"--rhs b --diagonal points":   {1, 2, 22.0 / 9, 8.0 / 3},
		"--rhs b --diagonal channels": {0, 4, 0.5, 9},
	} {
		checkClose(t, command(t, "solve --blocks t.npy "+flags).succeeds().numbers(), want, 1e-7)
	}
	r := command(t, "solve --blocks t.npy --diagonal channels --logdet --json").succeeds().object()
	checkClose(t, []float64{r.number("log_abs_det"), r.number("det_sign")}, []float64{math.Log(4), 1}, 1e-12)

	writeArray(t, "oblong.npy", []int{3, 2, 3}, func(int) float64 { return 1 })
	command(t, "solve --blocks oblong.npy --rhs b").fails(2, "2×3", "[3 2 3]")
	command(t, "solve --blocks t.npy --rhs wide").fails(2, "[3 2 2]", "[2 3]")
	command(t, "solve --blocks wide --rhs b").fails(2, "[2 3]", ".npy")
	command(t, "solve --blocks t.npy --col flat --rhs b").fails(2, "--blocks gives the whole matrix")
}
