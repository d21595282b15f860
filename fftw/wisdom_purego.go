//go:build !cgo || purego

package fftw

import "io"

func exportWisdom(io.Writer) error { return nil }

func importWisdom(io.Reader) error { return nil }
