package planner

import (
	"cmp"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/krylov"
)

// The Oscillation from which a kernel may be band-limited, and from which it surely is. Its symbol then jumps or is
// unbounded, which none of the preconditioners can match, but its eigenvalues gather in a few clusters.
const faintTail, heavyTail = 1e-4, 0.05

// rankDefinite is the part of Rank for a Hermitian matrix that may be definite. Conjugate gradients find out in a
// few iterations if it is not.
func rankDefinite(t Traits, method krylov.Method) []Candidate {
	k, condition := t.Kernel, t.Largest/t.Least
	exact := k.Separable && t.NoiseSpread <= 1 // the eigenbasis inverts the matrix, unless it has a mask
	ranked := rankTransforms(t)
	hard := t.NoiseSpread > 1e3 || condition > 1e8 && (!exact || t.Masked)
	for i := range ranked { // a transform sees one typical value of the noise, and resolves the least eigenvalues poorly
		if ranked[i].Iterations *= max(1, math.Pow(min(t.NoiseSpread, 1e3), 0.4)); hard {
			ranked[i].Iterations = 500
		}
	}

	// Vecchia's factor needs about as many iterations on any covariance. It is quick to build if most of its rows
	// are alike, which uneven noise or a scattered mask prevents.
	vecchia, at := cg(preconditioner.Vecchia, 60, 2.7, 50), len(ranked)
	if t.NoiseSpread > 1 || t.Scattered {
		vecchia.Setup, vecchia.Cost = 200, 4
	}
	if k.Oscillation > faintTail || k.Differentiates {
		vecchia.Setup, vecchia.Iterations = 500, 300
	} else if hard {
		at = 0
	}
	minres := cg(ranked[0].Kind, 15, 3, 1500) // for a matrix that is only nearly definite
	if ranked, minres.Method = slices.Insert(ranked, at, vecchia), krylov.MINRES; method == "" {
		ranked = append(ranked, minres)
	}

	// The plain method needs about 8√κ iterations. With clusters it needs far fewer, but gains little at first.
	plain := cg(preconditioner.None, 0, 1, 400)
	if t.Least > 0 {
		plain.Iterations = min(8*math.Sqrt(condition), 400)
	}
	if k.Oscillation > faintTail {
		plain.Iterations, plain.Trial = min(plain.Iterations, 150), 250
	}
	// If the residual may not determine x, a preconditioner would magnify its part near the null space.
	undetermined := t.Least > 0 && condition > math.Exp(t.Reduction)
	switch jacobi := cg(preconditioner.Jacobi, 2, 1.2, plain.Iterations); {
	case t.DiagonalSpread > scalingSpread && k.Differentiates:
		ranked = append(slices.Insert(ranked, 0, jacobi), plain)
	case t.DiagonalSpread > scalingSpread:
		ranked = append(insertByWork(ranked, 0, jacobi, t.Reduction), plain)
	case undetermined, k.Oscillation > heavyTail && !exact:
		if plain.LeastNorm = true; k.Oscillation <= faintTail {
			plain.Trial = 8
		}
		ranked = slices.Insert(ranked, 0, plain)
	default:
		ranked = insertByWork(ranked, 0, plain, t.Reduction)
	}
	for i := range ranked {
		ranked[i].Method = cmp.Or(method, ranked[i].Method)
	}
	return ranked
}

// rankTransforms returns the fast transform that best suits the kernel, and the eigenbasis if that may be better still.
func rankTransforms(t Traits) []Candidate {
	k, iterations := t.Kernel, 20.0
	if t.Masked {
		iterations = 30
	}
	eigenbasis := cg(preconditioner.Eigenbasis, 20, 1.3+k.EigenvectorPoints/300, iterations)
	first := cg(preconditioner.Cosine, 10, 2.5, iterations)
	switch {
	case t.Blocks, t.Complex && !k.ReachesFar:
		return []Candidate{cg(preconditioner.Chan, 10, 2, iterations)}
	case !k.Even && k.ReachesFar: // sines, cosines and the axes' eigenvectors cannot tell a kernel from its mirror image
		return []Candidate{cg(preconditioner.Embedding, 20, 4, iterations)}
	case !k.Even:
		return []Candidate{cg(preconditioner.Embedding, 15, 2, iterations)}
	case k.Differentiates && (t.KronSum || !k.Separable):
		first = cg(preconditioner.TauAbs, 10, 3, 10)
		if t.Masked {
			first.Iterations = iterations
		}
	case k.EigenvectorPoints > 0 && (k.Separable || k.EigenvectorPoints < 630):
		return []Candidate{eigenbasis}
	}
	if k.EigenvectorPoints == 0 || t.Masked {
		return []Candidate{first}
	}
	return []Candidate{first, eigenbasis}
}

// cg returns conjugate gradients with a preconditioner and a budget.
func cg(kind preconditioner.Kind, setup, cost, iterations float64) Candidate {
	budget := Budget{Setup: setup, Cost: cost, Iterations: iterations, Trial: 30}
	return Candidate{Choice: Choice{Method: krylov.CG, Kind: kind}, Budget: budget}
}
