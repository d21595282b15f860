package linalg

import (
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, cols int) (Matrix, *mat.Dense) {
	m := New(rows+1, cols+3)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m.Part(1, 2, rows, cols), mat.NewDense(m.Rows, m.Cols, m.Data).Slice(1, rows+1, 2, cols+2).(*mat.Dense)
}

func TestProductsAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		rows, depth, cols := 1+rng.IntN(20), 1+rng.IntN(150), 1+rng.IntN(50)
		a, left := random(rng, rows, depth)
		b, right := random(rng, depth, cols)
		var want mat.Dense
		want.Mul(left, right)
		m := NewMultiplier(depth)
		for form, factor := range map[blas.Transpose]Matrix{blas.NoTrans: b, blas.Trans: b.Transpose()} {
			for _, multiply := range []func(c, a, b Matrix, form blas.Transpose){m.multiply, m.multiplyByTiles} {
				c, got := random(rng, rows, cols)
				if multiply(c, a, factor, form); !mat.EqualApprox(got, &want, 1e-13) {
					t.Fatalf("%d by %d by %d in form %c is wrong", rows, depth, cols, form)
				}
			}
		}
	}
}

func TestEigenvectorsDiagonalise(t *testing.T) {
	for _, n := range []int{1, 2, 45} {
		_, half := random(rand.New(rand.NewPCG(3, 4)), n, n)
		a := New(n, n)
		var symmetric, rotated mat.Dense
		symmetric.Add(half, half.T())
		copy(a.Data, symmetric.RawMatrix().Data)
		vectors, ok := Eigenvectors(a)
		u := mat.NewDense(n, n, vectors.Data)
		rotated.Product(u, &symmetric, u.T())
		diagonal := mat.NewDiagDense(n, nil)
		diagonal.DiagFrom(&rotated)
		rotated.Product(u.T(), diagonal, u)
		if !ok || !mat.EqualApprox(&rotated, &symmetric, 1e-12) {
			t.Errorf("size %d is wrong", n)
		}
	}
}

// BenchmarkMultiply takes a product of the shape that a 512² grid needs by the library and in Go in turn.
func BenchmarkMultiply(b *testing.B) {
	c, left, right, m := New(256, 128), New(256, 256), New(256, 128), NewMultiplier(256)
	var library, tiles time.Duration
	for b.Loop() {
		start := time.Now()
		m.Multiply(c, left, right)
		library += time.Since(start)
		start = time.Now()
		m.multiplyByTiles(c, left, right, blas.NoTrans)
		tiles += time.Since(start)
	}
	b.ReportMetric(tiles.Seconds()/library.Seconds(), "go/library")
}
