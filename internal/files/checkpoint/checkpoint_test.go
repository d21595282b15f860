package checkpoint

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/files/slab"
)

var (
	sampleID     = Identity{Fingerprint: [32]byte{1, 2, 3}, Steps: 10}
	sampleValues = []float64{1, -2.5, 0, 1e-300, 5, 6}
)

// sample returns a checkpoint of sampleValues at step 7.
func sample(t testing.TB, id Identity) (slab.Layout, []byte) {
	state := State{Step: 7, Solution: sampleValues}
	for i := range 8 * id.Probes {
		state.Probes = append(state.Probes, float64(i)/3)
	}
	layout, err := slab.Team{}.Divide([]int{2, 3})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "c")
	if err := Write(path, layout, id, state); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, layout, id, Memory{}); !reflect.DeepEqual(got, state) || err != nil {
		t.Fatalf("read back %+v, %v", got, err)
	}
	raw, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return layout, raw
}

func decodeBytes(raw []byte, layout slab.Layout, id Identity) (State, error) {
	return decode(io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw))), layout, id, Memory{})
}

func TestEveryFlippedBitAndTruncationIsCaught(t *testing.T) {
	checkDamageIsCaught(t, sampleID)
	checkDamageIsCaught(t, Identity{Steps: 10, Probes: 2})
}

func checkDamageIsCaught(t *testing.T, id Identity) {
	layout, raw := sample(t, id)
	if version := raw[len(magic)]; (version == 2) != (id.Probes > 0) {
		t.Errorf("%d probes are saved in format %d", id.Probes, version)
	}
	for bit := range 8 * len(raw) {
		damaged := slices.Clone(raw)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := decodeBytes(damaged, layout, id); err == nil {
			t.Errorf("bit %d can be flipped unnoticed", bit)
		}
	}
	for size := len(magic); size < len(raw); size++ {
		if _, err := decodeBytes(raw[:size], layout, id); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("cut to %d bytes: %v", size, err)
		}
	}
}

func TestMemoryIsKeptAndChecked(t *testing.T) {
	const points = 700
	layout, err := slab.Team{}.Divide([]int{points})
	if err != nil {
		t.Fatal(err)
	}
	blank := func() Memory {
		return Memory{make([]float64, 3), [][]float64{make([]float64, points), make([]float64, points)}}
	}
	id, path := Identity{Steps: 3, Probes: 1}, filepath.Join(t.TempDir(), "c")
	state := State{Step: 1, Solution: make([]float64, points), Probes: []float64{7, 8}, Memory: blank()}
	for k, values := range append(state.arrays(), state.Memory.Numbers) {
		for i := range values {
			values[i] = float64(k*points + i)
		}
	}
	if err := Write(path, layout, id, state); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, layout, id, blank()); !reflect.DeepEqual(got, state) || err != nil {
		t.Fatalf("read back another state, with error %v", err)
	}
	raw, err := os.ReadFile(path)
	if err != nil || raw[len(magic)] != 3 {
		t.Fatalf("not saved in format 3: %v", err)
	}
	for at := headerBytes; at < len(raw); at += 37 {
		damaged := slices.Clone(raw)
		damaged[at] ^= 1
		if _, err := decode(io.NewSectionReader(bytes.NewReader(damaged), 0, int64(len(raw))), layout, id, blank()); err == nil {
			t.Errorf("byte %d can be changed unnoticed", at)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	layout, raw := sample(t, sampleID)
	newer := slices.Clone(raw)
	newer[len(magic)] = 4
	swapped := slices.Concat(raw[:headerBytes], raw[headerBytes+8:], raw[headerBytes:headerBytes+8])
	for _, c := range []struct {
		raw  []byte
		id   Identity
		want string
	}{
		{nil, sampleID, "not a checkpoint"},
		{newer, sampleID, "format version 4"},
		{swapped, sampleID, "damaged"},
		{append(slices.Clone(raw), 0), sampleID, "damaged"},
		{raw, Identity{Steps: 10}, "another problem"},
		{raw, Identity{Fingerprint: sampleID.Fingerprint, Steps: 6}, "step 7"},
	} {
		if _, err := decodeBytes(c.raw, layout, c.id); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	layout, raw := sample(f, sampleID)
	f.Add(raw, true)
	f.Add(raw[:headerBytes], false)
	f.Fuzz(func(t *testing.T, raw []byte, mendCRC bool) {
		// Without a matching CRC, almost nothing would get past the header.
		if raw = slices.Clone(raw); mendCRC && len(raw) >= headerBytes {
			binary.LittleEndian.PutUint32(raw[headerBytes-crcBytes:], crc32.ChecksumIEEE(raw[:headerBytes-crcBytes]))
		}
		state, err := decodeBytes(raw, layout, sampleID)
		step, u := state.Step, state.Solution
		if err == nil && (step < 0 || step > sampleID.Steps || len(u) != layout.Len() || len(raw) != headerBytes+8*len(u)) {
			t.Errorf("accepted step %d and %d values from %d bytes", step, len(u), len(raw))
		}
	})
}
