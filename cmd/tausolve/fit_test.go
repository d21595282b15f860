package main

import (
	"strings"
	"testing"
)

func TestLeastSquares(t *testing.T) {
	// The tall matrix has the rows (1 0), (1 1) and (0 1), and the wide one is its transpose.
	inDirectory(t, "long", "1 1 0", "short", "1 0", "three", "1 2 4", "two", "3 3", "t", "0 1 1 0", "columns", "1 1\n2 2\n4 1",
		"turned", "1j 1j 0", "turnedRow", "1j 0", "ones", "1 1 1", "pair", "1 1", "hermitian", "2 1j", "b", "3 3j")
	for flags, want := range map[string][]float64{
		"--col long --row short --rhs three":                   {0, 3},
		"--coeffs t --rhs three":                               {0, 3},
		"--col long --row short --rhs three --ridge 1":         {0.375, 1.875},
		"--col short --row long --rhs two --tol rounding":      {1, 2, 1},
		"--col long --row short --rhs columns --batch columns": {0, 1, 3, 1},
		"--coeffs t --rhs columns --batch columns":             {0, 1, 3, 1},
		"--col short --rhs two":                                {3, 3},
	} {
		checkClose(t, command(t, "solve --least-squares "+flags).succeeds().numbers(), want, 1e-7)
	}
	command(t, "solve --least-squares --col turned --row turnedRow --rhs three --out x.npy --json").succeeds().record()
	checkComplex(t, "x.npy", 1e-7, 0, -3i)
	command(t, "solve --least-squares --col hermitian --rhs b --out x.npy").succeeds()
	checkComplex(t, "x.npy", 1e-7, 1, 1i)

	writeArray(t, "plane.npy", []int{4, 3}, func(i int) float64 { return [12]float64{4: 2}[i] })
	writeArray(t, "b.npy", []int{3, 2}, func(i int) float64 { return float64(i) })
	command(t, "solve --least-squares --coeffs plane.npy --rhs b.npy --out x.npy").succeeds()
	checkClose(t, readArray(t, "x.npy", 2, 2), []float64{0, 0.5, 1, 1.5}, 1e-7)

	o := command(t, "solve --least-squares --col ones --row pair --rhs three")
	if checkClose(t, o.numbers(), []float64{7.0 / 6, 7.0 / 6}, 1e-7); o.status != 0 || !strings.Contains(o.stderr, "ill-conditioned") || !strings.Contains(o.stderr, "--ridge") {
		t.Errorf("a fit of rank 1 gave status %d and %q", o.status, o.stderr)
	}
	for flags, words := range map[string][]string{
		"--col long --row short --rhs three":                             {"as long as the first column", "--least-squares"},
		"--col long --rhs three --ridge 1":                               {"--ridge is for --least-squares"},
		"--least-squares --col long --row short --rhs two":               {"[2]", "[3]"},
		"--least-squares --col long --row two --rhs three":               {"disagree"},
		"--least-squares --col long --rhs three --ridge -1":              {"ridge is -1"},
		"--least-squares --col long --rhs three --ridge nan":             {"ridge is NaN"},
		"--least-squares --col long --rhs three --mask long":             {"--mask"},
		"--least-squares --col long --rhs three --method minres":         {"no other method"},
		"--least-squares --coeffs short --rhs three":                     {"[3]", "[2]"},
		"--least-squares --coeffs plane.npy --rhs three":                 {"[3]", "[4 3]"},
		"--least-squares --col long --row short --rhs columns --ridge 1": {"--batch columns"},
	} {
		command(t, "solve "+flags).fails(2, words...)
	}
}
