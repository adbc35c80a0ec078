package alert

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"isograin/internal/monitor/quality"
)

// blur is the covariance C of a Gaussian blur in px², as (Cxx + Cyy)/2, (Cxx − Cyy)/2 and Cxy.
// It multiplies the power at the frequency k by exp(−kᵀCk), whatever the specimen.
type blur [3]float64

// most and least are the variances along its two axes.
func (b blur) most() float64  { return b[0] + math.Hypot(b[1], b[2]) }
func (b blur) least() float64 { return b[0] - math.Hypot(b[1], b[2]) }

// size is the larger of them, sharper or not.
func (b blur) size() float64 { return max(b.most(), -b.least()) }

func (b blur) angleDeg() float64 { return halfAngleDeg(complex(b[1], b[2])) }

func (b blur) plus(other blur, factor float64) blur {
	return blur{b[0] + factor*other[0], b[1] + factor*other[1], b[2] + factor*other[2]}
}

// nearer reports whether b is more like other than like no blur at all.
func (b blur) nearer(other blur) bool { return b.plus(other, -1).size() < b.size() }

func halfAngleDeg(doubled complex128) float64 {
	return math.Mod(math.Atan2(imag(doubled), real(doubled))*90/math.Pi+180, 180)
}

// blurFit is the blur that best turns one spectrum into another.
type blurFit struct {
	blur
	// standardError is that of most, if the misfit were 1.
	standardError float64
	// misfit is what the blur leaves unexplained: below 0.5 for one view of a specimen, about 1 for two.
	misfit float64
}

// These were set on simulated and real recordings, as low as they can go without a false alert at a stage jump.
const (
	// Within one view, a blur must exceed this many standard errors.
	sameViewErrors = 3.5
	// Between two views it takes from leastViewErrors to mostViewErrors, rising with the error of the direction.
	leastViewErrors, mostViewErrors, baseViewErrors, errorsPerDirectionError = 6, 15, 3, 120
	// No change of view has feigned more than both this variance in px² and this many standard errors.
	grossVariance, grossErrors = 5, 7
	// sameViewMisfit lies between the misfits of one view and of two.
	sameViewMisfit = 0.7
)

// margin is the blur that noise or another view could feign. A view's errors go together from cell to cell,
// and more so on a specimen that differs from place to place, as the error of its direction shows.
func (f blurFit) margin(directionError float64) float64 {
	factor := min(max(baseViewErrors+errorsPerDirectionError*directionError, leastViewErrors), mostViewErrors)
	// A strong blur leaves few cells and fits them poorly, but no view looks like it.
	beyondAnyView := max(grossVariance, grossErrors*f.standardError)
	return max(sameViewErrors*f.standardError, min(f.standardError*factor*f.misfit*min(f.misfit, 1), beyondAnyView))
}

func (f blurFit) sameView() bool { return f.misfit < sameViewMisfit }

// The unknowns are the blur, a gain, and a small gain of each sector, which lets a specimen's directions vary.
const (
	gainTerm = len(blur{})
	unknowns = gainTerm + 1 + quality.Sectors
	// The inverse variances of the priors.
	blurPrior, gainPrior, sectorPrior = 0.01, 1e-6, 30
)

// maxLoss ends a sector once the logarithm of its power has fallen this far. Motion and a flat-topped
// beam have side lobes further out, which would make them read too small.
const maxLoss = 2

// blurFitter fits log(before/after) by weighted least squares. It holds the scratch space.
type blurFitter struct {
	// compressed says that the frames may have artefacts in the place of noise.
	compressed bool

	normal              [unknowns * unknowns]float64
	solution, direction [unknowns]float64
	losses, weights     [quality.Cells]float64
}

// fit fails when the two have too little in common above the noise.
func (f *blurFitter) fit(before, after *spectrum, grid *quality.Grid) (found blurFit, ok bool) {
	if !before.textured() || !after.textured() || f.accumulate(before, after, grid) < quality.Sectors/2 {
		return found, false
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{N: unknowns, Stride: unknowns, Data: f.normal[:], Uplo: blas.Upper})
	if !ok {
		return found, false
	}
	solve := func(vector *[unknowns]float64) {
		lapack64.Potrs(factor, blas64.General{Rows: unknowns, Cols: 1, Stride: 1, Data: vector[:]})
	}
	solve(&f.solution)
	found.blur = blur(f.solution[:gainTerm])
	sin, cos := math.Sincos(math.Atan2(found.blur[2], found.blur[1]))
	f.direction = [unknowns]float64{1, cos, sin}
	solve(&f.direction)
	found.standardError, found.misfit = math.Sqrt(f.direction[0]+cos*f.direction[1]+sin*f.direction[2]), f.misfit(grid)
	return found, !math.IsNaN(found.most() + found.standardError + found.misfit)
}

// accumulate builds the normal equations, and returns the number of cells in them.
func (f *blurFitter) accumulate(before, after *spectrum, grid *quality.Grid) (cells int) {
	f.normal, f.solution, f.weights = [unknowns * unknowns]float64{}, [unknowns]float64{}, [quality.Cells]float64{}
	for i := range unknowns {
		f.normal[i*unknowns+i] = sectorPrior
		if i < gainTerm {
			f.normal[i*unknowns+i] = blurPrior
		}
	}
	f.normal[gainTerm*unknowns+gainTerm] = gainPrior
	var floorBefore, floorAfter float64
	if f.compressed {
		floorBefore, floorAfter = before.floor(), after.floor()
	}
	// Beyond this variance, a logarithm is too far from normal to be fitted.
	const maxLogVariance = 0.5
	// Two views differ by a tenth in a cell, and by more where it has fewer than this many frequencies in all patches.
	const viewVariance, fewFrequencies = 0.01, 200
	var begun, ended bool
	var firstLoss float64
	for cell, bins := range &grid.Bins {
		fromNoise := before.logVariance(cell, bins, floorBefore) + after.logVariance(cell, bins, floorAfter)
		if cell%quality.Rings == 0 {
			begun, ended = false, false
		}
		// Once a sector's signal has sunk into the noise, what rises above it further out is chance.
		if bins == 0 || ended || !(fromNoise < maxLogVariance) {
			ended = ended || begun && bins > 0
			continue
		}
		fromView := viewVariance * (1 + fewFrequencies/(bins*min(before.Patches, after.Patches)))
		weight, loss := 1/(fromNoise+fromView), math.Log(before.Signal[cell]/after.Signal[cell])
		if !begun {
			begun, firstLoss = true, loss
		}
		ended = loss-firstLoss > maxLoss
		f.weights[cell], f.losses[cell] = weight, loss
		terms, factors := termsOf(cell, grid)
		for i, term := range terms {
			f.solution[term] += weight * factors[i] * loss
			for g := i; g < len(terms); g++ {
				f.normal[term*unknowns+terms[g]] += weight * factors[i] * factors[g]
			}
		}
		cells++
	}
	return cells
}

func termsOf(cell int, grid *quality.Grid) (terms [5]int, factors [5]float64) {
	m := &grid.Moments[cell]
	return [5]int{0, 1, 2, gainTerm, gainTerm + 1 + cell/quality.Rings}, [5]float64{m[0], m[1], m[2], 1, 1}
}

// misfit looks at the coarse rings, where even a blur that is not Gaussian fits well.
func (f *blurFitter) misfit(grid *quality.Grid) float64 {
	var squares, cells float64
	for cell, weight := range &f.weights {
		if weight == 0 || cell%quality.Rings >= quality.CoarseRings {
			continue
		}
		residual := f.losses[cell]
		terms, factors := termsOf(cell, grid)
		for i, term := range terms {
			residual -= factors[i] * f.solution[term]
		}
		squares, cells = squares+weight*residual*residual, cells+1
	}
	// The fit uses up about a sixth of their freedom.
	return math.Sqrt(1.2 * squares / max(cells, 1))
}
