package simd

// PanelStep divides the number of rows of a panel, which is a block of real values.
const PanelStep = 4

// PanelProduct sets dst to the sum of x[j] times row j of panel. dst may be one of those rows.
func PanelProduct(dst *[Lanes]float64, panel, x []float64) {
	if tuned != nil {
		tuned.panelProduct(&dst[0], first(panel, len(x)*Lanes), &x[0], panelRounds(len(x)))
		return
	}
	var sums [Lanes]float64
	for j, factor := range x {
		for lane, v := range (*[Lanes]float64)(panel[j*Lanes:]) {
			sums[lane] += factor * v
		}
	}
	*dst = sums
}

// PanelDots sets dst[j] to the dot product of x with row j of panel. It may overwrite Lanes more values, for
// which dst must have the capacity.
func PanelDots(dst, panel []float64, x *[Lanes]float64) {
	if n := len(dst); tuned != nil {
		tuned.panelDots(first(dst[:n+Lanes], n), first(panel, n*Lanes), &x[0], panelRounds(n))
		return
	}
	for j := range dst {
		dst[j] = 0
		for lane, v := range (*[Lanes]float64)(panel[j*Lanes:]) {
			dst[j] += x[lane] * v
		}
	}
}

func panelRounds(rows int) int {
	if rows%PanelStep != 0 {
		panic("simd: a panel's rows are not a multiple of PanelStep")
	}
	return rows / PanelStep
}
