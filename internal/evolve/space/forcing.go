package space

// forcing holds the part of the equation that does not depend on u: the source, and what the boundary
// values give to the points inside.
type forcing struct {
	boundary      *boundary // or nil
	fixed         []float64 // the sum of the parts that never change, or nil
	boundaryMoves bool      // or the coefficients that it meets do
	negative      bool
	given, source interval // of the start and the boundary values so far, and of the source
}

func (s *Space) planForcing() (err error) {
	f := &s.forcing
	if !s.Boundary.IsZero() {
		if f.boundary, err = newBoundary(s); err != nil {
			return err
		}
		f.boundaryMoves = !s.Steady && (s.Boundary.Changes || len(s.changing) > 0)
	}
	fixedSource, fixedBoundary := s.Source, f.boundary != nil && !f.boundaryMoves
	if s.Source.Changes && !s.Steady {
		fixedSource = Field{}
	}
	if fixedSource.IsZero() && !fixedBoundary && !s.Steady {
		return nil
	}
	f.fixed = s.Grid.Vector()
	if err = s.sampleSource(fixedSource, f.fixed, 0); err == nil && fixedBoundary {
		err = s.addBoundary(f.fixed, 0, 0)
	}
	return err
}

// ForcingChanges reports whether the forcing depends on time.
func (s *Space) ForcingChanges() bool {
	return s.Source.Changes && !s.Steady || s.forcing.boundaryMoves
}

// ForcingChangesInPiece reports whether it does between two switches.
func (s *Space) ForcingChangesInPiece() bool {
	smooth := func(f Field) bool { return f.Changes && !f.Stepwise }
	return smooth(s.Source) || s.forcing.boundaryMoves && (smooth(s.Boundary) || len(s.changing) > 0)
}

// Forcing returns f with the source at time t, and the mean of the boundary values at start and end.
// The result is in buffer unless it never changes. It is collective.
func (s *Space) Forcing(buffer []float64, t, start, end float64) ([]float64, error) {
	f, source := &s.forcing, Field{}
	if f.fixed != nil && !s.ForcingChanges() {
		return f.fixed, nil
	}
	if s.Source.Changes {
		source = s.Source
	}
	if err := s.sampleSource(source, buffer, t); err != nil {
		return nil, err
	}
	if f.fixed != nil {
		s.Grid.Combine(buffer, 1, buffer, 1, f.fixed)
	}
	if f.boundaryMoves {
		return buffer, s.addBoundary(buffer, start, end)
	}
	return buffer, nil
}

// ForcingWasNegative reports whether a source or a boundary value has been so far. It is known only with a Reaction.
// It is collective.
func (s *Space) ForcingWasNegative() bool {
	if s.forcing.negative {
		return s.Grid.Max(1) > 0
	}
	return s.Grid.Max(0) > 0
}

func (s *Space) sampleSource(source Field, dst []float64, t float64) error {
	err := s.Sample("the source", source, dst, t, AnyValue)
	if !source.IsZero() {
		s.noteSigns(dst)
		if seen := &s.forcing.source; s.Reaction == nil && (seen.low >= 0 || seen.high <= 0) { // only its signs matter
			seen.add(dst, nil)
		}
	}
	return err
}

func (s *Space) addBoundary(dst []float64, start, end float64) error {
	b := s.forcing.boundary
	err := b.addTo(dst, start, end)
	for _, face := range b.faces {
		s.noteSigns(face.low, face.high, b.outside)
		s.forcing.given.add(face.low, nil)
		s.forcing.given.add(face.high, nil)
	}
	s.forcing.given.add(b.outside, nil)
	return err
}

func (s *Space) noteSigns(sets ...[]float64) {
	s.forcing.negative = s.forcing.negative || s.Reaction != nil && dipsBelowZero(sets...)
}

// Outside returns the boundary values at time t outside the domain, with zeros inside, or nil if all are zero.
// They are valid until the next call of this or of Forcing.
func (s *Space) Outside(t float64) ([]float64, error) {
	b := s.forcing.boundary
	if b == nil || b.outside == nil {
		return nil, nil
	}
	clear(b.outside)
	if err := b.loadArray(t); err != nil {
		return nil, err
	}
	return b.outside, b.gatherOutside(t, 1)
}
