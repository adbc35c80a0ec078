package quality

import (
	"image"
	"math"

	"isograin/grey"
)

// latticeSide is the most lattice points along each axis.
const latticeSide = 96

// Meter measures one frame after another, and allocates only when their size changes.
// It is not safe for concurrent use.
type Meter struct {
	roi  image.Rectangle
	mask *Mask

	frame  grey.Frame
	region image.Rectangle
	layout layout
	// fitting is the mask if it has the frame's size. Otherwise the analysis refuses the frame.
	fitting *Mask

	// y is the row being read, of which filled bytes have passed; partial keeps them if they are needed.
	y, filled int
	partial   []byte

	patchPixels, lattice, grains []float32
	latticeRows                  int
	spectrometer                 spectrometer
	stripes                      stripeMeter
	measures                     Measures
	measured                     bool
}

// NewMeter returns a meter for the pixels in roi and mask. Either may be zero.
func NewMeter(roi image.Rectangle, mask *Mask) *Meter {
	return &Meter{roi: roi, mask: mask, lattice: make([]float32, 0, latticeSide*latticeSide)}
}

// Watch returns the frame with its pixels passing through the meter.
func (m *Meter) Watch(frame grey.Frame) grey.Frame {
	region := image.Rect(0, 0, max(frame.Width, 0), max(frame.Height, 0))
	var fitting *Mask
	if m.mask != nil && m.mask.size == region.Max {
		fitting, region = m.mask, m.mask.bounds
	}
	for _, limit := range [...]image.Rectangle{m.roi, frame.Picture} {
		if !limit.Empty() {
			region = region.Intersect(limit)
		}
	}
	if region != m.region || fitting != m.fitting {
		m.region, m.fitting, m.layout = region, fitting, newLayout(region, fitting)
		m.patchPixels = resize(m.patchPixels, m.layout.x.length*m.layout.y.length)
	}
	m.frame, m.y, m.filled, m.lattice, m.latticeRows, m.measured = frame, 0, 0, m.lattice[:0], 0, false
	if frame.Pixels != nil && frame.Width > 0 && frame.Format.Size() > 0 {
		frame.Pixels = (*meterReader)(m)
	}
	return frame
}

func resize[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length)
	}
	return s[:length]
}

// meterReader is the meter as a reader.
type meterReader Meter

func (t *meterReader) Read(p []byte) (int, error) {
	m := (*Meter)(t)
	n, err := m.frame.Pixels.Read(p)
	rowBytes := m.frame.Width * m.frame.Format.Size()
	for rest := p[:n]; len(rest) > 0 && m.y < m.region.Max.Y; {
		part := rest[:min(len(rest), rowBytes-m.filled)]
		rest = rest[len(part):]
		if m.y == m.nextLatticeRow() || m.layout.y.offset(m.y) >= 0 {
			m.collect(part, rowBytes)
		}
		if m.filled += len(part); m.filled == rowBytes {
			m.y, m.filled = m.y+1, 0
		}
	}
	return n, err
}

// collect takes a row once it is whole, without a copy if it came in one piece.
func (m *Meter) collect(part []byte, rowBytes int) {
	if len(part) < rowBytes {
		m.partial = append(m.partial[:m.filled], part...)
		if part = m.partial; len(part) < rowBytes {
			return
		}
	}
	if offset := m.layout.y.offset(m.y); offset >= 0 {
		row := m.patchPixels[offset*m.layout.x.length:]
		for _, r := range m.layout.x.runs {
			decode(row[r.offset:][:r.length], part[r.start*m.frame.Format.Size():], m.frame.Format)
		}
	}
	if m.y == m.nextLatticeRow() {
		m.takeLatticeRow(part)
	}
}

func (m *Meter) nextLatticeRow() int {
	rows := int64(min(m.region.Dy(), latticeSide))
	return m.region.Min.Y + int(int64(2*m.latticeRows+1)*int64(m.region.Dy())/max(2*rows, 1))
}

// takeLatticeRow shifts each row by the golden ratio, so that the lattice falls in step with no pattern.
func (m *Meter) takeLatticeRow(raw []byte) {
	points := min(m.region.Dx(), latticeSide)
	spacing := float64(m.region.Dx()) / float64(points)
	_, shift := math.Modf(float64(m.latticeRows) * math.Phi)
	for i := range points {
		x := m.region.Min.X + int((float64(i)+shift)*spacing)
		if v := sample(raw, x, m.frame.Format); usable(v) && m.fitting.selects(x, m.y) {
			m.lattice = append(m.lattice, v)
		}
	}
	m.latticeRows++
}

// Measures describes the watched frame once all of it has been read. It is valid until the next Watch.
func (m *Meter) Measures() *Measures {
	if m.measured {
		return &m.measures
	}
	m.measured, m.measures = true, Measures{Width: m.frame.Width, Height: m.frame.Height, Format: m.frame.Format, Lossy: m.frame.Lossy}
	m.measures.MayBeNegative = m.frame.DoseSign < 0 || m.frame.DoseSign == 0 && m.frame.Inverted
	if m.y < m.region.Max.Y || len(m.lattice) == 0 {
		return &m.measures
	}
	found := &m.measures
	found.Fingerprint = fold(0, m.lattice)
	m.grains = m.grains[:0]
	m.spectrometer.begin(m.layout.side / 2)
	for i := range m.layout.patches {
		p := &m.layout.patches[i]
		pixels := m.patchPixels[m.layout.y.offsets[p.row]*m.layout.x.length+m.layout.x.offsets[p.column]:]
		if p.usable = m.fillHoles(p, pixels); p.usable {
			m.spectrometer.add(p, pixels, m.layout.x.length)
			found.Landmarks.set(p, m.layout.side)
			m.grains = appendGrains(m.grains, pixels, m.layout.x.length, m.layout.side)
			found.Fingerprint = fold(fold(found.Fingerprint, p.rows[0][:m.layout.side]), p.rows[1][:m.layout.side])
		}
	}
	found.Noise = m.spectrometer.finish(&found.Texture)
	found.Levels = measureLevels(m.lattice, found.Noise, m.frame)
	if len(m.grains) > 0 {
		found.Grain = robustVariance(m.grains)
	}
	// Rounding alone is noise of a twelfth of a step squared, even where it leaves an area flat.
	// A camera that smooths its frames leaves little grain, and then the coarser noise counts.
	// Only a small share of it does, because on a sharp specimen it is mostly structure.
	const coarseNoiseShare = 1.0 / 30
	if noise := max(found.Grain, found.Noise*coarseNoiseShare, found.Step*found.Step/12, floatNoise*found.Spread*found.Spread); noise > 0 {
		rows, columns := m.stripes.measure(&m.layout)
		found.RowStripes, found.ColumnStripes = math.Sqrt(rows/noise), math.Sqrt(columns/noise)
	}
	return found
}

// fillHoles replaces masked and non-finite pixels, and reports whether they are few enough.
func (m *Meter) fillHoles(p *patch, pixels []float32) bool {
	if !p.hasHoles && !isFloat(m.frame.Format) {
		return true
	}
	side, left, top := m.layout.side, m.layout.x.starts[p.column], m.layout.y.starts[p.row]
	present := func(x, y int) bool {
		return usable(pixels[y*m.layout.x.length+x]) && (!p.hasHoles || m.fitting.selects(left+x, top+y))
	}
	holes, first := 0, float32(0)
	for y := side - 1; y >= 0; y-- {
		for x := side - 1; x >= 0; x-- {
			if present(x, y) {
				first = pixels[y*m.layout.x.length+x]
			} else {
				holes++
			}
		}
	}
	if holes == 0 || holes*pixelsPerHole > side*side {
		return holes == 0
	}
	for y := range side {
		row, previous := pixels[y*m.layout.x.length:][:side], first
		for x := range row {
			if !present(x, y) {
				row[x] = previous
			}
			previous = row[x]
		}
		first = row[0]
	}
	return true
}

// fold adds values to a hash in the manner of FNV-1a, a word at a time.
func fold(hash uint64, values []float32) uint64 {
	const prime = 1099511628211
	for _, v := range values {
		hash = (hash ^ hash>>32 ^ uint64(math.Float32bits(v))) * prime
	}
	return hash
}
