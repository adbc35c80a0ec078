package pattern

import (
	"math"
	"math/bits"

	"isograin/analysis/internal/reuse"
)

const (
	// cellSide is the side of the squares that share a weight.
	cellSide = 4
	// A level needs leastCells along each side.
	leastCells = 6
	// taperedShare of each side of a level fades out. More would waste samples; less lets edges leak.
	taperedShare = 0.12
	// varianceFloor, as a share of the median, keeps very quiet cells from taking all the weight.
	varianceFloor = 0.25
	// darkShare of the darkest cell's brightness is taken for the camera's offset, which a pattern does not modulate.
	darkShare = 0.75
)

// level is the spectrum of one scale of the window.
type level struct {
	// binning is the pixels in a sample's side.
	binning int
	// detail is the weighted Laplacian, padded with zeros to powers of two. It has columns by rows cells.
	detail        plane
	columns, rows int
	// light is each cell's brightness times its weight, and totalLight that of all samples.
	light      []float32
	totalLight float64
	// noise is the median cell's deviation, were it all white noise, and brightness the mean of the cells.
	noise, brightness float64

	// emphasis is the square of each cell's brightness above the darkest, which picks out the specimen.
	emphasis         []float32
	variance, sample []float32
	spectrum
}

// load takes the middle of src, up to a side, and reports whether that holds anything to measure.
func (l *level) load(src *plane, binning, side int) bool {
	l.binning = binning
	l.columns, l.rows = min(src.width-2, side)/cellSide, min(src.height-2, side)/cellSide
	if min(l.columns, l.rows) < leastCells {
		return false
	}
	padded := func(cells int) int { return 1 << bits.Len(uint(cells*cellSide-1)) }
	l.detail.resize(padded(l.columns), padded(l.rows))
	l.differentiate(src)
	return l.weigh() && l.transform(&l.detail) == nil
}

// differentiate fills detail with the Laplacian, which about whitens a specimen, and finds each cell's mean and variance.
func (l *level) differentiate(src *plane) {
	l.light, l.variance = reuse.Resized(l.light, l.columns*l.rows), reuse.Resized(l.variance, l.columns*l.rows)
	clear(l.light)
	clear(l.variance)
	width, height := l.columns*cellSide, l.rows*cellSide
	clear(l.detail.values[height*l.detail.width:])
	left, top := (src.width-width)/2, (src.height-height)/2
	for y := range height {
		above, here, below := src.row(top + y - 1)[left:], src.row(top + y)[left-1:], src.row(top + y + 1)[left:]
		out, light, variance := l.detail.row(y), l.light[y/cellSide*l.columns:][:l.columns], l.variance[y/cellSide*l.columns:][:l.columns]
		clear(out[width:])
		for i := range light {
			x := i * cellSide
			a, h, b, o := above[x:x+4:x+4], here[x:x+6:x+6], below[x:x+4:x+4], out[x:x+4:x+4]
			d0, d1 := 4*h[1]-(h[0]+h[2])-(a[0]+b[0]), 4*h[2]-(h[1]+h[3])-(a[1]+b[1])
			d2, d3 := 4*h[3]-(h[2]+h[4])-(a[2]+b[2]), 4*h[4]-(h[3]+h[5])-(a[3]+b[3])
			o[0], o[1], o[2], o[3] = d0, d1, d2, d3
			light[i] += (h[1] + h[2] + h[3] + h[4]) * (1.0 / 16)
			variance[i] += (d0*d0 + d1*d1 + d2*d2 + d3*d3) * (1.0 / 16)
		}
	}
}

// laplacianGain is the factor on a wave of (fx, fy) cycles per sample.
func laplacianGain(fx, fy float64) float64 {
	return 4 - 2*math.Cos(2*math.Pi*fx) - 2*math.Cos(2*math.Pi*fy)
}

// usable tells the variance of a cell that is neither missing nor constant.
func usable(variance float32) bool { return variance > 0 && variance <= math.MaxFloat32 }

// survey returns the median variance and the least brightness of the usable cells, or false if there are too few.
func (l *level) survey() (typical, darkest float32, found bool) {
	const leastUsable, samples, laplacianNoiseGain = 32, 100, 20
	l.sample, darkest = l.sample[:0], math.MaxFloat32
	count, sum, every, wait := 0, 0.0, len(l.variance)/samples|1, 0
	for i, v := range l.variance {
		if !usable(v) {
			continue
		}
		count, sum = count+1, sum+float64(l.light[i])
		if l.light[i] < darkest {
			darkest = l.light[i]
		}
		if wait--; wait <= 0 {
			l.sample, wait = append(l.sample, v), every
		}
	}
	if count < leastUsable {
		return 0, 0, false
	}
	typical = reuse.Median(l.sample)
	l.noise, l.brightness = math.Sqrt(float64(typical)/laplacianNoiseGain), sum/float64(count)-float64(min(darkest, 0))
	return typical, darkest, true
}

// weigh scales each cell by its brightness over its variance, as a faint modulation of the light is best seen so.
func (l *level) weigh() bool {
	typical, darkest, found := l.survey()
	if !found {
		return false
	}
	zero, dark := min(darkest, 0), min(darkest, darkShare*darkest)
	unit := float32(math.Sqrt(float64(typical)) / l.brightness)
	perBrightness := float32(1 / l.brightness)
	var across, weights [windowSide / cellSide]float32
	for i := range l.columns {
		across[i] = taper(i, l.columns)
	}
	l.totalLight, l.emphasis = 0, reuse.Resized(l.emphasis, len(l.light))
	for j := range l.rows {
		down := unit * taper(j, l.rows)
		for i := range l.columns {
			at := j*l.columns + i
			if weights[i] = 0; !usable(l.variance[at]) {
				l.light[at], l.emphasis[at] = 0, 0
				for y := range cellSide {
					clear(l.detail.row(j*cellSide + y)[i*cellSide:][:cellSide])
				}
				continue
			}
			weights[i] = down * across[i] * (l.light[at] - dark) / (l.varianceAround(i, j) + varianceFloor*typical)
			above := (l.light[at] - darkest) * perBrightness
			l.emphasis[at] = above * above
			l.light[at] = weights[i] * (l.light[at] - zero)
			l.totalLight += cellSide * cellSide * float64(l.light[at])
		}
		for y := range cellSide {
			row := l.detail.row(j*cellSide + y)
			for i, w := range weights[:l.columns] {
				o := row[i*cellSide:][:cellSide]
				o[0], o[1], o[2], o[3] = w*o[0], w*o[1], w*o[2], w*o[3]
			}
		}
	}
	return l.totalLight > 0
}

// varianceAround steadies a cell's variance with that of its four neighbours.
func (l *level) varianceAround(i, j int) float32 {
	at := j*l.columns + i
	own := l.variance[at]
	if i == 0 || j == 0 || i == l.columns-1 || j == l.rows-1 {
		return own
	}
	if around := l.variance[at-1] + l.variance[at+1] + l.variance[at-l.columns] + l.variance[at+l.columns]; usable(around) {
		return own/2 + around/8
	}
	return own
}

func taper(i, n int) float32 {
	t := min((float32(min(i, n-1-i))+0.5)/(taperedShare*float32(n)), 1)
	return t * t * (3 - 2*t)
}
