// Package blur measures the instrument's blur from the power spectrum of a frame.
package blur

import (
	"math"

	algofft "github.com/cwbudde/algo-fft"
	"gonum.org/v1/gonum/mat"
)

const (
	side    = 64
	perSide = 6
)

// Ellipse is a frame's blur, as standard deviations in pixel widths.
type Ellipse struct {
	// Tiles counts the usable tiles, and Measured says that they had enough structure.
	Tiles                         int
	Measured                      bool
	Major, Minor, AngleDeg, Error float64
	// Smear is √(Major² − Minor²), and Smeared says that it is a fault.
	Smear, SmearLimit float64
	Smeared           bool
}

// Meter takes the rows of one frame after another.
type Meter struct {
	width, height, columns, rows, used int
	tiles                              [perSide * perSide][side * side]float32
	power                              [side * (side/2 + 1)]float64
	waves                              [side * (side/2 + 1)]complex64
	plan                               *algofft.PlanReal2D[float32, complex64]
}

// Begin announces a region.
func (m *Meter) Begin(width, height int) {
	m.width, m.height, m.columns, m.rows = width, height, min(width/side, perSide), min(height/side, perSide)
}

// Row takes the next row.
func (m *Meter) Row(y int, row []float32) {
	for j := range m.rows {
		if at := y - (m.height/m.rows*(2*j+1)-side)/2; at >= 0 && at < side {
			for i := range m.columns {
				copy(m.tiles[j*m.columns+i][at*side:][:side], row[(m.width/m.columns*(2*i+1)-side)/2:])
			}
		}
	}
}

func (m *Meter) sumTiles() {
	if m.plan == nil {
		m.plan, _ = algofft.NewPlanReal2D32(side, side)
	}
	var hann [side]float32
	for i := range hann {
		hann[i] = float32(1 - math.Cos(2*math.Pi*(float64(i)+0.5)/side))
	}
	clear(m.power[:])
	m.used = 0
	for t := range m.rows * m.columns {
		tile, mean := m.tiles[t][:], float32(0)
		for _, v := range tile {
			mean += v / (side * side)
		}
		for i, v := range tile {
			tile[i] = (v - mean) * hann[i/side] * hann[i%side]
		}
		if mean != mean || m.plan.Forward(m.waves[:], tile) != nil {
			continue
		}
		m.used++
		for i, w := range m.waves {
			m.power[i] += float64(real(w))*float64(real(w)) + float64(imag(w))*float64(imag(w)) + 1e-30
		}
	}
}

// End fits log(P − N) = a + β·log k − kᵀCk where the power is well above the noise.
func (m *Meter) End(aspect float64) Ellipse {
	m.sumTiles()
	e := Ellipse{Tiles: m.used, SmearLimit: 1.5 * max(1, 1/aspect)}
	noise := 0.0
	for y := side/2 - 4; y < side/2+4; y++ {
		for _, p := range m.power[y*(side/2+1)+side/2-8:][:8] {
			noise += p / 64
		}
	}
	var design, target []float64
	for i, p := range m.power {
		kx, ky := float64(i%(side/2+1))*2*math.Pi/side, -float64((i/(side/2+1)+side/2)%side-side/2)*2*math.Pi/side*aspect
		if k2 := kx*kx + ky*ky; k2 > 0.03 && k2 < 0.6 && p > 4*noise {
			design = append(design, 1, (kx*kx-ky*ky)/k2, 2*kx*ky/k2, -k2, ky*ky-kx*kx, -2*kx*ky)
			target = append(target, math.Log((p-noise)*k2))
		}
	}
	var c mat.VecDense
	if len(target) < 20 || c.SolveVec(mat.NewDense(len(target), 6, design), mat.NewVecDense(len(target), target)) != nil {
		return e
	}
	round, oval := c.AtVec(3), math.Hypot(c.AtVec(4), c.AtVec(5))
	e.Measured, e.Major, e.Minor = true, math.Sqrt(max(round+oval, 0)), math.Sqrt(max(round-oval, 0))
	e.AngleDeg = math.Mod(math.Atan2(c.AtVec(5), c.AtVec(4))*90/math.Pi+180, 180)
	e.Smear, e.Error = math.Sqrt(e.Major*e.Major-e.Minor*e.Minor), e.Major/math.Sqrt(float64(len(target)))
	e.Smeared = e.Smear > e.SmearLimit && oval > 0.3*round
	return e
}

// AppendSpectrum appends the centred log power spectrum to dst, after End.
func (m *Meter) AppendSpectrum(dst []float32) (int, []float32) {
	if m.used == 0 {
		return 0, dst
	}
	for i := range side * side {
		x, y := i%side-side/2, i/side-side/2
		if x < 0 {
			x, y = -x, -y
		}
		dst = append(dst, float32(math.Log10(m.power[(y+side)%side*(side/2+1)+x])))
	}
	return side, dst
}
