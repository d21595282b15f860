// Package evolve is the layer that takes an equation u′ = f - Bu + r(u) through time. Package fde puts its
// parts together.
//
//	space       the operator B as a list of terms, and the forcing f; it knows no time step
//	stage       solves (σ + B)x = b + r(x) for a given shift σ; it does not know why σ is what it is
//	integrator  the methods in time, and the controllers that choose their steps; they know no term
//
// Two packages serve the integrators: exponential applies exp(-tB) for a Kronecker sum, and caputo holds the past.
//
//	transfer    takes values from one grid to another, for the error estimate
//
// It may import the kernel and solve layers. Package integrator does not import package space.
package evolve
