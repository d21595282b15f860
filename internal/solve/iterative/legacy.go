package iterative

// Hints are the parts of a Request that package fde still passes apart.
type Hints struct {
	Estimate Estimate
	Enough   float64
}
