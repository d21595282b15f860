package arrayfile

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
)

// maxMatNumbers leaves room for the header within the 2 GiB that MATLAB allows a variable of level 5.
const maxMatNumbers = 1<<28 - 128

// writeMat writes one uncompressed variable of level 5. A vector is a column.
func writeMat(w io.Writer, a Array, _ Geometry) error {
	order := binary.LittleEndian
	tag := func(to []byte, kind uint32, size int) []byte {
		return order.AppendUint32(order.AppendUint32(to, kind), uint32(size))
	}
	element := func(to []byte, kind uint32, data []byte) []byte {
		return append(append(tag(to, kind, len(data)), data...), make([]byte, -len(data)&7)...)
	}
	flags, parts, partBytes := uint64(mxDouble), a.parts(), 8*a.Len()
	if a.Complex != nil {
		flags |= mxComplex
	}
	var sizes []byte
	for _, n := range a.Shape {
		sizes = order.AppendUint32(sizes, uint32(n))
	}
	if len(a.Shape) == 1 {
		sizes = order.AppendUint32(sizes, 1)
	}
	fields := element(nil, miUint32, order.AppendUint64(nil, flags))
	fields = element(fields, miInt32, sizes)
	fields = element(fields, miInt8, []byte(cmp.Or(a.Name, "u")))

	header := fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file, written by tausolve")
	header = append(tag(header, miMatrix, len(fields)+parts*(matTagBytes+partBytes)), fields...)
	if _, err := w.Write(header); err != nil {
		return err
	}
	for part := range parts {
		if _, err := w.Write(tag(nil, miDouble, partBytes)); err != nil {
			return err
		}
		if err := writeColumnMajor(w, a, part, 1); err != nil {
			return err
		}
	}
	return nil
}
