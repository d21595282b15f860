package variable

import (
	"fmt"
	"testing"

	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/precond"
)

// BenchmarkVariable times the three reference solves at n = 511 together, without their planning.
func BenchmarkVariable(b *testing.B) {
	for _, c := range []struct {
		name string
		kind precond.Kind
	}{{"default", ""}, {"tau", precond.Tau}} {
		b.Run(c.name, func(b *testing.B) {
			var systems []*reference
			for _, alpha := range alphas {
				systems = append(systems, newVarying(b, 511, alpha, mild, planner.Options{Preconditioner: c.kind}))
			}
			solveAll := func() (iterations int) {
				for _, system := range systems {
					iterations += system.iterations(b)
				}
				return iterations
			}
			iterations := solveAll() // and touch the memory
			for b.Loop() {
				solveAll()
			}
			b.ReportMetric(float64(iterations), "iterations")
		})
	}
}

// BenchmarkMeanTauIteration times a whole solve at n = 1023, and divides by its iterations.
func BenchmarkMeanTauIteration(b *testing.B) {
	system := newVarying(b, 1023, [2]float64{1.5, 1.5}, mild, planner.Options{Preconditioner: precond.Tau})
	iterations := system.iterations(b)
	for b.Loop() {
		system.iterations(b)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*iterations), "ns/iteration")
}

// BenchmarkOneSided reports the iterations of a steady problem that is nearly a flow.
func BenchmarkOneSided(b *testing.B) {
	for _, n := range []int{63, 255, 1023} {
		for _, disc := range []bool{false, true} {
			for _, kind := range []precond.Kind{"", precond.TauLocal} {
				b.Run(fmt.Sprintf("n=%d,disc=%v,%s", n, disc, kind), func(b *testing.B) {
					system, iterations := newOneSided(b, n, disc, planner.Options{Preconditioner: kind}), 0
					for b.Loop() {
						iterations = system.iterations(b)
					}
					b.ReportMetric(float64(iterations), "iterations")
				})
			}
		}
	}
}
