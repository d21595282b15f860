package integrator

// A State points to all that a method needs, beside u and the modes of its memory, to go on from an output time
// as if it had never stopped. Checkpoints hold these in this order, which must not change within a format.
type State struct {
	Reals    []*float64
	Integers []*int
	Flags    []*bool
	Vectors  [][]float64
}

// AddTo adds the part that c has.
func (c *Caputo) AddTo(s *State) {
	s.Integers, s.Vectors = append(s.Integers, &c.known), append(s.Vectors, c.values[1])
}

// AddTo adds the part that b has.
func (b *BDF) AddTo(s *State) {
	s.Reals = append(s.Reals, &b.spread)
	for i := range b.ages {
		s.Reals = append(s.Reals, &b.ages[i])
	}
	s.Integers, s.Vectors = append(s.Integers, &b.order, &b.history.known), append(s.Vectors, b.history.past...)
}

// AddTo adds the part that a has, which may be some way past the output time.
func (a *Accurate) AddTo(s *State) {
	s.Reals = append(s.Reals, &a.start, &a.end, &a.elapsed, &a.length, &a.paceFrom,
		&a.scale.size, &a.scale.peak, &a.scale.forced, &a.scale.until, &a.scale.surveyedAt)
	s.Integers = append(s.Integers, &a.order, &a.tries)
}
