package quality

import "math"

// stripeFilters are high differences of row or column means that are binned by 1, 2 and 4. The first sees
// random offsets at frequencies where optics leave little of a specimen; the others see banding.
var stripeFilters = [...]struct {
	bin  int
	taps []float32
}{
	{1, []float32{1, -8, 28, -56, 70, -56, 28, -8, 1}},
	{2, []float32{1, -4, 6, -4, 1}},
	{4, []float32{1, -2, 1}},
}

// The differences between the two ends stand for what a specimen adds to their sums. They are taken
// specimenAllowance times, and more in a small sample, which keeps fibres along the rows from reading as stripes.
const specimenAllowance, chanceAllowance = 2.5, 20

// stripeMeter finds offsets that the two ends of a row or column share, as a specimen's structures seldom do.
type stripeMeter struct {
	// sums and differences are those of the two ends' filtered profiles.
	sums, differences [len(stripeFilters)][]float32
}

// measure returns the variance of the rows' and of the columns' offsets.
func (g *stripeMeter) measure(l *layout) (rows, columns float64) {
	rows = g.variance(l, func(p *patch) (int, int, *[2][maxSide]float32) { return p.row, l.x.offsets[p.column], &p.rows })
	columns = g.variance(l, func(p *patch) (int, int, *[2][maxSide]float32) { return p.column, l.y.offsets[p.row], &p.columns })
	return rows, columns
}

// patchPlacer tells a patch's band, its position along that band, and its two half profiles across it.
type patchPlacer func(*patch) (band, position int, halves *[2][maxSide]float32)

func (g *stripeMeter) variance(l *layout, place patchPlacer) (most float64) {
	for i := range stripeFilters {
		g.sums[i], g.differences[i] = g.sums[i][:0], g.differences[i][:0]
	}
	for band := range maxPatches {
		if ends, found := endProfiles(l, band, place); found {
			g.filter(ends[0][:l.side], ends[1][:l.side])
		}
	}
	for i, filter := range stripeFilters {
		const leastSamples = 20
		if len(g.sums[i]) < leastSamples {
			continue
		}
		gain := 0.0
		for _, meterReader := range filter.taps {
			gain += float64(meterReader*meterReader) * float64(filter.bin)
		}
		// Shared offsets add 4 times their variance to the sums alone. All else adds alike to both, give or take chance.
		allowance := specimenAllowance + chanceAllowance/math.Sqrt(float64(len(g.sums[i])))
		most = max(most, (robustVariance(g.sums[i])-allowance*robustVariance(g.differences[i]))/4/gain)
	}
	return most
}

// endProfiles returns the mean of each row or column of a band, before and after the band's middle.
func endProfiles(l *layout, band int, place patchPlacer) (ends [2][maxSide]float32, found bool) {
	first, last := math.MaxInt, 0
	for i := range l.patches {
		if b, position, _ := place(&l.patches[i]); b == band && l.patches[i].usable {
			first, last, found = min(first, position), max(last, position+l.side), true
		}
	}
	var strips [2]int
	for i := range l.patches {
		b, position, halves := place(&l.patches[i])
		for half := 0; half < 2 && b == band && l.patches[i].usable; half++ {
			start, end := position+half*l.side/2, 0
			if 2*start >= first+last {
				end = 1
			} else if 2*start+l.side > first+last {
				continue
			}
			strips[end]++
			for at, v := range &halves[half] {
				ends[end][at] += v
			}
		}
	}
	for end := 0; end < 2 && found; end++ {
		for at := range l.side {
			ends[end][at] /= float32(strips[end] * l.side / 2)
		}
	}
	return ends, found
}

// filter overwrites the profiles.
func (g *stripeMeter) filter(a, b []float32) {
	for i, filter := range stripeFilters {
		if i > 0 {
			a, b = sumPairs(a), sumPairs(b)
		}
		for at := range len(a) - len(filter.taps) + 1 {
			var fromA, fromB float32
			for j, meterReader := range filter.taps {
				fromA, fromB = fromA+meterReader*(a[at+j]-a[at]), fromB+meterReader*(b[at+j]-b[at])
			}
			g.sums[i], g.differences[i] = append(g.sums[i], fromA+fromB), append(g.differences[i], fromA-fromB)
		}
	}
}

func sumPairs(values []float32) []float32 {
	for i := range len(values) / 2 {
		values[i] = values[2*i] + values[2*i+1]
	}
	return values[:len(values)/2]
}

// normalQuartile is the median of the absolute value of a standard normal variable.
const normalQuartile = 0.6745

// robustVariance comes from the median of the absolute values, so that a few long edges count for nothing.
// It overwrites them.
func robustVariance(values []float32) float64 {
	for i, v := range values {
		values[i] = max(v, -v)
	}
	deviation := float64(nth(values, len(values)/2)) / normalQuartile
	return deviation * deviation
}

// appendGrains adds, from 10×10 places of a patch, the fourth difference along both axes, scaled to the noise's deviation.
func appendGrains(grains, pixels []float32, stride, side int) []float32 {
	const places, norm = 10, 70
	fourth := func(a, b, c, d, e float32) float32 { return (a - c) + (e - c) - 4*((b-c)+(d-c)) }
	for i := range places * places {
		corner := pixels[i/places*(side-5)/(places-1)*stride+i%places*(side-5)/(places-1):]
		var rows [5]float32
		for y := range rows {
			v := corner[y*stride:][:5]
			rows[y] = fourth(v[0], v[1], v[2], v[3], v[4])
		}
		grains = append(grains, fourth(rows[0], rows[1], rows[2], rows[3], rows[4])/norm)
	}
	return grains
}
