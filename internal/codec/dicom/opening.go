package dicom

import (
	"image"
	"io"
	"math"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// Devices often declare a shutter or a collimator that was not there. Each declared edge is checked
// in bands that run along it, two on either side.
const (
	// A band is 1/bandDivisor of the frame's shorter side wide, and at least minBand pixels.
	bandDivisor, minBand = 48, 4
	// Roughness is the mean difference over lag pixels. Rows are sampled lag apart.
	lag = 4
	// At a real edge the roughness changes by minRoughnessRatio, or the level by minStepRatio times
	// what it does from band to band on the flatter side, and by minShadow times the roughness.
	minRoughnessRatio, minStepRatio, minShadow = 2, 8, 2
)

// openingCheck reads the file a second time, and only if it declares an opening.
type openingCheck struct {
	src     raster.Source
	request raster.Request
	scout   *decoder
	// latest is the opening that was checked last. Later frames that declare the same share its verdict.
	latest       image.Rectangle
	contradicted bool
}

// contradicts reports whether the picture of a frame goes on across an edge of its opening.
// An error is left for the frame's own reader to meet.
func (c *openingCheck) contradicts(index int64, opening image.Rectangle) bool {
	if opening == c.latest {
		return c.contradicted
	}
	c.latest, c.contradicted = opening, false
	var page raster.Page
	var err error
	if c.scout == nil {
		c.scout, err = open(c.src, c.request)
	}
	for err == nil && c.scout.index <= index {
		page, err = c.scout.nextPage()
	}
	if err == nil && page.Pixels != nil {
		c.contradicted = goesOnAcross(page.Frame, opening)
	}
	return c.contradicted
}

// band gathers the samples in a rectangle.
type band struct {
	area                image.Rectangle
	level, roughness, n float64
}

// edgeBands lists the far and the near band outside an edge, then the near and the far one inside.
type edgeBands [4]band

func bandsAround(opening image.Rectangle, width int) (edges [4]edgeBands) {
	for i := range edges[0] {
		near, far, o := (i-2)*width, (i-1)*width, opening
		edges[0][i].area = image.Rect(o.Min.X+near, o.Min.Y, o.Min.X+far, o.Max.Y)
		edges[1][i].area = image.Rect(o.Max.X-near, o.Min.Y, o.Max.X-far, o.Max.Y)
		edges[2][i].area = image.Rect(o.Min.X, o.Min.Y+near, o.Max.X, o.Min.Y+far)
		edges[3][i].area = image.Rect(o.Min.X, o.Max.Y-near, o.Max.X, o.Max.Y-far)
	}
	return edges
}

func goesOnAcross(frame grey.Frame, opening image.Rectangle) bool {
	edges := bandsAround(opening, max(min(frame.Width, frame.Height)/bandDivisor, minBand))
	row := make([]byte, frame.Width*frame.Format.Size())
	for y := range frame.Height {
		if _, err := io.ReadFull(frame.Pixels, row); err != nil {
			return false
		}
		for i := 0; y%lag == 0 && i < 4*len(edges); i++ {
			edges[i/4][i%4].add(row, y, frame)
		}
	}
	for i := range edges {
		if edges[i].areAlike() {
			return true
		}
	}
	return false
}

func (b *band) add(row []byte, y int, frame grey.Frame) {
	size := frame.Format.Size()
	sample := func(x int) float64 {
		switch bits := raster.Uint(row[x*size:][:size], frame.Format == grey.Uint16BE); frame.Format {
		case grey.Float32:
			return float64(math.Float32frombits(uint32(bits)))
		case grey.Float64:
			return math.Float64frombits(bits)
		default:
			return float64(bits)
		}
	}
	area := b.area.Intersect(image.Rect(0, y, frame.Width, y+1))
	for x := area.Min.X; x+1 < area.Max.X; x += lag {
		own := sample(x)
		if change := math.Abs(sample(min(x+lag, area.Max.X-1)) - own); change < math.Inf(1) {
			b.level, b.roughness, b.n = b.level+own, b.roughness+change, b.n+1
		}
	}
}

// areAlike is false unless there is a texture on both sides.
func (e *edgeBands) areAlike() bool {
	level := func(i int) float64 { return e[i].level / e[i].n }
	roughness := func(i int) float64 { return (e[i].roughness + e[i+1].roughness) / (e[i].n + e[i+1].n) }
	outside, inside := roughness(0), roughness(2)
	// The step may lie a band away from where it is declared.
	step := math.Abs(level(3) - level(0))
	slope := min(math.Abs(level(1)-level(0)), math.Abs(level(3)-level(2)))
	isStep := step > minStepRatio*slope && step > minShadow*max(outside, inside)
	return e[0].n > 0 && !isStep && outside < minRoughnessRatio*inside && inside < minRoughnessRatio*outside
}
