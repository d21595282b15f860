package simd

import "golang.org/x/sys/cpu"

// supported lists NEON, which every arm64 processor has, unless GODEBUG turns it off.
func supported() []*kernels {
	if !cpu.ARM64.HasASIMD {
		return nil
	}
	return []*kernels{&neon}
}

var neon = kernels{
	name: "neon",
	butterflies: [maxRadix + 1]butterfly{
		2: {forward: forward2NEON, inverse: inverse2NEON, filter: filter2NEON},
		3: {forward: forward3NEON, inverse: inverse3NEON, filter: filter3NEON},
		4: {forward: forward4NEON, inverse: inverse4NEON, filter: filter4NEON},
		5: {forward: forward5NEON, inverse: inverse5NEON, filter: filter5NEON},
		8: {forward: forward8NEON, inverse: inverse8NEON, filter: filter8NEON},
	},
	twistForward:    twistForwardNEON,
	inverseUntwist:  inverseUntwistNEON,
	foldForward:     foldForwardNEON,
	twist:           twistNEON,
	untwist:         untwistNEON,
	fold:            foldNEON,
	unfold:          unfoldNEON,
	foldLine:        foldLineNEON,
	unfoldLine:      unfoldLineNEON,
	untangle:        untangleNEON,
	multiply:        multiplyNEON,
	divideBlock:     divideBlockNEON,
	sumProducts:     sumProductsNEON,
	tile:            tileNEON,
	panelProduct:    panelProductNEON,
	panelDots:       panelDotsNEON,
	forwardAcross:   forwardAcrossNEON,
	inverseAcross:   inverseAcrossNEON,
	filterAcross:    filterAcrossNEON,
	copyRows:        copyRowsNEON,
	scatterRows:     scatterRowsNEON,
	scatterAddRows:  scatterAddRowsNEON,
	unzip:           unzipNEON,
	prefetch:        prefetchNEON,
	gatherLines:     gatherLinesNEON,
	scatterLines:    scatterLinesNEON,
	scatterAddLines: scatterAddLinesNEON,
	dot:             dotNEON,
	combine:         combineNEON,
	combine3:        combine3NEON,
	product:         productNEON,
	addProduct:      addProductNEON,
	largest:         largestNEON,
	divideBySum:     divideBySumNEON,
	divideByModulus: divideByModulusNEON,
	minresStep:      minresStepNEON,
	dots:            dotsKernels{2: dot2NEON, 3: dot3NEON, 4: dot4NEON},
	accumulate: accumulateKernels{
		2: accumulate2NEON, 3: accumulate3NEON, 4: accumulate4NEON,
	},
	narrow: narrowNEON,
	widen:  widenNEON,
	single: &neonSingle,

	laneNorms:           laneNormsNEON,
	levinsonStep:        levinsonKernels{levinsonStepNEON, levinsonStepComplexNEON},
	subtractConvolution: convolutionKernels{subtractConvolutionNEON, subtractConvolutionComplexNEON},
}

var neonSingle = kernels{
	butterflies: [maxRadix + 1]butterfly{
		2: {forward: forward2SingleNEON, inverse: inverse2SingleNEON, filter: filter2SingleNEON},
		3: {forward: forward3SingleNEON, inverse: inverse3SingleNEON, filter: filter3SingleNEON},
		4: {forward: forward4SingleNEON, inverse: inverse4SingleNEON, filter: filter4SingleNEON},
		5: {forward: forward5SingleNEON, inverse: inverse5SingleNEON, filter: filter5SingleNEON},
		8: {forward: forward8SingleNEON, inverse: inverse8SingleNEON, filter: filter8SingleNEON},
	},
	foldForward:    foldForwardSingleNEON,
	twistForward:   twistForwardSingleNEON,
	inverseUntwist: inverseUntwistSingleNEON,
	twist:          twistSingleNEON,
	untwist:        untwistSingleNEON,
	fold:           foldSingleNEON,
	unfold:         unfoldSingleNEON,
	untangle:       untangleSingleNEON,
	multiply:       multiplySingleNEON,
	divideBlock:    divideBlockSingleNEON,
	scatterRows:    scatterRowsSingleNEON,
	scatterAddRows: scatterAddRowsSingleNEON,
	dot:            dotSingleNEON,
	combine:        combineSingleNEON,
	product:        productSingleNEON,
	addProduct:     addProductSingleNEON,
	divideBySum:    divideBySumSingleNEON,
	dots:           dotsKernels{2: dot2SingleNEON, 3: dot3SingleNEON, 4: dot4SingleNEON},
	accumulate: accumulateKernels{
		2: accumulate2SingleNEON, 3: accumulate3SingleNEON, 4: accumulate4SingleNEON,
	},
	turnSquares:    turnSquaresSingleNEON,
	turnAddSquares: turnAddSquaresSingleNEON,
}
