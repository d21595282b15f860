package simd

import "golang.org/x/sys/cpu"

// supported lists the instruction sets that this processor runs, widest first.
func supported() []*kernels {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL:
		return []*kernels{&avx512, &avx2}
	default:
		return []*kernels{&avx2}
	}
}

var avx2 = kernels{
	name: "avx2",
	butterflies: [maxRadix + 1]butterfly{
		2: {forward: forward2AVX2, inverse: inverse2AVX2, filter: filter2AVX2},
		3: {forward: forward3AVX2, inverse: inverse3AVX2, filter: filter3AVX2},
		4: {forward: forward4AVX2, inverse: inverse4AVX2, filter: filter4AVX2},
		5: {forward: forward5AVX2, inverse: inverse5AVX2, filter: filter5AVX2},
	},
	twistForward:    twistForwardAVX2,
	inverseUntwist:  inverseUntwistAVX2,
	foldForward:     foldForwardAVX2,
	twist:           twistAVX2,
	untwist:         untwistAVX2,
	fold:            foldAVX2,
	unfold:          unfoldAVX2,
	foldLine:        foldLineAVX2,
	unfoldLine:      unfoldLineAVX2,
	untangle:        untangleAVX2,
	multiply:        multiplyAVX2,
	sumProducts:     sumProductsAVX2,
	tile:            tileAVX2,
	panelProduct:    panelProductAVX2,
	panelDots:       panelDotsAVX2,
	forwardAcross:   forwardAcrossAVX2,
	inverseAcross:   inverseAcrossAVX2,
	filterAcross:    filterAcrossAVX2,
	copyRows:        copyRowsAVX2,
	scatterRows:     scatterRowsAVX2,
	scatterAddRows:  scatterAddRowsAVX2,
	unzip:           unzipAVX2,
	prefetch:        prefetchAVX2,
	gatherLines:     gatherLinesAVX2,
	scatterLines:    scatterLinesAVX2,
	scatterAddLines: scatterAddLinesAVX2,
	dot:             dotAVX2,
	combine:         combineAVX2,
	combine3:        combine3AVX2,
	product:         productAVX2,
	addProduct:      addProductAVX2,
	largest:         largestAVX2,
	divideBySum:     divideBySumAVX2,
	divideByModulus: divideByModulusAVX2,
	minresStep:      minresStepAVX2,
	dots:            dotsKernels{2: dot2AVX2, 3: dot3AVX2, 4: dot4AVX2},
	accumulate: accumulateKernels{
		2: accumulate2AVX2, 3: accumulate3AVX2, 4: accumulate4AVX2,
	},
	narrow: narrowAVX2,
	widen:  widenAVX2,
	single: &avx2Single,
}

var avx512 = kernels{
	name: "avx512",
	butterflies: [maxRadix + 1]butterfly{
		2: {forward: forward2AVX512, inverse: inverse2AVX512, filter: filter2AVX512},
		3: {forward: forward3AVX512, inverse: inverse3AVX512, filter: filter3AVX512},
		4: {forward: forward4AVX512, inverse: inverse4AVX512, filter: filter4AVX512},
		5: {forward: forward5AVX512, inverse: inverse5AVX512, filter: filter5AVX512},
		8: {forward: forward8AVX512, inverse: inverse8AVX512, filter: filter8AVX512},
	},
	twistForward:    twistForwardAVX512,
	inverseUntwist:  inverseUntwistAVX512,
	foldForward:     foldForwardAVX512,
	twist:           twistAVX512,
	untwist:         untwistAVX512,
	fold:            foldAVX512,
	unfold:          unfoldAVX512,
	foldLine:        foldLineAVX512,
	unfoldLine:      unfoldLineAVX512,
	untangle:        untangleAVX512,
	multiply:        multiplyAVX512,
	sumProducts:     sumProductsAVX512,
	tile:            tileAVX512,
	panelProduct:    panelProductAVX512,
	panelDots:       panelDotsAVX512,
	forwardAcross:   forwardAcrossAVX512,
	inverseAcross:   inverseAcrossAVX512,
	filterAcross:    filterAcrossAVX512,
	copyRows:        copyRowsAVX512,
	scatterRows:     scatterRowsAVX512,
	scatterAddRows:  scatterAddRowsAVX512,
	unzip:           unzipAVX512,
	prefetch:        prefetchAVX2,
	gatherLines:     gatherLinesAVX2,
	scatterLines:    scatterLinesAVX2,
	scatterAddLines: scatterAddLinesAVX2,
	dot:             dotAVX512,
	combine:         combineAVX512,
	combine3:        combine3AVX512,
	product:         productAVX512,
	addProduct:      addProductAVX512,
	largest:         largestAVX512,
	divideBySum:     divideBySumAVX512,
	divideByModulus: divideByModulusAVX512,
	minresStep:      minresStepAVX512,
	dots:            dotsKernels{2: dot2AVX512, 3: dot3AVX512, 4: dot4AVX512},
	accumulate: accumulateKernels{
		2: accumulate2AVX512, 3: accumulate3AVX512, 4: accumulate4AVX512,
	},
	narrow: narrowAVX512,
	widen:  widenAVX512,
	single: &avx512Single,
}

var avx2Single = kernels{
	butterflies: [maxRadix + 1]butterfly{
		2: {forward: forward2SingleAVX2, inverse: inverse2SingleAVX2, filter: filter2SingleAVX2},
		3: {forward: forward3SingleAVX2, inverse: inverse3SingleAVX2, filter: filter3SingleAVX2},
		4: {forward: forward4SingleAVX2, inverse: inverse4SingleAVX2, filter: filter4SingleAVX2},
		5: {forward: forward5SingleAVX2, inverse: inverse5SingleAVX2, filter: filter5SingleAVX2},
	},
	foldForward:    foldForwardSingleAVX2,
	twist:          twistSingleAVX2,
	untwist:        untwistSingleAVX2,
	fold:           foldSingleAVX2,
	unfold:         unfoldSingleAVX2,
	untangle:       untangleSingleAVX2,
	multiply:       multiplySingleAVX2,
	scatterRows:    scatterRowsSingleAVX2,
	scatterAddRows: scatterAddRowsSingleAVX2,
	dot:            dotSingleAVX2,
	combine:        combineSingleAVX2,
	product:        productSingleAVX2,
	dots:           dotsKernels{2: dot2SingleAVX2, 3: dot3SingleAVX2, 4: dot4SingleAVX2},
	accumulate: accumulateKernels{
		2: accumulate2SingleAVX2, 3: accumulate3SingleAVX2, 4: accumulate4SingleAVX2,
	},
	turnSquares:    turnSquaresSingleAVX2,
	turnAddSquares: turnAddSquaresSingleAVX2,
}

var avx512Single = kernels{
	butterflies: [maxRadix + 1]butterfly{
		2: {forward: forward2SingleAVX512, inverse: inverse2SingleAVX512, filter: filter2SingleAVX512},
		3: {forward: forward3SingleAVX512, inverse: inverse3SingleAVX512, filter: filter3SingleAVX512},
		4: {forward: forward4SingleAVX512, inverse: inverse4SingleAVX512, filter: filter4SingleAVX512},
		5: {forward: forward5SingleAVX512, inverse: inverse5SingleAVX512, filter: filter5SingleAVX512},
		8: {forward: forward8SingleAVX512, inverse: inverse8SingleAVX512, filter: filter8SingleAVX512},
	},
	foldForward:    foldForwardSingleAVX512,
	twist:          twistSingleAVX512,
	untwist:        untwistSingleAVX512,
	fold:           foldSingleAVX512,
	unfold:         unfoldSingleAVX512,
	untangle:       untangleSingleAVX512,
	multiply:       multiplySingleAVX512,
	scatterRows:    scatterRowsSingleAVX512,
	scatterAddRows: scatterAddRowsSingleAVX512,
	dot:            dotSingleAVX512,
	combine:        combineSingleAVX512,
	product:        productSingleAVX512,
	dots:           dotsKernels{2: dot2SingleAVX512, 3: dot3SingleAVX512, 4: dot4SingleAVX512},
	accumulate: accumulateKernels{
		2: accumulate2SingleAVX512, 3: accumulate3SingleAVX512, 4: accumulate4SingleAVX512,
	},
	turnSquares:    turnSquaresSingleAVX512,
	turnAddSquares: turnAddSquaresSingleAVX512,
}
