package kernel

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"isograin/grey"
)

var (
	integerFormats = []grey.Format{grey.Uint8, grey.Uint16LE, grey.Uint16BE}
	notANumber     = float32(math.NaN())
)

// eachSet runs a test on every instruction set that this processor has.
func eachSet(t *testing.T, test func(t *testing.T, set *Set, random *rand.Rand)) {
	for _, set := range Available {
		t.Run(set.Name, func(t *testing.T) { test(t, set, rand.New(rand.NewPCG(1, 2))) })
	}
}

func randomBytes(random *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	return data
}

// fullRange returns 16-bit values, half of them at the very ends.
func fullRange(random *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = [...]float32{0, 65535, float32(random.IntN(65536)), float32(random.IntN(65536))}[random.IntN(4)]
	}
	return values
}

func TestWidenIsExactAtEveryWidth(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for _, format := range integerFormats {
			for width := range 70 {
				src := randomBytes(random, 1+width*format.Size())[1:]
				fenced := slices.Repeat([]float32{-1}, width+2)
				set.Widen(fenced[1:1+width], src, format, 1<<20)
				for i, got := range fenced {
					want := float32(-1)
					if i > 0 && i <= width {
						want = float32(Sample(src, i-1, format))
					}
					if got != want {
						t.Fatalf("format %d, width %d: element %d is %v, want %v", format, width, i-1, got, want)
					}
				}
			}
		}
	})
}

func TestSummariseIsExact(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for _, format := range integerFormats {
			// The long run of maxima would overflow a lane that was never emptied.
			inputs := [][]byte{bytes.Repeat([]byte{255}, 1<<21+6)}
			for _, n := range []int{1, 15, 16, 17, 33, 1001} {
				inputs = append(inputs, randomBytes(random, n*format.Size()))
			}
			for _, src := range inputs {
				var want Range
				for i := range len(src) / format.Size() {
					v := Sample(src, i, format)
					want.Merge(Range{v, v, v, 1})
				}
				if got := set.Summarise(src, format); got != want {
					t.Errorf("format %d, %d bytes: got %v, want %v", format, len(src), got, want)
				}
			}
		}
	})
}

func TestBinAveragesFourPixels(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for n := 0; n <= 5*Lanes; n += Lanes / 2 {
			upper, lower, dst := fullRange(random, 2*n), fullRange(random, 2*n), make([]float32, n+1)
			set.Bin(dst[:n], upper, lower)
			for i := range n {
				if want := (upper[2*i] + upper[2*i+1] + lower[2*i] + lower[2*i+1]) / 4; dst[i] != want {
					t.Fatalf("element %d of %d is %v, want %v", i, n, dst[i], want)
				}
			}
			if dst[n] != 0 {
				t.Fatalf("wrote past %d elements", n)
			}
		}
	})
}

// fencedWindow has NaN after each row's last column, so that reading too far shows.
func fencedWindow(random *rand.Rand, cells int, detrend bool) *Window {
	columns := cells*CellSide + 2*Margin
	stride := columns + 3
	w := &Window{fullRange(random, CellSide*stride), fullRange(random, CellSide*stride), stride, detrend}
	for y := range 2 * CellSide {
		for x := columns; x < stride; x++ {
			w.row(y)[x] = notANumber
		}
	}
	return w
}

func expectClose(t *testing.T, got, want Cell) {
	t.Helper()
	for k := range want {
		if !(math.Abs(float64(got[k]-want[k])) <= 2e-6*float64(want[k])) {
			t.Fatalf("lag %v: got %v, want %v", Lags[k], got[k], want[k])
		}
	}
}

func TestSumsMatchThePortableTwin(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for _, detrend := range []bool{false, true} {
			for cells := 0; cells <= 40; cells += Lanes / CellSide {
				w := fencedWindow(random, cells, detrend)
				got, twin := make([]Cell, cells+1), make([]Cell, cells)
				set.Sums(got[:cells], w)
				portable.Sums(twin, w)
				for i := range cells {
					expectClose(t, got[i], twin[i])
					single, pixels := PartialCell(w, i)
					expectClose(t, got[i], single)
					if pixels != CellSide*CellSide {
						t.Fatalf("cell %d has %d pixels", i, pixels)
					}
				}
				if got[cells] != (Cell{}) {
					t.Fatalf("wrote past %d cells", cells)
				}
			}
		}
	})
}

func TestOneNaNSpoilsExactlyTheCellsThatReachIt(t *testing.T) {
	const cells = 8
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for y := range 2 * CellSide {
			for x := range cells*CellSide + 2*Margin {
				w, got := fencedWindow(random, cells, x%2 == 0), make([]Cell, cells)
				w.row(y)[x] = notANumber
				set.Sums(got, w)
				for i := range got {
					_, pixels := PartialCell(w, i)
					if spoilt := slices.ContainsFunc(got[i][:], isNaN); spoilt != (pixels < CellSide*CellSide) {
						t.Fatalf("NaN at %d,%d: cell %d has %d whole pixels but is %v", x, y, i, pixels, got[i])
					}
				}
			}
		}
	})
}

func TestFoldAddsToTilesAndStopsAtNaN(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, _ *rand.Rand) {
		for k := range Lags {
			cells, tiles := make([]Cell, 7), make([]Cell, 4)
			for i := range cells {
				cells[i][k] = float32(int(1) << i)
			}
			cells[4][k] = notANumber
			stop := set.Fold(tiles, cells, 1, 1)
			end := set.Fold(tiles, cells, stop+1, 1)
			want := make([]Cell, 4)
			want[0][k], want[1][k], want[2][k], want[3][k] = 2, 4+8, 32, 64
			if stop != 4 || end != 7 || !slices.Equal(tiles, want) {
				t.Errorf("lag %d: stopped at %d and %d with %v", k, stop, end, tiles)
			}
		}
	})
}

func TestFoldMatchesThePortableTwinAtEveryTileSize(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for range 500 {
			cells, shift := make([]Cell, 1+random.IntN(200)), random.UintN(7)
			for i := range cells {
				cells[i] = Cell(fullRange(random, len(Lags)))
			}
			if i := random.IntN(2 * len(cells)); i < len(cells) {
				cells[i][random.IntN(len(Lags))] = notANumber
			}
			first := random.IntN(len(cells) + 1)
			got := slices.Repeat([]Cell{{1, 2, 3, 4, 5, 6, 7, 8}}, len(cells)>>shift+2)
			want := slices.Clone(got)
			if stop, wantStop := set.Fold(got, cells, first, shift), portable.Fold(want, cells, first, shift); stop != wantStop || !slices.Equal(got, want) {
				t.Fatalf("cells %d to %d, shift %d: stopped at %d with %v, want %d and %v", first, len(cells), shift, stop, got, wantStop, want)
			}
		}
	})
}

func TestDetrendingLeavesNoSumBelowZero(t *testing.T) {
	const cells = 64
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		// On a paraboloid every V of a lag is the same, so its sum is all rounding.
		w, got := fencedWindow(random, cells, true), make([]Cell, cells)
		for range 20 {
			curvature := 1 + random.Float64()
			for y := range 2 * CellSide {
				for x := range cells*CellSide + 2*Margin {
					w.row(y)[x] = float32(curvature * float64(x*x+3*y*y))
				}
			}
			set.Sums(got, w)
			for i, cell := range got {
				if partial, _ := PartialCell(w, i); !(min(slices.Min(cell[:]), slices.Min(partial[:])) >= 0) {
					t.Fatalf("cell %d is %v, or %v pixel by pixel", i, cell, partial)
				}
			}
		}
	})
}

func TestGradientsAreThoseOfTheTapsAndNaNWhereAWindowHoldsOne(t *testing.T) {
	eachSet(t, func(t *testing.T, set *Set, random *rand.Rand) {
		for _, cells := range []int{1, 4, 7, 8, 36} {
			step := 1 + random.IntN(4)
			w := fencedWindow(random, (cells-1)*step+1, false)
			w.row(random.IntN(2 * CellSide))[random.IntN(cells*CellSide)] = float32(math.NaN())
			right, down := make([]float32, cells), make([]float32, cells)
			set.Gradients(right, down, w, step)
			for i := range cells {
				var wantRight, wantDown, size float64
				for y := range 2 * CellSide {
					for x, v := range w.row(y)[i*step*CellSide:][:2*CellSide] {
						wantRight += float64(v) * float64(gradientTaps[0][y]*gradientTaps[1][x])
						wantDown += float64(v) * float64(gradientTaps[1][y]*gradientTaps[0][x])
						size = max(size, math.Abs(float64(v)))
					}
				}
				miss := math.Hypot(float64(right[i])-wantRight, float64(down[i])-wantDown)
				if spoilt := math.IsNaN(wantRight); isNaN(right[i]) != spoilt || isNaN(down[i]) != spoilt || miss > 1e-6*size {
					t.Fatalf("cell %d of %d is (%v, %v), want (%v, %v)", i, cells, right[i], down[i], wantRight, wantDown)
				}
			}
		}
	})
}

func TestTheGradientsTapsAreASmoothingAndItsDerivative(t *testing.T) {
	for k := 0.1; k < 2*math.Pi/2.5; k += 0.1 {
		var smooth, slope float64
		for i := range 2 * CellSide {
			sin, cos := math.Sincos(k * (float64(i) - 3.5))
			smooth, slope = smooth+cos*float64(gradientTaps[0][i]), slope+sin*float64(gradientTaps[1][i])
		}
		if math.Abs(slope/(k*smooth)-1) > 1e-3 {
			t.Errorf("at %.1f rad/px the responses are %v and %v", k, smooth, slope)
		}
	}
}
