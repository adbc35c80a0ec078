package pyramid

import (
	"image"
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/grey"
)

// scaling brings float samples of any magnitude into the range in which single
// precision can square and sum them. The scale is a power of two, so it changes no ratio.
type scaling struct {
	// seen covers only the selected samples, so that an excluded one has no effect.
	seen                kernel.Range
	offset, scale       float64
	hasOffset, hasScale bool
	// firstScale is for the taps, which cannot rescale what they hold.
	firstScale float64
}

func isFloat(format grey.Format) bool { return format == grey.Float32 || format == grey.Float64 }

// adaptScaling fits the scaling to the floats read so far, the last of which are piece, from row top on.
func (b *Builder) adaptScaling(piece []byte, top int) {
	b.seeSelected(piece, top)
	s := &b.reader.scaling
	if s.seen.Finite == 0 {
		return
	}
	if !s.hasOffset {
		s.offset, s.hasOffset = offsetFor(s.seen.Min, b.frame.Format), true
	}
	const headroom = 1 << 20
	reach := s.reach()
	if reach == 0 || s.hasScale && reach*s.scale <= headroom {
		return
	}
	_, exponent := math.Frexp(reach)
	scale := math.Ldexp(1, min(-exponent, 1000))
	if !s.hasScale {
		s.firstScale = scale
	} else if b.reader.cleaning {
		b.Cleaner.Rescale(float32(scale/s.scale), top-b.region.Min.Y)
	}
	s.scale, s.hasScale = scale, true
}

func (b *Builder) seeSelected(piece []byte, y int) {
	seen, format := &b.reader.scaling.seen, b.frame.Format
	if b.mask == nil && b.region.Size() == image.Pt(b.frame.Width, b.frame.Height) {
		*seen = b.sums.Range
		return
	}
	for ; len(piece) > 0; y, piece = y+1, piece[b.rowBytes():] {
		for x := b.region.Min.X; x < b.region.Max.X; {
			from, to := b.mask.NextRun(x, b.region.Max.X, y)
			seen.AddFloats(piece[from*format.Size():to*format.Size()], format)
			x = to
		}
	}
}

// offsetFor returns the sample if single precision cannot resolve it, since a faint
// texture may ride on it, and otherwise 0.
func offsetFor(sample float64, format grey.Format) float64 {
	if format == grey.Float64 && (float64(float32(sample)) != sample || math.Abs(sample) > 1<<24) {
		return sample
	}
	return 0
}

func (s *scaling) reach() float64 { return max(s.seen.Max-s.offset, s.offset-s.seen.Min) }

func (b *Builder) rescale(factor float32) {
	for i := range b.strips {
		for _, st := range b.strips[i].stages {
			for j := range st.rows {
				st.rows[j] *= factor
			}
		}
		b.strips[i].resampler.rescale(factor)
	}
	b.eachSums(func(cells []kernel.Cell) {
		for i := range cells {
			for k := range cells[i] {
				cells[i][k] *= factor * factor
			}
		}
	})
	b.scaleGradients(factor)
	if b.CellTap != nil {
		b.CellTap.Rescale(factor * factor)
	}
}

// greyLevels describes the samples that were summed, as stored but for the offset.
type greyLevels struct {
	low, high float64
	// fractional says that they are not all whole numbers, as floats may well be.
	fractional bool
}

var noLevels = greyLevels{low: math.Inf(1), high: math.Inf(-1)}

func (g *greyLevels) see(row []float32, scale float64) {
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	for _, v := range row {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	g.low, g.high = min(g.low, float64(low)/scale), max(g.high, float64(high)/scale)
}

func (g *greyLevels) seeFractions(row []float32, scale float64) {
	for i, unit := 0, 1/scale; i < len(row) && !g.fractional; i++ {
		v := float64(row[i]) * unit
		g.fractional = math.Floor(v) < v
	}
}

// few reports so few levels, as in a binary image, that the steps are the picture.
func (g *greyLevels) few() bool { return !(g.high-g.low >= 4) }

// step returns the size of a rounding step of the samples, after scaling.
func (g *greyLevels) step(s *scaling, format grey.Format) float64 {
	var step float64
	if !g.fractional && !g.few() {
		step = 1
	}
	if reach := max(g.high, -g.low, 0); isFloat(format) && (g.fractional || max(reach, math.Abs(s.offset)) > 1<<22) {
		step = max(step, reach*0x1p-22, math.Abs(s.offset)*0x1p-51)
	}
	return step * s.scale
}
