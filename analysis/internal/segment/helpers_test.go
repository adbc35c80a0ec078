package segment

import (
	"bytes"
	"encoding/binary"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"isograin/grey"
	"isograin/internal/testkit"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

// seeds returns how many seeds a property is tried on.
func seeds(n int) int {
	if testing.Short() {
		return min(n, 3)
	}
	return n
}

// plane holds a value for each pixel, row by row.
type plane[T any] [][]T

func newPlane[T any](width, height int, value func(x, y int) T) plane[T] {
	p := make(plane[T], height)
	for y := range p {
		for x := range width {
			p[y] = append(p[y], value(x, y))
		}
	}
	return p
}

func (p plane[T]) bounds() image.Rectangle { return image.Rect(0, 0, len(p[0]), len(p)) }

func frameOf(t *testing.T, p plane[float32]) grey.Frame {
	var data bytes.Buffer
	for _, row := range p {
		testkit.Must(t, binary.Write(&data, binary.LittleEndian, row))
	}
	return grey.Frame{Width: len(p[0]), Height: len(p), Format: grey.Float32, Pixels: &data}
}

func eachPoint(area image.Rectangle, visit func(x, y int)) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			visit(x, y)
		}
	}
}

// trace returns the mask of the rows that a tracer emits while feed runs, and after it.
func trace(t *testing.T, tracer *Tracer, size image.Point, feed func()) (mask plane[uint8]) {
	tracer.Row = func(y int) {
		if y != len(mask) {
			t.Errorf("row %d follows %d rows", y, len(mask))
		}
		mask = append(mask, make([]uint8, size.X))
		tracer.Draw(mask[len(mask)-1])
	}
	tracer.Begin(size.Y)
	feed()
	if tracer.End(); len(mask) != size.Y {
		t.Fatalf("%d rows, want %d", len(mask), size.Y)
	}
	return mask
}

// stripes has its crests along angleDeg, with y running up.
func stripes(x, y int, angleDeg, period float64) float64 {
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	return math.Sin(2 * math.Pi * (float64(x)*sin + float64(y)*cos) / period)
}

func angleBetween(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 180)) }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-5*(1+math.Abs(b)) }
