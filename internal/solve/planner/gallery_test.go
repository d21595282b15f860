package planner_test

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/testkit"
	"github.com/tausolve/tausolve/internal/testkit/dense"
	"github.com/tausolve/tausolve/internal/testkit/solvetest"
	"github.com/tausolve/tausolve/krylov"
	"github.com/tausolve/tausolve/precond"
)

var (
	wholeGallery = flag.Bool("whole", false, "solve the whole gallery, and not only a few small systems of each kind")
	python       = flag.String("python", "python3", "the Python with SciPy that BenchmarkGallery compares with")
)

// quickSystems are those of the gallery that are always solved, and with true even in a short test.
var quickSystems = map[string]bool{
	"band-limited/jinc": false, "band-limited/three waves": true, "band-limited/sinc with gaps": false,
	"stencil/porous in 3-D": false, "stencil/porous and fractional": true, "convection/very strong with holes": true,
	"convection/on a ball": false, "diagonal/potential": true, "diagonal/fading scatterer in 3-D": false,
	"covariance/noise over six decades": false, "covariance/Matérn 5/2 with holes": false,
	"covariance/Matérn 5/2, rotated": false, "wave/Helmholtz on a disc": false, "random/2500": false,
}

func eachRecipe(visit func(name string, r dense.Recipe)) {
	for _, kind := range slices.Sorted(maps.Keys(dense.Recipes)) {
		for _, r := range dense.Recipes[kind] {
			visit(kind+"/"+r.Name, r)
		}
	}
}

func TestTheDefaultSolvesTheGallery(t *testing.T) {
	eachRecipe(func(name string, r dense.Recipe) {
		if short, quick := quickSystems[name]; !*wholeGallery && (!quick || testing.Short() && !short) {
			return
		}
		t.Run(name, func(t *testing.T) {
			s := r.Build()
			x, result, err := solvetest.Prepare(s)(t.Context(), tausolve.Options{})
			if err != nil || !(s.Residual(x) <= 1.1*s.Tolerance) {
				t.Fatalf("%+v, %v", result, err)
			}
			t.Logf("%d iterations, ending with %s and %s", result.Iterations, result.Method, result.Preconditioner)
		})
	})
}

// patience is how many times the default's time a plain method gets, after which it has lost and its ratio is 0.
const patience = 1.5

// BenchmarkGallery gives the default's time, planning included, over that of the plain method here and on SciPy.
// That is conjugate gradients on a definite matrix, and otherwise GMRES(100) with Chan's circulant. Each time is
// the least of its turns. It fails if the ratios pass 2.5 and 1.
func BenchmarkGallery(b *testing.B) {
	peer := exec.Command(*python, "../../../bench/peers/peer_plain.py")
	requests, answers := testkit.Must(peer.StdinPipe()), testkit.Must(peer.StdoutPipe())
	peer.Stderr = os.Stderr
	testkit.Check(b, peer.Start())
	defer func() { testkit.Check(b, errors.Join(requests.Close(), peer.Wait())) }()
	eachRecipe(func(name string, r dense.Recipe) {
		b.Run(name, func(b *testing.B) {
			s := r.Build()
			solve, plain := solvetest.Prepare(s), tausolve.Options{Method: krylov.CG, Preconditioner: precond.None}
			if !r.Definite {
				plain = tausolve.Options{Method: krylov.GMRES, Preconditioner: precond.Chan, Restart: 100}
			}
			plain.MaxIterations = 1e6
			ours, plainHere, plainOnSciPy := math.Inf(1), math.Inf(1), math.Inf(1)
			for b.Loop() {
				start := time.Now()
				_, _, err := solve(b.Context(), tausolve.Options{})
				testkit.Check(b, err)
				ours = min(ours, time.Since(start).Seconds())
				ctx, cancel := context.WithTimeout(b.Context(), time.Duration(patience*ours*float64(time.Second)))
				start = time.Now()
				if _, _, err := solve(ctx, plain); err == nil {
					plainHere = min(plainHere, time.Since(start).Seconds())
				}
				cancel()
				plainOnSciPy = min(plainOnSciPy, askSciPy(b, requests, answers, s, r.Definite, patience*ours))
			}
			b.ReportMetric(ours*1e9, "ns/op")
			b.ReportMetric(ours/plainHere, "default/plain")
			if b.ReportMetric(ours/plainOnSciPy, "default/scipy"); ours > 2.5*plainHere || ours > plainOnSciPy {
				b.Errorf("%.3g s, against %.3g s for the plain method and %.3g s on SciPy", ours, plainHere, plainOnSciPy)
			}
		})
	})
}

// askSciPy returns the seconds that the peer takes, or +Inf if it has not converged within the limit.
func askSciPy(b *testing.B, requests io.Writer, answers io.Reader, s dense.System, definite bool, limit float64) (seconds float64) {
	header := map[string]any{"shape": s.Shape, "tolerance": s.Tolerance, "definite": definite, "limit": limit, "diagonal": len(s.Diagonal), "kept": len(s.Kept)}
	testkit.Check(b, json.NewEncoder(requests).Encode(header))
	for _, values := range []any{s.Coefficients, s.Diagonal, s.B, s.Kept} {
		testkit.Check(b, binary.Write(requests, binary.LittleEndian, values))
	}
	testkit.Check(b, binary.Read(answers, binary.LittleEndian, &seconds))
	return seconds
}
