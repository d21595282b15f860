package planner

import (
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/solve/preconditioner"
	"github.com/tausolve/tausolve/internal/solve/structured"
)

func TestRank(t *testing.T) {
	diffusion := func(condition, skew float64, edit func(*Traits)) Traits {
		t := Traits{Unknowns: 1 << 16, KronSum: true, Flips: true, Attainable: 1e-4,
			Survey: structured.Survey{Levels: 2, Condition: condition, Skew: skew, Spread: 1 + skew/2}}
		edit(&t)
		return t
	}
	covariance := func(condition float64, edit func(*Traits)) Traits {
		t := Traits{Unknowns: 1 << 18, Reduction: eightDigits, Flips: true, Hermitian: true, Definite: true, Least: 1, Largest: condition,
			Kernel: KernelTraits{Even: true, ReachesFar: true, EigenvectorPoints: 1024}}
		edit(&t)
		return t
	}
	same := func(*Traits) {}
	for name, c := range map[string]struct {
		traits Traits
		fixed  Choice
		want   string // how the list starts, or with a full stop all of it
	}{
		"diffusion":          {traits: diffusion(10, 0.2, same), want: "gmres-tau-abs/32 gmres-tau-abs minres-tau-abs gmres-strang gmres-chan minres-chan minres-none."},
		"flow":               {traits: diffusion(10, 2, same), want: "gmres-padded/32 gmres-padded"},
		"steady, skewed":     {traits: diffusion(3000, 0.6, same), want: "gmres-tau-abs/32"},
		"huge":               {traits: diffusion(10, 0.2, func(t *Traits) { t.Unknowns, t.Attainable = 1<<24, 0 }), want: "minres-tau-abs"},
		"small":              {traits: diffusion(10, 0.2, func(t *Traits) { t.Unknowns, t.Attainable = 100, 0 }), want: "gmres-tau-abs dense-lu-none"},
		"at the dense limit": {traits: diffusion(10, 0.2, func(t *Traits) { t.Unknowns, t.Attainable = 8192, 0 }), want: "gmres-tau-abs minres-tau-abs gmres-strang gmres-chan minres-chan minres-none dense-lu-none."},
		"masked flow":        {traits: diffusion(10, 2, func(t *Traits) { t.Flips, t.Masked, t.Attainable = false, true, 0 }), want: "gmres-padded gmres-chan"},
		"wide diagonal":      {traits: Traits{Unknowns: 1e4, Complex: true, Needs: preconditioner.Complex, DiagonalSpread: 1e6}, want: "gmres-jacobi gmres-chan gmres-none"},
		"one level":          {traits: Traits{Factors: true}, want: "direct-none direct-none direct-none gmres-strang"},
		"long line":          {traits: diffusion(10, 0.2, func(t *Traits) { t.Factors, t.LongAndDominant, t.Survey.Levels, t.Attainable = true, true, 1, 0 }), want: "gmres-strang direct-none"},
		"blocks":             {traits: Traits{Unknowns: 1e4, Blocks: true, Needs: preconditioner.Blocks}, want: "gmres-chan gmres-none"},

		"covariance":     {traits: covariance(1e6, same), want: "cg-cosine cg-eigenbasis cg-vecchia cg-none minres-cosine"},
		"short range":    {traits: covariance(10, same), want: "cg-none cg-cosine"},
		"separable":      {traits: covariance(1e6, func(t *Traits) { t.Kernel.Separable = true }), want: "cg-eigenbasis cg-vecchia"},
		"rotated":        {traits: covariance(1e6, func(t *Traits) { t.Kernel.Even = false }), want: "cg-embedding cg-vecchia"},
		"uneven noise":   {traits: covariance(1e6, func(t *Traits) { t.NoiseSpread = 1e6 }), want: "cg-vecchia cg-none cg-cosine"},
		"semidefinite":   {traits: covariance(1e12, same), want: "cg-none/least-norm cg-vecchia"},
		"band-limited":   {traits: covariance(1e4, func(t *Traits) { t.Kernel.Oscillation = 0.5 }), want: "cg-none/least-norm"},
		"stencil":        {traits: covariance(1e4, func(t *Traits) { t.Kernel.Differentiates = true }), want: "cg-tau-abs"},
		"with potential": {traits: covariance(1e4, func(t *Traits) { t.Kernel.Differentiates, t.DiagonalSpread = true, 1e6 }), want: "cg-jacobi cg-tau-abs"},

		"both fixed":      {traits: covariance(1e6, same), fixed: Choice{"minres", "tau"}, want: "minres-tau."},
		"none, definite":  {traits: covariance(1e6, same), fixed: Choice{Kind: "none"}, want: "cg-none minres-none gmres-none."},
		"none, otherwise": {traits: diffusion(10, 0.2, same), fixed: Choice{Kind: "none"}, want: "minres-none gmres-none."},
		"a circulant":     {traits: diffusion(10, 0.2, same), fixed: Choice{Kind: "chan"}, want: "gmres-chan minres-chan."},
		"only MINRES":     {traits: diffusion(10, 0.2, same), fixed: Choice{Method: "minres"}, want: "minres-tau-abs minres-chan minres-none."},
		"only CG":         {traits: covariance(1e6, same), fixed: Choice{Method: "cg"}, want: "cg-cosine cg-eigenbasis cg-vecchia cg-none."},
	} {
		var names []string
		for _, candidate := range Rank(c.traits, c.fixed) {
			name := string(candidate.Method) + "-" + string(candidate.Kind)
			if candidate.Attainable != 0 {
				name += "/32"
			}
			if candidate.LeastNorm {
				name += "/least-norm"
			}
			if names = append(names, name); !(candidate.Cost > 0 && candidate.Trial > 0) {
				t.Errorf("%s has no budget", name)
			}
		}
		if got := strings.Join(names, " ") + "."; !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
