package simulate

import (
	"math"
	"math/rand/v2"
	"slices"
)

// ShiftRows moves each row to the left by its own distance, as a disturbed scan does. The ends repeat.
func (f *Field) ShiftRows(shiftPx func(y int) float64) {
	source := make([]float32, f.Width)
	for y := range f.Height {
		row, shift := f.Row(y), shiftPx(y)
		copy(source, row)
		clear(row)
		whole := int(math.Floor(shift))
		for offset := whole - 1; offset <= whole+2; offset++ {
			weight := float32(cubic(shift - float64(offset)))
			for x := range row {
				row[x] += weight * source[min(max(x+offset, 0), f.Width-1)]
			}
		}
	}
}

// AddPattern modulates the light with lines that run along the angle, as a grid or moiré does.
// The amplitude is a share of the light, which is a value's distance from black.
func (f *Field) AddPattern(angleDeg, periodPx, amplitude float64, black float32) {
	sin, cos := math.Sincos(radians(angleDeg))
	for y := range f.Height {
		row := f.Row(y)
		for x, v := range row {
			row[x] += (v - black) * float32(amplitude*math.Sin(2*math.Pi*(float64(x)*sin+float64(y)*cos)/periodPx))
		}
	}
}

// AddStreaks lets a tenth of the rows discharge at a bright spot, as a charging specimen does in an SEM.
// A streak is one to three rows thick and fades along the scan. A third of them are dark, and weaker.
func (f *Field) AddStreaks(height float64, random *rand.Rand) {
	const rowsPerStreak, fadePx, darkHeight = 20, 80, -0.6
	black := slices.Min(f.Values)
	for range f.Height / rowsPerStreak {
		top, start, brightest := random.IntN(f.Height), 0, 0.0
		for x, v := range f.Row(top) {
			if light := float64(v-black) * (0.6 + 0.4*random.Float64()); light > brightest {
				start, brightest = x, light
			}
		}
		step := height * [...]float64{darkHeight, 1, 1}[random.IntN(3)]
		for y := range min(1+random.IntN(3), f.Height-top) {
			tail := f.Row(top + y)[start:]
			for x := range tail {
				tail[x] += float32(step * math.Exp(-float64(x)/fadePx))
			}
		}
	}
}
