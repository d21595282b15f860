package exponential

import "math"

// Costs are in operations of a dense product.
const (
	streamingCost = 32  // of a value that comes from memory to be used once
	squaringCost  = 300 // of an entry of a matrix, at a usual displacement rank
)

// RoundingError estimates the relative error of u after a duration. Each squaring doubles that of the slow modes.
func (b KroneckerSum) RoundingError(duration float64) float64 {
	return tolerance + 0x1p-46*b.norm()*duration
}

// Cost returns that of the first Advance over a duration, and that of each later one over the same duration.
func (b KroneckerSum) Cost(duration float64, forced bool) (first, later float64) {
	points, lengths, _ := sizes(b.Shape)
	later = 2 * points * lengths
	products := float64(taylorDegree + squarings(b.norm()*duration, tolerance))
	for axis, n := range b.Shape {
		if b.firstEqual(axis) == axis {
			first += products * float64(n) * float64(n) * math.Min(2*float64(n), squaringCost)
		}
	}
	if forced {
		first += products * later
	}
	return first + later, later
}

// Values returns how many an Evolution may write in each process, beside three vectors of the grid.
func (b KroneckerSum) Values() float64 {
	_, _, entries := sizes(b.Shape)
	return 4 * entries
}

// mostProbes returns how many probes cost as much to follow as u does to form.
func mostProbes(shape []int) int {
	points, lengths, entries := sizes(shape)
	return int(2 * points * lengths / (streamingCost * (points + entries)))
}

// sizes returns the number of points, the sum of the lengths of the axes, and that of their squares.
func sizes(shape []int) (points, lengths, entries float64) {
	points = 1
	for _, n := range shape {
		points, lengths, entries = points*float64(n), lengths+float64(n), entries+float64(n)*float64(n)
	}
	return points, lengths, entries
}
