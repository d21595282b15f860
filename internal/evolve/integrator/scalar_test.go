package integrator

import (
	"context"
	"math"
	"testing"

	"github.com/tausolve/tausolve/internal/evolve/stage"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/solve/planner"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/krylov"
)

// scalar is the equation u′ = f(t) - decay·u. Its stages fail for a shift below leastShift.
type scalar struct {
	decay, leastShift float64
	f                 func(t float64) float64
	shift             float64
}

func (s *scalar) Prepare(shift, _ float64) error { s.shift = shift; return nil }
func (s *scalar) Forcing(buffer []float64, t, _, _ float64) ([]float64, error) {
	buffer[0] = s.f(t)
	return buffer, nil
}
func (s *scalar) Apply(dst, x []float64) error           { dst[0] = (s.shift + s.decay) * x[0]; return nil }
func (s *scalar) ApplyLinearised(dst, x []float64) error { return s.Apply(dst, x) }
func (s *scalar) SolveLinearised(_ context.Context, x, b []float64, _ float64) error {
	if x[0] = b[0] / (s.shift + s.decay); s.shift < s.leastShift {
		return krylov.ErrNotConverged
	}
	return nil
}
func (s *scalar) Solve(ctx context.Context, q stage.Request) (planner.Outcome, error) {
	return planner.Outcome{}, s.SolveLinearised(ctx, q.X, q.B, 0)
}
func (*scalar) Nonlinear() bool                       { return false }
func (*scalar) RowsMayDifferInSize() bool             { return false }
func (*scalar) MatrixChanges() bool                   { return false }
func (*scalar) ForcingChanges() bool                  { return true }
func (*scalar) ForcingChangesInPiece() bool           { return true }
func (*scalar) HasBoundaryValues() bool               { return false }
func (s *scalar) Growth() float64                     { return -s.decay }
func (s *scalar) Exponent() int                       { return math.Ilogb(s.shift + math.Abs(s.decay)) }
func (*scalar) Tolerance(float64) float64             { return 0 }
func (*scalar) Range(u []float64) (low, high float64) { return u[0], u[0] }
func (*scalar) LocateLargest(_, _ []float64) string   { return "" }

func (s *scalar) system(t *testing.T, switches ...float64) System {
	g := testkit.Must(grid.New([]int{1}, 1, nil))
	t.Cleanup(g.Close)
	return System{Grid: g, Equation: s, Stages: s, Switches: switches}
}

// integrate returns u at each of so many output times, from u = 1.
func integrate(t *testing.T, c Controller, outputs int) (u []float64, total Counts) {
	t.Helper()
	testkit.Check(t, c.Restart(0, func(dst []float64) error { dst[0] = 1; return nil }))
	for number := 1; number <= outputs; number++ {
		counts := testkit.Must(c.Advance(context.Background(), number))
		u, total = append(u, c.At(0)), Counts{total.Accepted + counts.Accepted, total.Rejected + counts.Rejected}
	}
	return u, total
}

// cosine is the equation whose solution is cos t.
func cosine(decay float64) *scalar {
	return &scalar{decay: decay, f: func(t float64) float64 { return decay*math.Cos(t) - math.Sin(t) }}
}

func TestTheThetaMethodHasItsOrder(t *testing.T) {
	for theta, want := range map[float64]float64{1: 1, 0.5: 2} {
		off := func(steps int) float64 {
			method := NewTheta(cosine(2).system(t), theta, steps, 0)
			u, _ := integrate(t, &Equal{Integrator: method, Outputs: Outputs{EndTime: 1, Count: steps}}, steps)
			return u[steps-1] - math.Cos(1)
		}
		if order := math.Log2(off(50) / off(100)); !(math.Abs(order-want) < 0.02) {
			t.Errorf("θ = %v has order %.3f", theta, order)
		}
	}
}

func TestADamperRemovesAStiffMode(t *testing.T) {
	stiff := &scalar{decay: 1e6, f: func(float64) float64 { return 0 }}
	plain, outputs := NewTheta(stiff.system(t), 0.5, 4, 0), Outputs{EndTime: 1, Count: 4}
	if u, _ := integrate(t, &Equal{Integrator: plain, Outputs: outputs}, 4); !(u[2] < -0.99 && u[3] > 0.99) {
		t.Errorf("Crank-Nicolson gives %v, and should ring", u)
	}
	if u, _ := integrate(t, &Equal{Integrator: NewDamper(plain, 0), Outputs: outputs}, 4); !(math.Abs(u[3]) < 1e-9) {
		t.Errorf("with damping it gives %v", u)
	}
}

func TestStepsGrowAsTheFifthRootOfTheAccuracy(t *testing.T) {
	for _, decay := range []float64{0, 1, 1e6} {
		for _, accuracy := range []float64{1e-3, 1e-6, 1e-10} {
			s, outputs := cosine(decay).system(t), Outputs{EndTime: 10, Count: 1000}
			u, counts := integrate(t, NewAccurate(s, NewBDF(s), outputs, accuracy), outputs.Count)
			for k, got := range u {
				if want := math.Cos(outputs.Time(k + 1)); !(math.Abs(got-want) < 10*accuracy) {
					t.Fatalf("decay %v, accuracy %v: output %d is %v, want %v", decay, accuracy, k+1, got, want)
				}
			}
			if tries := float64(counts.Accepted + counts.Rejected); tries > 25*math.Pow(accuracy, -0.2) {
				t.Errorf("decay %v, accuracy %v: %+v", decay, accuracy, counts)
			}
		}
	}
}

func TestStepsLandOnSwitches(t *testing.T) {
	const on, off = 700.0, 700 + 1e-6
	pulse := &scalar{f: func(t float64) float64 {
		if on <= t && t <= off {
			return 1 / (off - on)
		}
		return 0
	}}
	s, outputs := pulse.system(t, -1, on, off, 1000, 2000), Outputs{EndTime: 1000, Count: 10}
	for name, c := range map[string]Controller{
		"BDF":            NewAccurate(s, NewBDF(s), outputs, 1e-5),
		"Crank-Nicolson": &Equal{Integrator: NewDamper(NewTheta(s, 0.5, 10, 0), 10), Outputs: outputs},
	} {
		if u, _ := integrate(t, c, 10); !(math.Abs(u[6]-1) < 1e-6 && math.Abs(u[9]-2) < 1e-6) {
			t.Errorf("%s gives %v, want a rise from 1 to 2 after the seventh", name, u)
		}
	}
}

func TestAFailedStageIsAnsweredWithAShorterStep(t *testing.T) {
	failing := cosine(1)
	failing.leastShift = 500
	s := failing.system(t)
	u, counts := integrate(t, NewAccurate(s, NewBDF(s), Outputs{EndTime: 1, Count: 1}, 1e-3), 1)
	if !(math.Abs(u[0]-math.Cos(1)) < 1e-3) || counts.Rejected == 0 {
		t.Errorf("u is %v after %+v", u, counts)
	}
}
