// Package report describes the outcome of a command, as lines of JSON or as text.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/tausolve/tausolve"
	"github.com/tausolve/tausolve/fftw"
	"github.com/tausolve/tausolve/krylov"
)

// A Number is a float64 that is null in JSON unless it is finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// A Name is a string that is null in JSON if it is empty.
type Name string

// MarshalJSON implements json.Marshaler.
func (n Name) MarshalJSON() ([]byte, error) {
	if n == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(n))
}

// A Record describes one solve, or all the solves of a run.
type Record struct {
	Converged    bool    `json:"converged"`
	Iterations   int     `json:"iterations"`
	Residual     Number  `json:"residual"`
	MaxError     *Number `json:"max_error,omitempty"`
	Seconds      Number  `json:"seconds"`
	SetupSeconds Number  `json:"setup_seconds"`
	Method       Name    `json:"method"`
	Precond      Name    `json:"precond"`
	Backend      string  `json:"backend"`
	Kernels      Name    `json:"kernels"`
	Threads      int     `json:"threads"`
	// ShortOfMemory says that some solve passed over a better method that did not fit.
	ShortOfMemory bool `json:"short_of_memory,omitempty"`
}

// NewRecord returns a record of no solves yet.
func NewRecord(threads int, setupSeconds float64) Record {
	return Record{Converged: true, SetupSeconds: Number(setupSeconds), Backend: fftw.Backend, Threads: threads}
}

// Add counts a solve: its iterations and time towards the totals, and its residual if it is the worst.
func (r *Record) Add(result tausolve.Result, converged bool, seconds float64) {
	r.Converged = r.Converged && converged
	r.Iterations += result.Iterations
	r.Residual = max(r.Residual, Number(result.Residual))
	r.Seconds += Number(seconds)
	r.Method, r.Precond = Name(result.Method), Name(result.Preconditioner)
	r.Kernels = Name(result.Kernels)
	r.ShortOfMemory = r.ShortOfMemory || result.ShortOfMemory
}

// String returns the record as a line for people.
func (r Record) String() string {
	var line strings.Builder
	if !r.Converged {
		line.WriteString("not ")
	}
	fmt.Fprintf(&line, "converged in %s", Count(r.Iterations, "iteration"))
	switch krylov.Method(r.Method) {
	case "":
	case krylov.DenseLU:
		line.WriteString(", ending with dense LU")
	case krylov.Direct:
		line.WriteString(" of the direct method")
	default:
		fmt.Fprintf(&line, " of %s-%s", r.Method, r.Precond)
	}
	fmt.Fprintf(&line, ", residual %.2e", r.Residual)
	return line.String() + r.ErrorAndTimes()
}

// ErrorAndTimes returns the end of the line that String does, from a comma on.
func (r Record) ErrorAndTimes() (text string) {
	if r.MaxError != nil {
		text = fmt.Sprintf(", max error %.4e", *r.MaxError)
	}
	return text + fmt.Sprintf(", %.3f s (setup %.3f s)", r.Seconds, r.SetupSeconds)
}

// MethodOf names what a solve ended with, as --method would.
func MethodOf(result tausolve.Result) string {
	if result.Method == krylov.Direct || result.Method == krylov.DenseLU {
		return string(result.Method)
	}
	return string(result.Method) + "-" + string(result.Preconditioner)
}

// Count writes a number of things, as in "1 step" and "2 steps".
func Count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}

// Print writes a result as one line of JSON, or as its text.
func Print(w io.Writer, asJSON bool, result fmt.Stringer) error {
	if asJSON {
		return json.NewEncoder(w).Encode(result)
	}
	_, err := fmt.Fprintln(w, result)
	return err
}
