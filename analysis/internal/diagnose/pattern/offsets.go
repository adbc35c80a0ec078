package pattern

import (
	"math"

	"isograin/analysis/internal/reuse"
)

const (
	// Random offsets are reported from this share of the brightness and of the noise's deviation.
	leastOffsetAmplitude, leastOffsetOverNoise = 0.008, 0.35
	// specimenAllowance times the ends' differences stands for what a specimen adds to their sums.
	specimenAllowance = 3
)

// offsetMeter finds random offsets that the two ends of each row or column share, as a specimen's structures seldom do.
type offsetMeter struct {
	// ends holds the mean of each line's first and last part.
	ends              [2][windowSide]float32
	sums, differences []float32
}

// measure returns the stronger of the rows' and the columns' offsets. fine is the level of the unbinned window.
func (m *offsetMeter) measure(w *plane, fine *level) (most Lines) {
	for _, angle := range [...]float64{0, 90} {
		count := w.height
		if angle == 0 {
			m.averageRows(w)
		} else {
			count = w.width
			m.averageColumns(w)
		}
		deviation := m.shared(count)
		amplitude := deviation / fine.brightness
		if excess := min(amplitude/leastOffsetAmplitude, deviation/fine.noise/leastOffsetOverNoise); excess > most.Excess {
			most = Lines{AngleDeg: angle, Amplitude: amplitude, Excess: excess}
		}
	}
	return most
}

// endLength is how many samples are averaged at each end of a line.
func endLength(length int) int { return min(length/8*4, 96) }

func (m *offsetMeter) averageRows(w *plane) {
	n := endLength(w.width)
	for y := range w.height {
		for end, from := range [...]int{0, w.width - n} {
			var sum float32
			for part := w.row(y)[from:][:n]; len(part) >= 4; part = part[4:] {
				sum += (part[0] + part[1]) + (part[2] + part[3])
			}
			m.ends[end][y] = sum / float32(n)
		}
	}
}

func (m *offsetMeter) averageColumns(w *plane) {
	n := endLength(w.height)
	for end, from := range [...]int{0, w.height - n} {
		means := m.ends[end][:w.width]
		clear(means)
		for y := from; y < from+n; y += 4 {
			a, b, c, d := w.row(y)[:len(means)], w.row(y + 1)[:len(means)], w.row(y + 2)[:len(means)], w.row(y + 3)[:len(means)]
			for x := range means {
				means[x] += ((a[x] + b[x]) + (c[x] + d[x])) * (1 / float32(n))
			}
		}
	}
}

// shared returns the offsets' deviation. It looks at sixth differences across the lines, where optics leave little
// of a specimen, and at their medians, so that a few long edges count for nothing.
func (m *offsetMeter) shared(count int) float64 {
	const leastLines, taps, gain, normalQuartile = 40, 7, 924, 0.6745
	sixth := func(v []float32) float64 {
		return float64((v[0] - v[3]) + (v[6] - v[3]) - 6*((v[1]-v[3])+(v[5]-v[3])) + 15*((v[2]-v[3])+(v[4]-v[3])))
	}
	m.sums, m.differences = m.sums[:0], m.differences[:0]
	for at := 0; at+taps <= count; at += 1 + count/200 {
		if a, b := sixth(m.ends[0][at:]), sixth(m.ends[1][at:]); math.Abs(a*b) > 0 {
			m.sums, m.differences = append(m.sums, float32(math.Abs(a+b))), append(m.differences, float32(math.Abs(a-b)))
		}
	}
	if len(m.sums) < leastLines {
		return 0
	}
	sum, difference := float64(reuse.Median(m.sums)), float64(reuse.Median(m.differences))
	if sum*sum < specimenAllowance*difference*difference {
		return 0
	}
	// Shared offsets add 4 times their variance to the sums alone. All else adds alike to both.
	return math.Sqrt((sum*sum-difference*difference)/(4*gain)) / normalQuartile
}
