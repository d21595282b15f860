package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os/exec"
	"path/filepath"

	"github.com/tausolve/tausolve/internal/app/plots"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
)

const alpha = 1.5

func square(n int) string { return fmt.Sprintf("%dx%d", n, n) }

func (c *comparer) ours(shape string, threads int) program {
	return program{c.self, "measure", "minres-tau", shape, threads}
}

func (c *comparer) cPeer(n int) program { return program{c.peer, n, alpha, alpha, c.threads} }

// sameAnswer guards the ratios: they mean nothing unless both programs did the same work.
func sameAnswer(ours, peer reading) error {
	if ours.iterations != peer.iterations || math.Abs(ours.residual/peer.residual-1) > 0.01 {
		return fmt.Errorf("we reached %.3e in %d iterations, but a peer %.3e in %d", ours.residual, ours.iterations,
			peer.residual, peer.iterations)
	}
	return nil
}

// tolerance is the relative residual to which the peers solve, and we do by default.
const tolerance = 1e-8

// duccPeer returns the fastest peer, or nil after saying how to get it.
func (c *comparer) duccPeer() func(n int, alpha1, alpha2 float64) program {
	if exec.Command(c.ducc, "-c", "import ducc0, scipy").Run() != nil {
		fmt.Printf("%s lacks ducc0, so that peer is left out. To have it:\n"+
			"  micromamba create -y -p bin/ducc -c conda-forge ducc0 scipy\n"+
			"  make bench-peers COMPARE='-ducc bin/ducc/bin/python'\n", c.ducc)
		return nil
	}
	return func(n int, alpha1, alpha2 float64) program {
		// Its BLAS calls are few, and idle OpenBLAS threads would take the cores from its transforms.
		return program{"env", "OPENBLAS_NUM_THREADS=1", c.ducc, filepath.Join(c.scripts, "peer_ducc.py"),
			n, alpha1, alpha2, c.threads}
	}
}

// example1 compares the default options and the paper's method with the peers, for some sizes and orders.
func (c *comparer) example1(sizes []int, orders ...float64) error {
	ducc := c.duccPeer()
	fmt.Printf("Example 1 on %d threads: seconds for one solve, and each peer's over the default's and minres-tau's\n",
		c.threads)
	fmt.Printf("%6s %9s %4s %10s %8s %4s %10s", "n", "α", "its", "residual", "default", "its", "minres-tau")
	if c.peer != "" {
		fmt.Printf(" %8s %11s", "C", "ratios")
	}
	if ducc != nil {
		fmt.Printf(" %8s %11s", "ducc0", "ratios")
	}
	fmt.Println()
	for i := range len(sizes) * len(orders) * len(orders) {
		n, alpha1, alpha2 := sizes[i%len(sizes)], orders[i/len(sizes)/len(orders)], orders[i/len(sizes)%len(orders)]
		programs := []program{
			{c.self, "measure", "default", square(n), c.threads, alpha1, alpha2},
			{c.self, "measure", "minres-tau", square(n), c.threads, alpha1, alpha2},
		}
		if c.peer != "" {
			programs = append(programs, program{c.peer, n, alpha1, alpha2, c.threads})
		}
		if ducc != nil {
			programs = append(programs, ducc(n, alpha1, alpha2))
		}
		r, err := c.alternate(programs...)
		if err != nil {
			return err
		}
		fmt.Printf("%6d %4.1f %4.1f %4d %10.3e %8.4f %4d %10.4f", n, alpha1, alpha2, r[0].iterations, r[0].residual,
			r[0].seconds, r[1].iterations, r[1].seconds)
		for _, peer := range r[2:] {
			fmt.Printf(" %8.4f %5.1f %5.1f", peer.seconds, peer.seconds/r[0].seconds, peer.seconds/r[1].seconds)
			if err := sameAnswer(r[1], peer); err != nil {
				return err
			}
		}
		if fmt.Println(); !(r[0].residual <= tolerance) {
			return fmt.Errorf("we reached only %.3e", r[0].residual)
		}
	}
	return nil
}

func (c *comparer) defaults() error { return c.example1([]int{511, 1023, 2047}, alpha) }

func (c *comparer) orders() error { return c.example1([]int{1023}, 1.1, 1.5, 1.9) }

func (c *comparer) sizes() error {
	fmt.Printf("Example 1, α = (1.5, 1.5), by minres-tau on %d threads: seconds for one solve\n", c.threads)
	fmt.Printf("%6s %5s %10s %9s %9s %9s %8s %8s\n", "n", "its", "residual", "tausolve", "C", "SciPy", "C/ours",
		"SciPy/ours")
	series := []plots.Series{{Name: "tausolve"}, {Name: "C on FFTW"}, {Name: "SciPy"}}
	for _, n := range []int{127, 255, 511, 1020, 1023, 2047} {
		first, err := c.ours(square(n), c.threads).run()
		if err != nil {
			return err
		}
		r, err := c.alternate(c.ours(square(n), c.threads), c.cPeer(n),
			program{c.python, filepath.Join(c.scripts, "peer_scipy.py"), n, alpha, alpha, c.threads, first.iterations})
		if err != nil {
			return err
		}
		for i := range series {
			if err := sameAnswer(r[0], r[i]); err != nil {
				return err
			}
			if n != 1020 { // n+1 is prime there, which is off the curve of every program
				series[i].X = append(series[i].X, float64(n*n))
				series[i].Y = append(series[i].Y, r[i].seconds)
			}
		}
		fmt.Printf("%6d %5d %10.3e %9.4f %9.4f %9.4f %8.1f %8.1f\n", n, r[0].iterations, r[0].residual,
			r[0].seconds, r[1].seconds, r[2].seconds, r[1].seconds/r[0].seconds, r[2].seconds/r[0].seconds)
	}
	return c.draw(fmt.Sprintf("Example 1 on %d threads", c.threads), "unknowns", "seconds", series)
}

// draw makes the plot, if one was asked for.
func (c *comparer) draw(title, xName, yName string, series []plots.Series) error {
	if c.plot == "" {
		return nil
	}
	format, err := plots.FormatOf(c.plot)
	if err != nil {
		return err
	}
	return atomicfile.Write(c.plot, func(w io.Writer) error {
		return plots.Scaling(w, format, title, xName, yName, series)
	})
}

func (c *comparer) builds() error {
	const n = 1023
	r, err := c.alternate(c.cPeer(n), program{c.purego, "measure", "minres-tau", square(n), c.threads},
		program{c.self, "measure", "default", square(n), c.threads},
		program{c.self, "measure", "fftw", square(n), c.threads})
	if err != nil {
		return err
	}
	fmt.Printf("At n = %d, where the C peer's solve takes %.4f s\n", n, r[0].seconds)
	fmt.Printf("  the purego build:                            %.4f s, %.1f times as fast\n", r[1].seconds,
		r[0].seconds/r[1].seconds)
	fmt.Printf("  default options, planning and a first solve: %.4f s, %.1f times as fast\n", r[2].cold,
		r[0].seconds/r[2].cold)
	fmt.Printf("  FFTW's and OpenBLAS's kernels:               %.4f s, %.1f times as fast\n", r[3].seconds,
		r[0].seconds/r[3].seconds)
	return errors.Join(sameAnswer(r[1], r[0]), sameAnswer(r[3], r[0]))
}

func (c *comparer) scaling() error {
	fmt.Printf("%6s %12s %12s %8s\n", "n", "1 thread", fmt.Sprint(c.threads, " threads"), "ratio")
	for _, n := range []int{15, 63, 2047} {
		r, err := c.alternate(c.ours(square(n), 1), c.ours(square(n), c.threads))
		if err != nil {
			return err
		}
		fmt.Printf("%6d %12.6f %12.6f %8.2f\n", n, r[0].seconds, r[1].seconds, r[0].seconds/r[1].seconds)
	}
	return nil
}

func (c *comparer) memory() error {
	const n = 4095
	r, err := c.ours(square(n), c.threads).run()
	if err == nil {
		fmt.Printf("Peak resident memory at n = %d: %.0f MiB, or %.2f vectors with x and b\n", n, r.peakBytes/(1<<20),
			r.peakBytes/(8*n*n))
	}
	return err
}

func (c *comparer) shapes() error {
	const n = 1023
	shapes := []string{square(n), "4095x4095", "1000x300", "255x255x255", "7x131071", "1048575"}
	programs := []program{c.cPeer(n)}
	for _, shape := range shapes {
		programs = append(programs, c.ours(shape, c.threads))
	}
	r, err := c.alternate(programs...)
	if err != nil {
		return err
	}
	peer := 1e9 * r[0].seconds / float64(r[0].iterations*n*n)
	fmt.Printf("Nanoseconds for each unknown and iteration; the C peer takes %.1f at %s\n", peer, square(n))
	for i, text := range shapes {
		_, points, err := parseShape(text)
		if err != nil {
			return err
		}
		cost := 1e9 * r[i+1].seconds / float64(r[i+1].iterations*points)
		fmt.Printf("%14s %7.1f  %.2f of the peer's\n", text, cost, cost/peer)
	}
	return nil
}

func (c *comparer) product() error {
	const n = 1023
	r, err := c.alternate(program{c.self, "measure", "product", square(n), c.threads},
		program{c.python, filepath.Join(c.scripts, "product_scipy.py"), n, c.threads})
	if err != nil {
		return err
	}
	fmt.Printf("A general two-level product at %s: %.4f s against SciPy's %.4f s, %.1f times as fast\n",
		square(n), r[0].seconds, r[1].seconds, r[1].seconds/r[0].seconds)
	return sameAnswer(r[0], r[1])
}
