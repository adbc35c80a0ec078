package pyramid

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"isograin/grey"
)

// averaged resamples a row, one square at a time.
func averaged(row []float64, ratio float64) (squares []float64) {
	a := newAxis(ratio, len(row))
	for i := range a.squares {
		left, right := a.edge(i), a.edge(i+1)
		var sum float64
		for x := left.first; x < right.first+a.shared; x++ {
			sum += (right.share(x) - left.share(x)) * row[x]
		}
		squares = append(squares, sum/ratio)
	}
	return squares
}

// averagedAndTurned resamples each row, and makes it a column.
func (p plane) averagedAndTurned(ratio float64) plane {
	turned := make(plane, int(float64(len(p[0]))/ratio))
	for _, row := range p {
		for x, v := range averaged(row, ratio) {
			turned[x] = append(turned[x], v)
		}
	}
	return turned
}

func TestASquareIsTheMeanOfSmoothShadingUpToTheBorders(t *testing.T) {
	integral := func(x float64) float64 { return x * (3 + x*(0.2+x*(-0.01+x*1e-4))) }
	row := make([]float64, 51)
	for x := range row {
		row[x] = integral(float64(x+1)) - integral(float64(x))
	}
	for _, ratio := range []float64{1.02, 1.5, 2, 3.7} {
		for i, got := range averaged(row, ratio) {
			if want := (integral(float64(i+1)*ratio) - integral(float64(i)*ratio)) / ratio; !(math.Abs(got-want) < 1e-9) {
				t.Errorf("ratio %v, square %d: %v, want %v", ratio, i, got, want)
			}
		}
	}
}

func TestStripsSumTheSquaresOfTheWholeRegion(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	size, region := image.Pt(620, 250), image.Rect(3, 5, 618, 248)
	builders := []*Builder{NewBuilder(1), NewBuilder(4)}
	for _, aspect := range []float64{0.5, 1.006, 1 / 1.02, 3, 1, 1 / 3.7, 2.5} {
		pixels, mask, kept := randomCase(t, random, size, region, 6)
		squares := SquaresFor(aspect)
		for _, b := range builders {
			frame := grey.Frame{Width: size.X, Height: size.Y, PixelAspect: aspect, Format: grey.Uint16BE, Pixels: bytes.NewReader(pixels)}
			sums, err := b.Build(frame, region, mask)
			if err != nil || len(sums.Levels) < 2 {
				t.Fatalf("aspect %v: %v", aspect, err)
			}
			want := kept.averagedAndTurned(squares.X).averagedAndTurned(squares.Y)
			for i := range sums.Levels {
				level := &sums.Levels[i]
				tiles, count := want.tileSums(level, i > 0)
				if expectTiles(t, level.Tiles, tiles); level.Pixels != count {
					t.Errorf("aspect %v, level %d: %d pixels, want %d", aspect, i, level.Pixels, count)
				}
				want = want.binned()
			}
			if testing.Short() {
				break
			}
		}
	}
}

func TestASquareWithAFilledInLineCountsOnlyOnBinnedLevels(t *testing.T) {
	const side, dead = 200, 101
	random := rand.New(rand.NewPCG(7, 8))
	pixels := make([]byte, side*side)
	for i := range pixels {
		if i%side != dead && i/side != dead {
			pixels[i] = byte(150 + random.IntN(10))
		}
	}
	b := NewBuilder(1)
	b.Cleaner.Enabled = true
	for _, aspect := range []float64{0.4, 2} {
		frame := grey.Frame{Width: side, Height: side, PixelAspect: aspect, Format: grey.Uint8, Pixels: bytes.NewReader(pixels)}
		sums, err := b.Build(frame, image.Rect(0, 0, side, side), nil)
		if err != nil {
			t.Fatal(err)
		}
		// The margins take four squares each way, and a hidden line the five whose lags reach it.
		finest, binned := &sums.Levels[0], &sums.Levels[1]
		if finest.Pixels != int64((finest.width-9)*(finest.height-9)) || binned.Pixels != int64((binned.width-4)*(binned.height-4)) {
			t.Errorf("aspect %v: %d and %d pixels of %d×%d", aspect, finest.Pixels, binned.Pixels, finest.width, finest.height)
		}
	}
}
