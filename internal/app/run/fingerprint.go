package run

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/tausolve/tausolve/internal/files/problemfile"
)

// fingerprint identifies all that determines the solution. digests has a checksum for each array
// file, which stands for its path.
func fingerprint(p *problemfile.Problem, digests map[string]uint64) [sha256.Size]byte {
	return sha256.Sum256([]byte(describe(p, digests)))
}

// describe writes a problem in a canonical form. Any change to the form orphans existing checkpoints.
func describe(p *problemfile.Problem, digests map[string]uint64) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s %x %d\n", p.Scheme, p.EndTime, p.Steps)
	for _, axis := range p.Axes {
		fmt.Fprintf(&text, "axis %x %x %d %x\n", axis.Low, axis.High, axis.Points, axis.Alpha)
	}
	var values []problemfile.Value
	for _, axis := range p.Axes {
		values = append(values, axis.DPlus, axis.DMinus)
	}
	for _, v := range append(values, p.Source, p.Initial, p.Domain) {
		if v.Kind == problemfile.Absent {
			v.Kind = problemfile.Number // 0, which for a domain is refused and so cannot be confused
		}
		text.WriteString(describeValue(v, digests))
	}
	return text.String() + describeTransport(p, digests)
}

// describeTransport names only the terms that are present, so that it is empty for plain diffusion.
func describeTransport(p *problemfile.Problem, digests map[string]uint64) string {
	var text strings.Builder
	add := func(name string, v problemfile.Value) {
		if !v.IsZero() {
			text.WriteString(name + " " + describeValue(v, digests))
		}
	}
	for i, axis := range p.Axes {
		add(fmt.Sprint("velocity ", i), axis.Velocity)
		add(fmt.Sprint("tempering ", i), axis.Tempering)
		if axis.HasEnds() || axis.Conservative {
			fmt.Fprintf(&text, "ends %d %s %t\n", i, axis.Ends, axis.Conservative)
		}
	}
	add("boundary", p.Boundary)
	add("reaction", p.Reaction)
	add(fmt.Sprintf("laplacian %x", p.Laplacian.Order), p.Laplacian.Coefficient)
	if p.Accuracy > 0 {
		fmt.Fprintf(&text, "accuracy %x\n", p.Accuracy)
	}
	for _, d := range p.TimeDerivatives {
		fmt.Fprintf(&text, "time derivative %x %x\n", d.Order, d.Coefficient)
	}
	if p.Damping != problemfile.DampingAuto {
		fmt.Fprintf(&text, "damping %s\n", p.Damping)
	}
	for _, probe := range p.Probes {
		fmt.Fprintf(&text, "probe %x\n", probe.At)
	}
	return text.String()
}

func describeValue(v problemfile.Value, digests map[string]uint64) string {
	switch v.Kind {
	case problemfile.Number:
		return fmt.Sprintf("number %x\n", v.Number)
	case problemfile.Formula:
		return "formula " + v.Formula.Canonical() + "\n"
	case problemfile.File:
		return fmt.Sprintf("array %x\n", digests[v.Path])
	}
	return "absent\n"
}
