package segment

import (
	"image"
	"math"
	"testing"

	"isograin/analysis/internal/fisher"
	"isograin/analysis/internal/pyramid"
	"isograin/internal/testkit"
)

// directVariations sums V² for each lag over the pixels of a window at which no stencil reaches a NaN.
func directVariations(design *fisher.Design, p plane[float32], window image.Rectangle) (variations []float64, pixels int) {
	variations, squares := make([]float64, len(design.Lags)), make([]float64, len(design.Lags))
	corner := window.Min.Sub(design.Footprint.Min)
	eachPoint(image.Rectangle{corner, corner.Add(design.Interior(window.Dx(), window.Dy()))}, func(x, y int) {
		for k, lag := range design.Lags {
			var v float64
			for _, term := range lag.Stencil {
				v += term.Weight * float64(p[y+term.Offset.Y][x+term.Offset.X])
			}
			if squares[k] = v * v; math.IsNaN(v) {
				return
			}
		}
		for k, square := range squares {
			variations[k] += square
		}
		pixels++
	})
	return variations, pixels
}

// windowStarts goes by steps, and ends with a window at the border.
func windowStarts(length, side, step int) (starts []int) {
	for start := 0; start < length-side; start += step {
		starts = append(starts, start)
	}
	return append(starts, length-side)
}

func TestFisherMarksThePixelsWhoseWindowsMostlyReject(t *testing.T) {
	const side, alpha = MinFisherWindow, 0.05
	design, err := fisher.NewDesign(fisher.Filter{Along: 2}, 1, 4, 0)
	testkit.Must(t, err)
	inner := design.Interior(side, side)
	batch, tracer := fisher.NewBatch(design, inner, alpha), &Tracer{}
	for seed := range seeds(6) {
		r := seeded(seed)
		step, hole := 3+r.IntN(8), image.Rect(0, 0, 24, 24).Add(image.Pt(r.IntN(60), r.IntN(50)))
		// Whole numbers make the sliding sums exact. The left half is smooth along its rows.
		var walk float32
		p := newPlane(100+r.IntN(9), 80+r.IntN(9), func(x, y int) float32 {
			if walk += float32(r.IntN(9) - 4); x == 0 || x > 50 {
				walk = float32(r.IntN(100))
			}
			if image.Pt(x, y).In(hole) {
				return float32(math.NaN())
			}
			return walk
		})
		balance := newPlane(len(p[0]), len(p), func(int, int) int { return 0 })
		for _, top := range windowStarts(len(p), side, step) {
			for _, left := range windowStarts(len(p[0]), side, step) {
				window := image.Rect(left, top, left+side, top+side)
				if variations, pixels := directVariations(design, p, window); 2*pixels >= inner.X*inner.Y {
					vote := -1
					if _, rejected := batch.Test(variations); rejected {
						vote = 1
					}
					eachPoint(window, func(x, y int) { balance[y][x] += vote })
				}
			}
		}

		test := NewFisher(tracer, design, side, step, alpha)
		mask := trace(t, tracer, p.bounds().Size(), func() {
			test.Begin(p.bounds(), pyramid.SquaresFor(1), 0)
			for _, row := range p {
				test.Row(row)
			}
			test.End()
		})
		eachPoint(mask.bounds(), func(x, y int) {
			if want := balance[y][x] > 0 && !image.Pt(x, y).In(hole); (mask[y][x] != 0) != want {
				t.Fatalf("seed %d: pixel (%d, %d) is %d, with a balance of %d votes", seed, x, y, mask[y][x], balance[y][x])
			}
		})
		share := float64(tracer.Area()) / float64(len(p)*len(p[0]))
		if _, angle := tracer.Order(); share < 0.2 || share > 0.8 || angleBetween(angle, 0) > 3 {
			t.Errorf("seed %d: %.2f of the picture is oriented at %.1f°, want about half at 0°", seed, share, angle)
		}
	}
}
