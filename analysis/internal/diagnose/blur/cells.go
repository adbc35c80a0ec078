package blur

import (
	"math"
	"sync"
)

const (
	// A tile's half spectrum has Side waves for each number of cycles to the right, from 0 to Side/2.
	halfSide = Side/2 + 1
	waves    = Side * halfSide
)

// ringEdges are in cycles a tile. Longer waves hold what is left of the shading.
var ringEdges = [...]float64{2.5, 3.7, 5.2, 7, 9.3, 12.2, 16, 20.5, 26, 32}

// directions is the number of cells in each ring.
var directions = [len(ringEdges) - 1]int{6, 10, 12, 16, 16, 16, 16, 16, 16}

// cell is a sector of a ring of the spectrum.
type cell struct {
	// direction is the nearest of the edgeDirections.
	ring, direction int
	waves           []uint16
	// The means of its frequencies' products, in cycles a tile, with y running up.
	xx, xy, yy float64
	// leak is the mean share of smooth shading that the window spreads to its waves.
	leak float64
}

// cycles returns the frequency of a wave of the half spectrum.
func cycles(wave int) (right, down int) {
	return wave / Side, (wave+Side/2)%Side - Side/2
}

// cells lists the rings from the inside out. A cell is centred on each axis.
var cells = sync.OnceValue(func() (all []cell) {
	for ring, count := range directions {
		sectors := make([]cell, count)
		for wave := range waves {
			right, down := cycles(wave)
			x, y := float64(right), -float64(down)
			if r := math.Hypot(x, y); r < ringEdges[ring] || r >= ringEdges[ring+1] || right == 0 && down < 0 {
				continue
			}
			c := &sectors[(int(math.Round(math.Atan2(y, x)/math.Pi*float64(count)))+count)%count]
			c.waves, c.xx, c.xy, c.yy = append(c.waves, uint16(wave)), c.xx+x*x, c.xy+x*y, c.yy+y*y
			c.leak += 1 / (1 + math.Pow(x/2, 6)) / (1 + math.Pow(y/2, 6))
		}
		for _, c := range sectors {
			if n := float64(len(c.waves)); n > 0 {
				direction := int(math.Round(math.Atan2(2*c.xy, c.xx-c.yy)/(2*math.Pi)*edgeDirections)) + edgeDirections
				all = append(all, cell{ring, direction % edgeDirections, c.waves, c.xx / n, c.xy / n, c.yy / n, c.leak / n})
			}
		}
	}
	return all
})

// edgeDirections is the number of directions in which long edges are looked for.
const edgeDirections = 32

// longWave is a wave of the two innermost rings, with its part in the mean along each direction.
type longWave struct {
	wave    uint16
	cycles  float64
	weights [edgeDirections]float64
}

var longWaves = sync.OnceValue(func() (all []longWave) {
	var totals [edgeDirections]float64
	for _, c := range cells() {
		for i := 0; c.ring < 2 && i < len(c.waves); i++ {
			right, down := cycles(int(c.waves[i]))
			w := longWave{wave: c.waves[i], cycles: math.Hypot(float64(right), float64(down))}
			for d := range totals {
				sin, cos := math.Sincos(float64(d) * math.Pi / edgeDirections)
				w.weights[d] = max(1-math.Abs(float64(right)*sin+float64(down)*cos), 0)
				totals[d] += w.weights[d]
			}
			all = append(all, w)
		}
	}
	for i := range all {
		for d, total := range totals {
			all[i].weights[d] /= total
		}
	}
	return all
})
