package quality

import "math"

// stripeFilters are high differences of lines that are binned by 1, 2 and 4. The first sees
// random offsets at frequencies where optics leave little of a specimen; the others see banding.
var stripeFilters = [...]struct {
	bin  int
	taps []float32
}{
	{1, []float32{1, -8, 28, -56, 70, -56, 28, -8, 1}},
	{2, []float32{1, -4, 6, -4, 1}},
	{4, []float32{1, -2, 1}},
}

// stripeGauge finds offsets that the two ends of a line share, as a specimen's structures seldom do.
type stripeGauge struct {
	// sums and differences are those of the two ends' filtered profiles.
	sums, differences [len(stripeFilters)][]float32
}

// measure returns the variance of the rows' and of the columns' offsets.
func (g *stripeGauge) measure(l *layout) (rows, columns float64) {
	rows = g.variance(l, func(p *patch) (int, int, *[2][maxSide]float32) { return p.row, l.x.offsets[p.column], &p.rows })
	columns = g.variance(l, func(p *patch) (int, int, *[2][maxSide]float32) { return p.column, l.y.offsets[p.row], &p.columns })
	return rows, columns
}

// placer tells a patch's band, its position along that band, and its two half profiles across it.
type placer func(*patch) (band, position int, halves *[2][maxSide]float32)

func (g *stripeGauge) variance(l *layout, place placer) (most float64) {
	for i := range stripeFilters {
		g.sums[i], g.differences[i] = g.sums[i][:0], g.differences[i][:0]
	}
	for band := range maxPatches {
		if ends, found := endProfiles(l, band, place); found {
			g.filter(ends[0][:l.side], ends[1][:l.side])
		}
	}
	for i, filter := range stripeFilters {
		const leastLines = 20
		if len(g.sums[i]) < leastLines {
			continue
		}
		gain := 0.0
		for _, tap := range filter.taps {
			gain += float64(tap*tap) * float64(filter.bin)
		}
		// Shared offsets add 4 times their variance to the sums alone. All else adds alike to both, give or take chance.
		allowance := 2.5 + 20/math.Sqrt(float64(len(g.sums[i])))
		most = max(most, (robustVariance(g.sums[i])-allowance*robustVariance(g.differences[i]))/4/gain)
	}
	return most
}

// endProfiles returns the mean of each line of a band, before and after the band's middle.
func endProfiles(l *layout, band int, place placer) (ends [2][maxSide]float32, found bool) {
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
			for line, v := range &halves[half] {
				ends[end][line] += v
			}
		}
	}
	for end := 0; end < 2 && found; end++ {
		for line := range l.side {
			ends[end][line] /= float32(strips[end] * l.side / 2)
		}
	}
	return ends, found
}

// filter overwrites the profiles.
func (g *stripeGauge) filter(a, b []float32) {
	for i, filter := range stripeFilters {
		if i > 0 {
			a, b = sumPairs(a), sumPairs(b)
		}
		for line := range len(a) - len(filter.taps) + 1 {
			var fromA, fromB float32
			for j, tap := range filter.taps {
				fromA, fromB = fromA+tap*(a[line+j]-a[line]), fromB+tap*(b[line+j]-b[line])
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

// robustVariance comes from the median of the absolute values, so that a few long edges count for nothing.
// It overwrites them.
func robustVariance(values []float32) float64 {
	for i, v := range values {
		values[i] = max(v, -v)
	}
	deviation := float64(nth(values, len(values)/2)) / 0.6745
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
