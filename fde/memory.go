package fde

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/tausolve/tausolve/internal/evolve/caputo"
	"github.com/tausolve/tausolve/internal/evolve/integrator"
	"github.com/tausolve/tausolve/internal/kernel/grid"
)

// A TimeDerivative is a multiple of the Caputo derivative of u from time 0.
type TimeDerivative struct {
	// Order is above 0 and at most 1, which is the ordinary derivative.
	Order float64
	// Coefficient must be positive.
	Coefficient float64
}

func (p *Problem) derivatives() (ds caputo.Derivatives) {
	for _, d := range p.TimeDerivatives {
		ds = append(ds, caputo.Derivative(d))
	}
	return ds
}

func (p *Problem) checkDerivatives() error {
	for i, d := range p.TimeDerivatives {
		switch {
		case !(d.Order > 0 && d.Order <= 1):
			return fmt.Errorf("time derivative %d: the order is %v, want more than 0 and at most 1", i, d.Order)
		case !(d.Coefficient > 0) || !grid.Finite(d.Coefficient):
			return fmt.Errorf("time derivative %d: the coefficient is %v, want a positive number", i, d.Coefficient)
		case p.steady():
			return errors.New("a steady problem has no time derivatives")
		case p.Damping != DampingAuto:
			return errors.New("damping is for Crank-Nicolson, and would be ignored beside time derivatives")
		}
	}
	return nil
}

// kernel approximates that of the derivatives to well within the error of the steps. The vectors in a checkpoint
// belong to its rates, so a change to those needs a new format.
func (p *Problem) kernel() *caputo.Kernel {
	steps, interval := float64(p.Steps), p.outputs().Step(1).Length
	if p.Accuracy == 0 {
		return caputo.NewKernel(p.derivatives(), 100/interval, p.EndTime, max(min(1/(steps*steps), 1e-4), 1e-8))
	}
	shortest := min(interval, p.EndTime/integrator.FewestSteps) / 100 // of the times over which u must be right
	for _, t := range p.equation().Switches() {
		if gap := interval - math.Mod(t, interval); t > 0 && t < p.EndTime && gap > 0x1p-40*t {
			shortest = min(shortest, gap)
		}
	}
	// What is faster than the fastest rate acts at once. That is wrong by the ratio of the rates to the power 2-γ.
	highest := 0.0
	for _, d := range p.TimeDerivatives {
		highest = max(highest, math.Mod(d.Order, 1))
	}
	return caputo.NewKernel(p.derivatives(), math.Pow(p.Accuracy, -1/(2-highest))/shortest, p.EndTime, p.Accuracy)
}

// Memory is the history that a problem with TimeDerivatives needs, besides u, to resume. Other problems have none.
// Its sizes depend only on the problem, and each vector has the layout of u.
type Memory struct {
	Numbers []float64
	Vectors [][]float64
}

// Memory returns the history after the last finished step, for [Solver.Resume]. The vectors are the solver's own:
// copy them to keep them past the next step. They may be overwritten only to be passed to Resume.
func (s *Solver) Memory() (m Memory) {
	if s.enter() != nil {
		return m
	}
	defer s.guard.Leave()
	if s.memory == nil {
		return m
	}
	state := s.state()
	for _, x := range state.Reals {
		m.Numbers = append(m.Numbers, *x)
	}
	for _, k := range state.Integers {
		m.Numbers = append(m.Numbers, float64(*k))
	}
	for _, flag := range state.Flags {
		if m.Numbers = append(m.Numbers, 0); *flag {
			m.Numbers[len(m.Numbers)-1] = 1
		}
	}
	return Memory{Numbers: append(m.Numbers, checksum(s.done, m.Numbers)), Vectors: state.Vectors}
}

func (s *Solver) state() integrator.State {
	state := integrator.State{Vectors: slices.Clone(s.memory.Modes())}
	for _, part := range s.stateful {
		part.AddTo(&state)
	}
	if s.guards != nil {
		state.Flags = append(state.Flags, s.guards.Signed())
	}
	return state
}

// checksum ties the numbers of a Memory to its step, so that none need be checked for its range.
func checksum(steps int, numbers []float64) float64 {
	return float64(crc32.ChecksumIEEE(fmt.Appendf(nil, "%d %b", steps, numbers)))
}

func (s *Solver) checkMemory(steps int, m Memory) error {
	if len(m.Numbers)+len(m.Vectors) == 0 && (s.memory == nil || steps == 0) {
		return nil
	}
	if s.memory == nil {
		return errors.New("a problem without time derivatives has no memory")
	}
	state := s.state()
	count := len(state.Reals) + len(state.Integers) + len(state.Flags)
	switch {
	case len(m.Numbers) == 0:
		return errors.New("time derivatives depend on the whole past, so u alone cannot restore them; use Resume")
	case len(m.Numbers) != count+1 || len(m.Vectors) != len(state.Vectors) ||
		m.Numbers[count] != checksum(steps, m.Numbers[:count]) ||
		slices.ContainsFunc(m.Vectors, func(v []float64) bool { return len(v) != s.stage.Grid.Len() }):
		return fmt.Errorf("the memory is not that of this problem after %d steps", steps)
	}
	return nil
}

// loadMemory follows a restart, and takes what checkMemory has passed.
func (s *Solver) loadMemory(m Memory) {
	if len(m.Numbers) == 0 {
		s.memory.Forget()
		return
	}
	s.stage.NoteUnknownPast()
	state := s.state()
	for i, x := range state.Reals {
		*x = m.Numbers[i]
	}
	for i, k := range state.Integers {
		*k = int(m.Numbers[len(state.Reals)+i])
	}
	for i, flag := range state.Flags {
		*flag = m.Numbers[len(state.Reals)+len(state.Integers)+i] != 0
	}
	for i, v := range state.Vectors {
		copy(v, m.Vectors[i])
	}
}
