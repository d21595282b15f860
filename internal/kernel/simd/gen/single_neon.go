package main

// neonSingle is the singleMachine of arm64.
type neonSingle struct{ *neon }

var (
	fcvtn  = encoding{syntax: "fcvtn v%d.2s, v%d.2d", word: 0x0e616800}
	fcvtl  = encoding{syntax: "fcvtl v%d.2d, v%d.2s", word: 0x0e617800}
	fcvtl2 = encoding{syntax: "fcvtl2 v%d.2d, v%d.4s", word: 0x4e617800}
)

func (n neonSingle) function(name, signature string, body func()) {
	n.single = true
	n.neon.function(name, signature, body)
	n.single = false
}

func (n neonSingle) constant(value float64) source { return n.neon.constant(packed(value)) }

func (n neonSingle) returnTotal(index int, v vector) {
	n.single = false
	n.neon.returnTotal(index, n.add(n.encode(fcvtl, n.names.XMM(), v), n.encode(fcvtl2, n.names.XMM(), v)))
	n.single = true
}

func (n neonSingle) fourColumns(corner address) (columns []vector) {
	var rows [4]vector
	for k := range rows {
		rows[k] = n.load(corner.Offset(k * rowBytes))
	}
	for _, zip := range []string{"VZIP1 V%d.S4, V%d.S4, V%d.S4", "VZIP2 V%d.S4, V%d.S4, V%d.S4"} {
		even, odd := n.interleave(n.newVector(zip, rows[1], rows[0]), n.newVector(zip, rows[3], rows[2]))
		columns = append(columns, even, odd)
	}
	return columns
}

func (n neonSingle) storeNarrowed(m address, v vector) {
	place, base := n.place(m)
	n.emit("FMOVD F%d, "+place, n.encode(fcvtn, n.names.XMM(), v), base)
}

func (n neonSingle) loadWidened(m address) vector {
	return n.encode(fcvtl, n.names.XMM(), n.broadcast(m))
}
