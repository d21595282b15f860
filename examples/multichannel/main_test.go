package main

import "testing"

func TestTheFilterCancelsTheNoise(t *testing.T) {
	if left, err := run(); err != nil || !(left < 0.02) {
		t.Errorf("it leaves %v of the noise, %v", left, err)
	}
}
