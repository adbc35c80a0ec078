package quality

import (
	"math"
	"math/bits"
	"sync"
)

// The power spectrum is averaged over cells: Sectors of direction by Rings of frequency.
const (
	Sectors, Rings = 12, 8
	Cells          = Sectors * Rings
	// CoarseRings, up to 0.62 radians a pixel, hold the specimen's structures more than its blur.
	CoarseRings = 4
)

// ringEdges are in radians a pixel.
var ringEdges = [Rings + 1]float64{0.14, 0.25, 0.36, 0.48, 0.62, 0.78, 0.96, 1.2, 1.5}

// Texture describes the frame's structures.
type Texture struct {
	// Grid is nil when the frame has no room for a patch.
	Grid *Grid
	// Power is each cell's mean, at Rings·sector + ring. Noise alone gives Measures.Noise.
	Power [Cells]float64
	// Patches is how many patches it is the mean of.
	Patches int
	// Direction is the coherence of the coarse structures, from 0 to 1, with twice their angle as its phase.
	Direction complex128
	// DirectionError is its standard error, from the differences between parts of the frame.
	DirectionError float64
}

// Grid says which frequencies a patch of one size has in each cell.
type Grid struct {
	// Bins is their number, not counting mirror images.
	Bins [Cells]float64
	// Moments are their means of kx² + ky², kx² − ky² and 2·kx·ky, with y running up.
	Moments [Cells][3]float64

	window []float32
	// inCells leaves out the axes, where stripes have their power. coarse has them.
	inCells, coarse []bin
}

type bin struct {
	index, cell int32
	moments     [3]float32
}

var grids = map[int]func() *Grid{
	maxSide / 2: sync.OnceValue(func() *Grid { return newGrid(maxSide / 2) }),
	maxSide / 4: sync.OnceValue(func() *Grid { return newGrid(maxSide / 4) }),
	minSide / 2: sync.OnceValue(func() *Grid { return newGrid(minSide / 2) }),
}

// newGrid is for n×n values that are each the sum of 2×2 pixels.
func newGrid(n int) *Grid {
	g := &Grid{window: make([]float32, n)}
	// The squares of sine windows that overlap by half add up to 1, so a drifting specimen keeps its power.
	for i := range g.window {
		g.window[i] = float32(math.Sin(math.Pi * (float64(i) + 0.5) / float64(n)))
	}
	frequency := func(position int) int {
		k := int(bits.Reverse32(uint32(position)) >> bits.LeadingZeros32(uint32(n-1)))
		return (k+n/2)%n - n/2
	}
	axisWidth := n / (maxSide / 2)
	for index := range n * n {
		u, v := frequency(index/n), -frequency(index%n)
		kx, ky := math.Pi*float64(u)/float64(n), math.Pi*float64(v)/float64(n)
		ring := -1
		for ring < Rings && math.Hypot(kx, ky) >= ringEdges[ring+1] {
			ring++
		}
		if ring < 0 || ring == Rings {
			continue
		}
		// The nudge puts a diagonal and its mirror image in the same sector.
		sector := int((math.Atan2(ky, kx)/math.Pi+1)*Sectors+1e-9) % Sectors
		b := bin{int32(index), int32(sector*Rings + ring), [3]float32{float32(kx*kx + ky*ky), float32(kx*kx - ky*ky), float32(2 * kx * ky)}}
		if ring < CoarseRings {
			g.coarse = append(g.coarse, b)
		}
		if min(max(u, -u), max(v, -v)) > axisWidth {
			g.inCells = append(g.inCells, b)
			g.Bins[b.cell] += 0.5
		}
	}
	for _, b := range g.inCells {
		for i, moment := range b.moments {
			g.Moments[b.cell][i] += float64(moment) / (2 * g.Bins[b.cell])
		}
	}
	return g
}
