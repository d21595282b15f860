package linear

import (
	"fmt"
	"math"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/internal/app/report"
)

// A member describes the solve for one right-hand side.
type member struct {
	// Index counts from 0, and is nil outside a batch.
	Index *int `json:"index,omitempty"`
	report.Record
	// Condition is nil where no estimate came cheaply.
	Condition *report.Number `json:"condition"`
	determinant
}

func (m member) String() string {
	line := m.Record.String()
	if m.Index != nil {
		line = fmt.Sprintf("index %d: %s", *m.Index, line)
	}
	if m.Condition != nil {
		line += fmt.Sprintf(", condition %.1e", *m.Condition)
	}
	if m.isKnown() {
		line += ", " + m.determinant.String()
	}
	return line
}

// A determinant has a Sign if the matrix is real, and otherwise a Phase. They are nil unless it was asked
// for, and NaN if it was refused.
type determinant struct {
	LogAbs *report.Number `json:"log_abs_det,omitempty"`
	Error  *report.Number `json:"log_abs_det_error,omitempty"` // a standard error, or 0
	Sign   *report.Number `json:"det_sign,omitempty"`
	Phase  *report.Number `json:"det_phase,omitempty"`
}

func newDeterminant(d tausolve.Determinant, standardError float64, isComplex bool) determinant {
	sign := d.Sign()
	if math.IsNaN(d.LogAbs) {
		standardError, sign, d.Phase = d.LogAbs, d.LogAbs, d.LogAbs
	}
	found := determinant{LogAbs: new(report.Number(d.LogAbs)), Error: new(report.Number(standardError))}
	if isComplex {
		found.Phase = new(report.Number(d.Phase))
	} else {
		found.Sign = new(report.Number(sign))
	}
	return found
}

func (d determinant) isKnown() bool { return d.LogAbs != nil && !math.IsNaN(float64(*d.LogAbs)) }

func (d determinant) String() string {
	if *d.Error > 0 {
		return fmt.Sprintf("log|det| about %.12g, with a standard error of %.2g", *d.LogAbs, *d.Error)
	}
	if d.Phase != nil {
		return fmt.Sprintf("log|det| %.15g, phase %.15g", *d.LogAbs, *d.Phase)
	}
	return fmt.Sprintf("log|det| %.15g, sign %+g", *d.LogAbs, *d.Sign)
}

// A loneDeterminant is the whole outcome when there is no right-hand side.
type loneDeterminant struct {
	determinant
	Seconds report.Number `json:"seconds"`
	Backend string        `json:"backend"`
	Threads int           `json:"threads"`
}
