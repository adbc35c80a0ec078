package pyramid

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"isograin/analysis/internal/kernel"
	"isograin/grey"
)

// plane is an image in double precision, with NaN for what does not count.
type plane [][]float64

func (p plane) binned() (coarser plane) {
	for y := 0; y+1 < len(p); y += 2 {
		var row []float64
		for x := 0; x+1 < len(p[y]); x += 2 {
			row = append(row, (p[y][x]+p[y][x+1]+p[y+1][x]+p[y+1][x+1])/4)
		}
		coarser = append(coarser, row)
	}
	return coarser
}

// tileSums follows the definition, pixel by pixel.
func (p plane) tileSums(level *Level, detrend bool) (tiles [][8]float64, pixels int64) {
	cells := map[image.Point][][8]float64{}
	for y := 2; y < len(p)-2; y++ {
		for x := 2; x < len(p[y])-2; x++ {
			var v [8]float64
			for k, lag := range kernel.Lags {
				v[k] = p[y-lag.DY][x+lag.DX] - 2*p[y][x] + p[y+lag.DY][x-lag.DX]
			}
			if !slices.ContainsFunc(v[:], math.IsNaN) {
				cell := image.Pt((x-2)/4, (y-2)/4)
				cells[cell] = append(cells[cell], v)
				pixels++
			}
		}
	}
	tiles = make([][8]float64, len(level.Tiles))
	for cell, increments := range cells {
		tile := cell.Mul(4).Div(level.TileSide)
		for k := range kernel.Lags {
			mean := 0.0
			for _, v := range increments {
				mean += v[k] / float64(len(increments))
			}
			atEdge := 4*cell.X+8 > len(p[0]) || 4*cell.Y+8 > len(p)
			if !detrend || len(increments) < 16 && !atEdge {
				mean = 0
			}
			for _, v := range increments {
				tiles[tile.Y*level.Columns+tile.X][k] += (v[k] - mean) * (v[k] - mean)
			}
		}
	}
	return tiles, pixels
}

func expectTiles(t *testing.T, got []kernel.Cell, want [][8]float64) {
	t.Helper()
	var largest float64
	for i := range want {
		largest = max(largest, slices.Max(want[i][:]))
	}
	for i := range got {
		for k, v := range got[i] {
			if !(math.Abs(float64(v)-want[i][k]) <= 1e-5*largest) {
				t.Fatalf("tile %d, lag %d: got %v, want %v", i, k, v, want[i][k])
			}
		}
	}
}

// rowKeeper is a Tap that keeps everything.
type rowKeeper struct{ rows plane }

func (k *rowKeeper) Row(row []float32) {
	kept := make([]float64, len(row))
	for i, v := range row {
		kept[i] = float64(v)
	}
	k.rows = append(k.rows, kept)
}

// randomCase returns full-range 16-bit pixels, a mask with holes if asked, and what the region keeps of them.
func randomCase(t *testing.T, random *rand.Rand, size image.Point, region image.Rectangle, holes int) (pixels []byte, mask *Mask, kept plane) {
	selected := bytes.Repeat([]byte{1}, size.X*size.Y)
	for range holes {
		start := random.IntN(len(selected))
		clear(selected[start:min(start+1+random.IntN(90), len(selected))])
	}
	for y := range size.Y {
		row := make([]float64, size.X)
		for x := range row {
			v := uint16(random.Uint32())
			pixels, row[x] = binary.BigEndian.AppendUint16(pixels, v), float64(v)
			if selected[y*size.X+x] == 0 {
				row[x] = math.NaN()
			}
		}
		if y >= region.Min.Y && y < region.Max.Y {
			kept = append(kept, row[region.Min.X:region.Max.X])
		}
	}
	if holes > 0 {
		var err error
		if mask, err = ReadMask(grey.Frame{Width: size.X, Height: size.Y, Format: grey.Uint8, Pixels: bytes.NewReader(selected)}); err != nil {
			t.Fatal(err)
		}
	}
	return pixels, mask, kept
}

func TestSumsFollowTheDefinition(t *testing.T) {
	cases := []struct {
		size          image.Point
		region        image.Rectangle
		holes, levels int
	}{
		{image.Pt(24, 24), image.Rect(0, 0, 24, 24), 0, 1},
		{image.Pt(131, 53), image.Rect(0, 0, 131, 53), 0, 2},
		{image.Pt(1029, 99), image.Rect(0, 0, 1029, 99), 9, 3},
		{image.Pt(300, 230), image.Rect(7, 3, 266, 226), 20, 4},
		{image.Pt(451, 397), image.Rect(0, 0, 451, 397), 0, 5},
	}
	random := rand.New(rand.NewPCG(3, 4))
	// Reused builders show that no frame leaves anything behind for the next.
	var builders []*Builder
	for _, kernels := range kernel.Available {
		for _, threads := range []int{1, 5} {
			builders = append(builders, NewBuilder(threads))
			builders[len(builders)-1].Kernels = kernels
		}
	}
	for _, c := range slices.Concat(cases, cases[:2]) {
		pixels, mask, kept := randomCase(t, random, c.size, c.region, c.holes)
		var all []*Sums
		for _, b := range builders {
			keeper := &rowKeeper{}
			b.Taps = []Tap{keeper}
			sums, err := b.Build(grey.Frame{Width: c.size.X, Height: c.size.Y, Format: grey.Uint16BE, Pixels: bytes.NewReader(pixels)}, c.region, mask)
			if err != nil || len(sums.Levels) != c.levels {
				t.Fatalf("%v: %v, with %d levels", c.size, err, len(sums.Levels))
			}
			sameRow := func(a, b []float64) bool { return slices.Compare(a, b) == 0 }
			if !slices.EqualFunc(keeper.rows, kept, sameRow) {
				t.Errorf("%v: the tap got other rows than the region's", c.size)
			}
			all = append(all, sums)
		}
		for i := range c.levels {
			detrended, count := kept.tileSums(&all[0].Levels[i], i > 0 || c.levels == 1)
			plain, _ := kept.tileSums(&all[0].Levels[i], false)
			for j, sums := range all {
				t.Run(fmt.Sprint(c.size, i, builders[j].Kernels.Name), func(t *testing.T) {
					expectTiles(t, sums.Levels[i].Tiles, detrended)
					expectTiles(t, sums.Levels[i].Plain, plain)
					if i == c.levels-1 && len(sums.Levels[i].Plain) != len(plain) {
						t.Errorf("the coarsest level has %d plain sums, want %d", len(sums.Levels[i].Plain), len(plain))
					}
					if sums.Levels[i].Pixels != count {
						t.Errorf("%d pixels, want %d", sums.Levels[i].Pixels, count)
					}
				})
			}
			kept = kept.binned()
		}
	}
}

func TestTilesAreBoundedAtAnyHeight(t *testing.T) {
	for _, height := range []int{2048, 40960, 1 << 30} {
		b := NewBuilder(1)
		b.region, b.sums.Squares = image.Rect(0, 0, 2048, height), SquaresFor(1)
		if b.planLevels(); len(b.sums.Levels) != MaxLevels {
			t.Errorf("height %d: %d levels", height, len(b.sums.Levels))
		}
		for _, level := range b.sums.Levels {
			if len(level.Tiles) > maxTiles {
				t.Errorf("height %d, level %d: %d tiles", height, level.Index, len(level.Tiles))
			}
		}
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	var c pool
	started := make(chan struct{})
	c.init(2, func(i int) {
		if i == 0 {
			close(started)
			panic("broken job")
		}
	})
	defer func() {
		if cause, _ := recover().(string); !strings.HasPrefix(cause, "broken job") {
			t.Errorf("recovered %q", cause)
		}
	}()
	c.start(2)
	<-started
	c.finish()
}
