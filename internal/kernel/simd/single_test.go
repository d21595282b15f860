package simd

import (
	"math"
	"math/rand/v2"
	"regexp"
	"testing"
)

func newSingleArena() *arena {
	a, rng := newArena(), rand.New(rand.NewPCG(3, 4))
	a.Precision = Single
	for i := range singles(a.cells) {
		singles(a.cells)[i] = 0.5 + rng.Float32()
	}
	return a
}

// eachSingleSet runs test on each instruction set that has kernels for Single.
func eachSingleSet(t *testing.T, test func(set *kernels)) {
	if !HasSingle() {
		t.Skip("no float32 assembly for this processor")
	}
	defer func(widest *kernels) { tuned = widest }(tuned)
	for _, set := range supported() {
		tuned = set
		test(set)
	}
}

func near(got, want float64) bool { return math.Abs(got-want) <= 2e-5*(1+math.Abs(want)) }

func TestSingleKernelsActOnEachHalfAsPlainTwinsDo(t *testing.T) {
	both := regexp.MustCompile(`^((Forward|Inverse|Filter|ScatterRows|AddDots|Accumulate)[-\d]+|` +
		`TwistForward|InverseUntwist|AddProduct|DivideBySum|DivideBlock|` +
		`FoldForward|Twist|Untwist|Fold8|Unfold8|Untangle|Multiply|Dot|Combine|Product)$`)
	eachSingleSet(t, func(set *kernels) {
		for _, n := range []int{1, 3, 32, 70} {
			tuned = set
			for name, call := range kernelCalls(n) {
				if both.MatchString(name) {
					checkHalves(t, set, name, call)
				}
			}
		}
	})
}

func checkHalves(t *testing.T, set *kernels, name string, call func(*arena)) {
	got, halves := newSingleArena(), [2]*arena{newArena(), newArena()}
	for i, v := range singles(got.cells) {
		halves[i%2].cells[i/2] = float64(v)
	}
	tuned = set
	call(got)
	tuned = nil
	call(halves[0])
	call(halves[1])
	for i, v := range singles(got.cells) {
		if want := halves[i%2].cells[i/2]; !near(float64(v), want) {
			t.Fatalf("%s %s: value %d is %g, want %g", set.name, name, i, v, want)
		}
	}
	for i, sum := range got.sums {
		if want := halves[0].sums[i] + halves[1].sums[i]; !near(sum, want) {
			t.Fatalf("%s %s: sum %d is %g, want %g", set.name, name, i, sum, want)
		}
	}
}

func TestSingleMovesMatchPlainTwins(t *testing.T) {
	wide := newArena().take(5 * 21)
	wide[3] = 1e-40
	calls := map[string]func(a *arena){
		"TurnSquares":    func(a *arena) { TurnSquares(a.take(3*140), a.take(3*131), 140, 131, 3, 2, 0) },
		"TurnAddSquares": func(a *arena) { TurnSquares(a.take(3*140), a.take(3*131), 140, 131, 3, 2, -3) },
		"Narrow": func(a *arena) {
			block := a.take(5 * Lanes)
			if Narrow(block, wide, 21, SingleLanes, 3); singles(block)[3] != 0 {
				t.Errorf("Narrow kept the subnormal %g", singles(block)[3])
			}
		},
		"Widen": func(a *arena) {
			a.sums = make([]float64, 5*21)
			Widen(a.take(5*Lanes), a.sums, 21, SingleLanes, 3)
		},
	}
	eachSingleSet(t, func(set *kernels) {
		for name, call := range calls {
			got, want := newSingleArena(), newSingleArena()
			tuned = set
			call(got)
			tuned = nil
			call(want)
			for i, v := range singles(got.cells) {
				if w := singles(want.cells)[i]; !near(float64(v), float64(w)) {
					t.Fatalf("%s %s: value %d is %g, want %g", set.name, name, i, v, w)
				}
			}
			for i, v := range got.sums {
				if v != want.sums[i] {
					t.Fatalf("%s %s: wide value %d is %g, want %g", set.name, name, i, v, want.sums[i])
				}
			}
		}
	})
}
