package formula

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

const (
	// MaxSwitches is the most times that Switches returns.
	MaxSwitches = 10000
	// resolution is the least time between two switches, or from either end, as a part of the whole time.
	resolution = 1e-12
	// maxWork bounds the operations on intervals, and is enough for MaxSwitches of a formula of ordinary length.
	maxWork = 1000 * MaxSwitches
)

var errSwitches = fmt.Errorf("the formula switches more than %d times, or at times that cannot be found", MaxSwitches)

// Switches returns the times between 0 and end, in order, at which the formula may jump or have a kink: where
// a comparison, floor, mod, abs or the like of t alone changes its branch. constant reports that the formula
// does not change between those times. At the times themselves it may have the value of either side, or neither.
//
// It bisects with interval arithmetic, since sampling would miss a short pulse.
func (f *Formula) Switches(end float64) (times []float64, constant bool, err error) {
	s := f.newSwitchFinder(end, nil)
	if !s.bisect(s.gap, end-s.gap) {
		return nil, false, errSwitches
	}
	return s.times, s.constant, nil
}

// An interval holds all the values of a node over some time. It is empty if they are all NaN.
type interval struct{ low, high float64 }

// A switchFinder evaluates the indicators of a formula in interval arithmetic. An indicator is a node whose value
// changes only at a switch.
type switchFinder struct {
	graph       graph
	sequence                 // in which each node also follows the indicators of its own branches
	intervals   []interval   // of each step
	isIndicator map[int]bool // by step
	stepwise    map[*node]bool
	position    []float64 // nil to leave out the switches that depend on it
	moving      bool      // some switch depends on the position
	constant    bool      // the formula changes only at the switches
	gap         float64
	work        int
	times       []float64
}

func (f *Formula) newSwitchFinder(end float64, position []float64) *switchFinder {
	s := &switchFinder{graph: graph{}, isIndicator: map[int]bool{}, stepwise: map[*node]bool{},
		position: position, gap: resolution * end}
	s.constant = s.survey(f.root)
	s.intervals = make([]interval, len(s.steps))
	return s
}

// opQuotient is the whole number that mod leaves out, and changes at exactly the same argument.
var opQuotient = &operation{binary: func(a, b float64) float64 { return math.Round((a - flooredMod(a, b)) / b) }}

// indicators returns the nodes whose values tell which branch n takes, and whether n is constant on each.
func (s *switchFinder) indicators(n *node) (indicators []*node, flat bool) {
	g, zero := s.graph, s.graph.constant(0)
	order := func(a, b *node) []*node { return []*node{g.apply(opLess, a, b), g.apply(opGreater, a, b)} }
	switch n.op {
	case opLess, opAtMost, opGreater, opAtLeast, functions["sign"], functions["floor"], functions["ceil"],
		functions["round"]:
		return []*node{n}, true
	case opEqual, opNotEqual:
		return order(n.args[0], n.args[1]), true
	case opMin, opMax:
		return order(n.args[0], n.args[1]), false
	case opChoose, functions["abs"], functions["atan2"]:
		return order(n.args[0], zero), false
	case functions["mod"]:
		return []*node{g.apply(opQuotient, n.args...)}, false
	}
	return nil, false
}

// survey lists the indicators in n that depend on t but not on u, and reports whether n changes only with them.
func (s *switchFinder) survey(n *node) bool {
	if stepwise, seen := s.stepwise[n]; seen || n.uses&timeVariable == 0 {
		return stepwise || !seen
	}
	stepwise := n.op != opTime
	for _, arg := range n.args {
		stepwise = s.survey(arg) && stepwise
	}
	indicators, flat := s.indicators(n)
	for _, indicator := range indicators {
		inSpace := indicator.uses.space()
		if indicator.uses != timeVariable|inSpace {
			continue
		}
		s.moving = s.moving || inSpace != 0
		if inSpace == 0 || s.position != nil {
			s.isIndicator[s.add(indicator)] = true
			stepwise = stepwise || flat
		}
	}
	s.stepwise[n] = stepwise
	return stepwise
}

// bisect adds the switches from start to end, and reports false once there are too many or the work is too much.
func (s *switchFinder) bisect(start, end float64) bool {
	if !s.maySwitch(start, end) {
		return true
	}
	if middle := start + (end-start)/2; start < middle && middle < end {
		return s.work < maxWork && s.bisect(start, middle) && s.bisect(middle, end)
	}
	// Of the two neighbouring numbers, the shorter is the one that was written, whether with < or with <=.
	if len(strconv.FormatFloat(end, 'e', -1, 64)) < len(strconv.FormatFloat(start, 'e', -1, 64)) {
		start = end
	}
	if len(s.times) == 0 || start-s.times[len(s.times)-1] > s.gap {
		s.times = append(s.times, start)
	}
	return len(s.times) <= MaxSwitches
}

// maySwitch stops at the first indicator that may change, so hull never sees an operation that changes its branch.
func (s *switchFinder) maySwitch(start, end float64) bool {
	for i, step := range s.steps {
		s.work++
		switch x := &s.intervals[i]; step.op {
		case opConstant:
			*x = interval{low: step.value, high: step.value}
		case opTime:
			*x = interval{low: start, high: end}
		case opCoordinate:
			coordinate := s.position[step.uses.first()]
			*x = interval{low: coordinate, high: coordinate}
		default:
			if *x = s.hull(step); x.low < x.high && s.isIndicator[i] {
				return true
			}
		}
	}
	return false
}

// hull applies an operation to the ends and the turning points of its arguments, between which it is monotone.
func (s *switchFinder) hull(step step) interval {
	var buffers [3][12]float64
	points := [3][]float64{buffers[0][:1], buffers[1][:1], buffers[2][:1]}
	for i := range step.args {
		points[i] = s.intervals[step.from[i]].extremes(buffers[i][:0], step.op)
	}
	hull := interval{low: math.Inf(1), high: math.Inf(-1)}
	for _, a := range points[0] {
		for _, b := range points[1] {
			for _, c := range points[2] {
				if v := step.op.apply([3]float64{a, b, c}); !math.IsNaN(v) {
					hull = interval{low: min(hull.low, v), high: max(hull.high, v)}
				}
			}
		}
	}
	return hull
}

var periodic = []*operation{functions["sin"], functions["cos"], functions["tan"]}

// extremes appends the points of x at which op may be least or greatest.
func (x interval) extremes(points []float64, op *operation) []float64 {
	switch {
	case x.low > x.high:
		return points
	case x.low == x.high:
		return append(points, x.low)
	}
	points = append(points, x.low, x.high)
	const gammaMinimum = 1.4616321449683623
	turning := []float64{math.Copysign(0, -1), 0, -1, 1, gammaMinimum} // ±1 end the domains of asin and acos
	if slices.Contains(periodic, op) {
		first := math.Floor(x.low / (math.Pi / 2))
		for k := range turning {
			turning[k] = (first + float64(k)) * (math.Pi / 2)
		}
	}
	for _, point := range turning {
		if x.low < point && point < x.high {
			points = append(points, point)
			if op == functions["tan"] { // the other side of a pole
				points = append(points, math.Nextafter(point, x.low), math.Nextafter(point, x.high))
			}
		}
	}
	return points
}
