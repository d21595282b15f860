package formula

// Pointwise returns a formula as a function of one position, for points that lie on no grid. If it has u, that follows
// the coordinates in x. The function allocates nothing, and one goroutine at a time may call it.
func (f *Formula) Pointwise() func(x []float64, t float64) float64 {
	var program sequence
	program.add(rewrite(f.root))
	steps := program.steps
	values := make([]float64, len(steps))
	return func(x []float64, t float64) float64 {
		for i, s := range steps {
			switch s.op {
			case opConstant:
				values[i] = s.value
			case opTime:
				values[i] = t
			case opCoordinate:
				values[i] = x[s.uses.first()]
			case opSolution:
				values[i] = x[f.axes]
			default:
				values[i] = s.op.apply([3]float64{values[s.from[0]], values[s.from[1]], values[s.from[2]]})
			}
		}
		return values[len(values)-1]
	}
}
