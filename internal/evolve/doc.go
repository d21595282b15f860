// Package evolve is the layer that takes an equation u′ = f - Bu + r(u) through time. Package fde puts its
// parts together.
//
//	space       the operator B as a list of terms, and the forcing f; it knows no time step
//	stage       solves (σ + B)x = b + r(x) for a given shift σ; it does not know why σ is what it is
//	integrator  the methods in time, and the controllers that choose their steps; they know no term
//	exponential applies exp(-tB) for a Kronecker sum, in place of steps
//	caputo      holds the past that Caputo derivatives need
//	transfer    takes values from one grid to another, for the error estimate
//
// It may import the kernel and solve layers. Package integrator does not import package space.
package evolve
