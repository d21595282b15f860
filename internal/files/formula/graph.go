package formula

import (
	"math"
	"math/bits"
)

// variables is a set of the things that a value may depend on: bit i for axis i, time, and u.
type variables uint64

const (
	timeVariable variables = 1 << (MaxAxes + iota)
	solutionVariable
)

func (v variables) changes() bool     { return v != v.space() }
func (v variables) space() variables  { return v &^ (timeVariable | solutionVariable) }
func (v variables) has(axis int) bool { return v&(1<<axis) != 0 }
func (v variables) first() (axis int) { return bits.TrailingZeros64(uint64(v)) }

// A node is one value in a formula. Nodes are shared, so a walk must remember where it has been.
type node struct {
	op    *operation
	args  []*node
	value float64 // of a constant
	uses  variables
}

// A sequence lists nodes, each once and after its arguments.
type sequence struct {
	steps   []step
	numbers map[*node]int
}

type step struct {
	*node
	from [3]int // the steps that compute its arguments
}

// add lists n and all that it needs, and returns its number.
func (s *sequence) add(n *node) int {
	if s.numbers == nil {
		s.numbers = map[*node]int{}
	}
	if _, listed := s.numbers[n]; !listed {
		next := step{node: n}
		for i, arg := range n.args {
			next.from[i] = s.add(arg)
		}
		s.numbers[n] = len(s.steps)
		s.steps = append(s.steps, next)
	}
	return s.numbers[n]
}

// A graph makes nodes. It folds constants, and gives equal sub-expressions the same node.
type graph map[nodeKey]*node

type nodeKey struct {
	op   *operation
	args [3]*node
	leaf uint64 // a constant's bits, or a variable
}

func (g graph) intern(key nodeKey, n *node) *node {
	if known, ok := g[key]; ok {
		return known
	}
	g[key] = n
	return n
}

func (g graph) constant(value float64) *node {
	return g.intern(nodeKey{op: opConstant, leaf: math.Float64bits(value)}, &node{op: opConstant, value: value})
}

func (g graph) variable(op *operation, which variables) *node {
	return g.intern(nodeKey{op: op, leaf: uint64(which)}, &node{op: op, uses: which})
}

func (g graph) apply(op *operation, args ...*node) *node {
	var values [3]float64
	key, n := nodeKey{op: op}, &node{op: op, args: args}
	for i, arg := range args {
		key.args[i], values[i] = arg, arg.value
		n.uses |= arg.uses
	}
	if n.uses == 0 {
		return g.constant(op.apply(values))
	}
	return g.intern(key, n)
}
