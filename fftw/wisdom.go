package fftw

import (
	"errors"
	"fmt"
	"io"
)

// ExportWisdom writes what FFTW's planner has learnt so far in this process. Wisdom belongs to one
// machine and one build of FFTW. The pure-Go back end writes nothing.
func ExportWisdom(w io.Writer) error {
	if w == nil {
		return errors.New("fftw: the writer is nil")
	}
	if err := exportWisdom(w); err != nil {
		return fmt.Errorf("fftw: exporting wisdom: %w", err)
	}
	return nil
}

// ImportWisdom adds wisdom from [ExportWisdom] to the planner's, so that the plans in it are made
// again without measuring. Empty input adds nothing. Wisdom that is damaged or comes from another
// build of FFTW is an error, and changes nothing. The pure-Go back end does not read r.
func ImportWisdom(r io.Reader) error {
	if r == nil {
		return errors.New("fftw: the reader is nil")
	}
	if err := importWisdom(r); err != nil {
		return fmt.Errorf("fftw: importing wisdom: %w", err)
	}
	return nil
}
