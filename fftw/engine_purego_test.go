//go:build !cgo || purego

package fftw

import (
	"strings"
	"testing"
)

func TestThereIsNoWisdom(t *testing.T) {
	must(t, ImportWisdom(strings.NewReader("anything")))
	var wisdom strings.Builder
	must(t, ExportWisdom(&wisdom))
	if wisdom.Len() != 0 {
		t.Errorf("exported %q", wisdom.String())
	}
}

func TestNextSmoothSkipsNothing(t *testing.T) {
	for n, want := 4096, 4096; n >= 1; n-- {
		if isSmooth(n) {
			want = n
		}
		if got := nextSmooth(n); got != want {
			t.Fatalf("nextSmooth(%d) = %d, want %d", n, got, want)
		}
	}
}
