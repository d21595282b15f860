// Package slab reads, writes and checks arrays that are split along axis 0 between processes.
// One process is the case of a single slab, so callers have one path for both.
//
// Every method that returns an error, and Max and Digest, are collective: all processes must call
// them in the same order, and all get the same outcome.
package slab

import (
	"io"
	"math"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/atomicfile"
	"github.com/tausolve/tausolve/internal/kernel/grid"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

// A Team is the processes of a run. The zero value is one process.
type Team struct{ Ranks grid.Ranks }

// Distributed reports whether there are several processes.
func (t Team) Distributed() bool { return t.Ranks != nil }

// Leads reports whether this is the first process, which acts for all.
func (t Team) Leads() bool { return t.Ranks == nil || t.Ranks.Rank() == 0 }

// Size returns the number of processes.
func (t Team) Size() int {
	if t.Ranks == nil {
		return 1
	}
	return t.Ranks.Size()
}

// Agree returns the error of the first process that has one.
func (t Team) Agree(err error) error {
	if t.Ranks == nil {
		return err
	}
	return t.Ranks.Agree(err)
}

// Max returns the largest value over the processes.
func (t Team) Max(value float64) float64 {
	if t.Ranks == nil {
		return value
	}
	return t.Ranks.Max(value)
}

// Sum adds up a value over the processes.
func (t Team) Sum(value float64) float64 {
	values := []float64{value}
	if t.Distributed() {
		t.Ranks.Sum(values)
	}
	return values[0]
}

// Broadcast returns the first process's text. It is collective.
func (t Team) Broadcast(text string) string {
	if t.Ranks == nil {
		return text
	}
	return t.Ranks.Broadcast(text)
}

// Lead calls act in the first process only, and gives its error to all.
func (t Team) Lead(act func() error) error {
	if t.Leads() {
		return t.Agree(act())
	}
	return t.Agree(nil)
}

// A Layout places this process's slab, which may be empty, in a row-major array.
type Layout struct {
	Team
	Shape  []int
	Lo, Hi int // on axis 0
	plane  int
}

// Divide shares out an array as the solvers do.
func (t Team) Divide(shape []int) (Layout, error) {
	points, err := memory.Points(shape)
	if err != nil {
		return Layout{}, err
	}
	lo, hi := grid.Share(t.Ranks, shape[0])
	return Layout{Team: t, Shape: shape, Lo: lo, Hi: hi, plane: points / shape[0]}, nil
}

// Len returns the number of values in the slab.
func (l Layout) Len() int { return (l.Hi - l.Lo) * l.plane }

// Offset returns the number of values before the slab.
func (l Layout) Offset() int { return l.Lo * l.plane }

// Points returns the number of values in the whole array.
func (l Layout) Points() int { return l.Shape[0] * l.plane }

// Read returns the slab of an array file, which for several processes must be .npy.
func (l Layout) Read(path string) ([]float64, error) {
	if !l.Distributed() {
		a, err := arrayfile.ReadExpecting(path, l.Shape)
		return a.Data, err
	}
	values := memory.Floats(l.Len())
	return values, l.Agree(arrayfile.ReadSlab(path, l.Shape, l.Lo, l.Hi, values))
}

// Write replaces path atomically with header and then the values of every slab, as little-endian float64.
// With several arrays, the values of each point lie together.
func (l Layout) Write(path string, header []byte, arrays ...[]float64) error {
	offset := int64(len(header)) + 8*int64(l.Offset()*len(arrays))
	if l.Leads() {
		offset = 0
	} else {
		header = nil
	}
	part := func(w io.Writer) error {
		if _, err := w.Write(header); err != nil {
			return err
		}
		return writeByPoints(w, arrays)
	}
	if !l.Distributed() {
		return atomicfile.Write(path, part)
	}
	var staged *atomicfile.Staged
	err := l.Lead(func() (err error) {
		staged, err = atomicfile.Stage(path)
		return err
	})
	if err != nil {
		return err
	}
	var name string
	if l.Leads() {
		defer staged.Abandon()
		name = staged.Name()
	}
	if err := l.fill(atomicfile.Part{Path: path, Name: l.Broadcast(name), Offset: offset, Content: part}); err != nil {
		return err
	}
	return l.Lead(func() error { return staged.Commit() })
}

// chunkPoints bounds the buffer in which several arrays are interleaved.
const chunkPoints = 512

func writeByPoints(w io.Writer, arrays [][]float64) (err error) {
	if len(arrays) == 1 {
		return arrayfile.WriteFloats(w, arrays[0])
	}
	chunk := make([]float64, chunkPoints*len(arrays))
	for lo, n := 0, len(arrays[0]); lo < n && err == nil; lo += chunkPoints {
		count := min(chunkPoints, n-lo)
		for k, array := range arrays {
			for i, v := range array[lo : lo+count] {
				chunk[i*len(arrays)+k] = v
			}
		}
		err = arrayfile.WriteFloats(w, chunk[:count*len(arrays)])
	}
	return err
}

// ReadWritten fills this process's slab of the arrays from the values that Write put after its header.
// It is not collective.
func (l Layout) ReadWritten(values *io.SectionReader, arrays ...[]float64) error {
	width := 8 * int64(len(arrays))
	own := io.NewSectionReader(values, width*int64(l.Offset()), width*int64(l.Len()))
	chunk := make([]float64, chunkPoints*len(arrays))
	for lo := 0; lo < l.Len(); lo += chunkPoints {
		count := min(chunkPoints, l.Len()-lo)
		if err := arrayfile.ReadFloats(own, chunk[:count*len(arrays)]); err != nil {
			return err
		}
		for k, array := range arrays {
			for i := range count {
				array[lo+i] = chunk[i*len(arrays)+k]
			}
		}
	}
	return nil
}

// fill writes every process's part of a file, and proves them all whole. Neighbouring parts share a
// page, and NFS clients that write one page at the same time can undo each other. If that happens,
// the processes write again, one at a time.
func (t Team) fill(own atomicfile.Part) error {
	if err := t.Agree(own.Write()); err != nil {
		return err
	}
	if t.Agree(own.Verify()) == nil {
		return nil
	}
	for turn := range t.Size() {
		var err error
		if turn == t.Ranks.Rank() {
			err = own.Write()
		}
		if err = t.Agree(err); err != nil {
			return err
		}
	}
	return t.Agree(own.Verify())
}

// Digest returns a checksum of the whole array. It is a sum of one term for each value and its
// position, so it does not depend on how the array is divided. Checkpoints store it: it must not change.
func (l Layout) Digest(values []float64) uint64 {
	var sum uint64
	position := uint64(l.Offset())
	for _, v := range values {
		position++
		// SplitMix64's finaliser is one-to-one, so a change to any single value changes the sum.
		z := math.Float64bits(v) + position*0x9e3779b97f4a7c15
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		sum += z ^ z>>31
	}
	if !l.Distributed() {
		return sum
	}
	halves := []float64{float64(sum >> 32), float64(uint32(sum))} // small enough to add exactly
	l.Ranks.Sum(halves)
	return uint64(halves[0])<<32 + uint64(halves[1])
}
