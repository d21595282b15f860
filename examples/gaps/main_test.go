package main

import (
	"math"
	"path/filepath"
	"testing"
)

func TestFitRecoversTheModel(t *testing.T) {
	if m := run(20, filepath.Join(t.TempDir(), "gaps.png")); math.Abs(m.length-25) > 10 || math.Abs(m.noise-0.1) > 0.015 {
		t.Errorf("got %+v", m)
	}
}
