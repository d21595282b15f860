// Package checkpoint saves the state of a run in one file, which is the same for any number of
// processes. docs/files.md gives the format.
package checkpoint

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"

	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/files/slab"
	"github.com/tausolve/tausolve/internal/kernel/memory"
)

const (
	plainVersion  = 1
	probesVersion = 2 // has the probes' values between the header and the solution
	memoryVersion = 3 // has the numbers of a Memory after those values, and its vectors beside the solution
	magic         = "TAUCKPT\n"
	headerBytes   = 72
	crcBytes      = 4
)

// An Identity says which problem a checkpoint belongs to.
type Identity struct {
	Fingerprint [sha256.Size]byte
	Steps       int // of the whole run
	Probes      int
}

// version returns the oldest format that can hold the problem's state.
func (id Identity) version(m Memory) uint32 {
	switch {
	case len(m.Vectors) > 0:
		return memoryVersion
	case id.Probes > 0:
		return probesVersion
	}
	return plainVersion
}

// numberBytes returns the size of the probes' values up to a step and of the memory's numbers, with their checksum.
func (id Identity) numberBytes(step uint64, m Memory) int64 {
	if id.version(m) == plainVersion {
		return 0
	}
	return 8 * (int64(min(step, 1<<48)+1)*int64(id.Probes) + int64(len(m.Numbers)) + 1)
}

// Memory is what a problem with Caputo derivatives needs of its past. The problem fixes its sizes.
type Memory struct {
	Numbers []float64
	Vectors [][]float64 // this process's slabs
}

// State is where a run stands after a step.
type State struct {
	Step     int
	Solution []float64 // this process's slab
	Probes   []float64 // a row of values for t = 0 and for each step
	Memory   Memory
}

func (s State) arrays() [][]float64 { return append([][]float64{s.Solution}, s.Memory.Vectors...) }

// digest is collective. An odd factor loses nothing of the earlier arrays' checksums.
func (s State) digest(layout slab.Layout) (sum uint64) {
	for _, array := range s.arrays() {
		sum = 3*sum + layout.Digest(array)
	}
	return sum
}

// header is the start of the file, little-endian and without padding.
type header struct {
	Magic       [len(magic)]byte
	Version     uint32
	Fingerprint [sha256.Size]byte
	Step        uint64
	Points      uint64
	Digest      uint64 // of the values that follow
	CRC         uint32 // of the fields above
}

// Write replaces path with a state. It is collective.
func Write(path string, layout slab.Layout, id Identity, state State) error {
	h := header{
		Magic: [len(magic)]byte([]byte(magic)), Version: id.version(state.Memory), Fingerprint: id.Fingerprint,
		Step: uint64(state.Step), Points: uint64(layout.Points()), Digest: state.digest(layout),
	}
	raw, err := binary.Append(nil, binary.LittleEndian, h)
	if err != nil {
		return err
	}
	fields := raw[:headerBytes-crcBytes]
	raw = binary.LittleEndian.AppendUint32(fields, crc32.ChecksumIEEE(fields))
	if h.Version != plainVersion {
		for _, numbers := range [][]float64{state.Probes, state.Memory.Numbers} {
			if raw, err = binary.Append(raw, binary.LittleEndian, numbers); err != nil {
				return err
			}
		}
		raw = binary.LittleEndian.AppendUint64(raw, uint64(crc32.ChecksumIEEE(raw[headerBytes:])))
	}
	return layout.Write(path, raw, state.arrays()...)
}

// Read returns the state, provided that the file is whole and belongs to the problem. It is collective.
// The state's Memory is read into m, so that no second copy of it is needed.
func Read(path string, layout slab.Layout, id Identity, m Memory) (state State, err error) {
	var size int64
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		size, err = file.Seek(0, io.SeekEnd)
	}
	if err = layout.Agree(withoutPath(err)); err == nil {
		state, err = decode(io.NewSectionReader(file, 0, size), layout, id, m)
	}
	if err != nil {
		return State{}, fmt.Errorf("%s: %w", path, err)
	}
	return state, nil
}

// Step returns the step saved at path, or 0 if that is not a checkpoint of the problem. It reads
// only the header, and is not collective.
func Step(path string, id Identity) int {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return 0 // opening a pipe would wait for a writer
	}
	file, err := os.Open(path)
	if err != nil {
		return 0
	}
	defer file.Close()
	h, err := readHeader(file)
	if err != nil || h.Fingerprint != id.Fingerprint {
		return 0
	}
	return int(h.Step)
}

func decode(content *io.SectionReader, layout slab.Layout, id Identity, m Memory) (state State, err error) {
	h, err := readHeader(content)
	if err == nil {
		err = h.check(content.Size(), layout, id, m)
	}
	numberBytes := id.numberBytes(h.Step, m)
	if err == nil && numberBytes > 0 {
		state.Probes, err = readNumbers(io.NewSectionReader(content, headerBytes, numberBytes), m.Numbers)
	}
	if start := headerBytes + numberBytes; err == nil {
		state.Step, state.Solution, state.Memory = int(h.Step), memory.Floats(layout.Len()), m
		err = layout.ReadWritten(io.NewSectionReader(content, start, content.Size()-start), state.arrays()...)
	}
	if err = layout.Agree(withoutPath(err)); err != nil {
		return State{}, err
	}
	if state.digest(layout) != h.Digest {
		err = errors.New("the checkpoint is damaged: its values do not match their checksum")
	}
	return state, layout.Agree(err)
}

// readNumbers returns the probes' values, and fills last with the numbers that follow them.
func readNumbers(part *io.SectionReader, last []float64) ([]float64, error) {
	count := part.Size()/8 - 1
	if err := memory.Require(float64(count)); err != nil {
		return nil, err
	}
	values, sum := make([]float64, count), crc32.NewIEEE()
	if err := arrayfile.ReadFloats(io.TeeReader(io.LimitReader(part, 8*count), sum), values); err != nil {
		return nil, err
	}
	var stored uint64
	if err := binary.Read(part, binary.LittleEndian, &stored); err != nil {
		return nil, err
	}
	if stored != uint64(sum.Sum32()) {
		return nil, errors.New("the checkpoint is damaged: the numbers after its header do not match their checksum")
	}
	probes := len(values) - len(last)
	copy(last, values[probes:])
	return values[:probes], nil
}

func readHeader(r io.ReaderAt) (h header, err error) {
	raw := make([]byte, headerBytes)
	n, err := r.ReadAt(raw, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return h, err
	}
	if _, err := binary.Decode(raw, binary.LittleEndian, &h); err != nil {
		return h, err
	}
	switch {
	case string(h.Magic[:]) != magic:
		return h, errors.New("not a checkpoint; a run saves one beside its output, with a name that ends in .checkpoint")
	case n < headerBytes:
		return h, errors.New("the checkpoint is truncated within its header")
	case h.Version < plainVersion || h.Version > memoryVersion:
		return h, fmt.Errorf("the checkpoint has format version %d, and this tausolve reads versions %d to %d",
			h.Version, plainVersion, memoryVersion)
	case h.CRC != crc32.ChecksumIEEE(raw[:headerBytes-crcBytes]):
		return h, errors.New("the checkpoint is damaged: its header does not match its checksum")
	}
	return h, nil
}

func (h header) check(size int64, layout slab.Layout, id Identity, m Memory) error {
	switch want := headerBytes + id.numberBytes(h.Step, m) + 8*int64(layout.Points())*int64(1+len(m.Vectors)); {
	case h.Points != uint64(layout.Points()):
		return fmt.Errorf("the checkpoint belongs to another problem: it has %d points, and this one has %d", h.Points,
			layout.Points())
	case h.Fingerprint != id.Fingerprint || h.Version != id.version(m):
		return errors.New("the checkpoint belongs to another problem: a setting, a formula or an input array differs")
	case h.Step > uint64(id.Steps):
		return fmt.Errorf("the checkpoint is at step %d, but the problem has only %d", h.Step, id.Steps)
	case size < want:
		return fmt.Errorf("the checkpoint is truncated: it has %d bytes, want %d", size, want)
	case size > want:
		return fmt.Errorf("the checkpoint is damaged: it has %d bytes, want %d", size, want)
	}
	return nil
}

func withoutPath(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return cause.Err
	}
	return err
}
