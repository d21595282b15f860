package main

import (
	"path/filepath"
	"testing"
)

func TestEstimateIsFarSharperThanThePhotograph(t *testing.T) {
	if before, after, err := run(filepath.Join(t.TempDir(), "deblur.png")); err != nil || !(after < before/2.5) {
		t.Errorf("got errors of %v and then %v, %v", before, after, err)
	}
}
