package alert

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

// loadSpecimen returns a PNG image's light from about 0 to 1, smoothed a little to weaken its own noise.
func loadSpecimen(t *testing.T, path string) *simulate.Field {
	file, err := os.Open(path)
	testkit.Must(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	testkit.Must(t, err)
	light := simulate.NewField(picture.Bounds().Dx(), picture.Bounds().Dy())
	for i := range light.Values {
		light.Values[i] = float32(color.Gray16Model.Convert(picture.At(i%light.Width, i/light.Width)).(color.Gray16).Y)
	}
	sorted := slices.Sorted(slices.Values(light.Values))
	dark, bright := sorted[len(sorted)/1000], sorted[len(sorted)-1-len(sorted)/1000]
	for i, v := range light.Values {
		light.Values[i] = max(v-dark, 0) / (bright - dark)
	}
	return spread(light, 0, 2, 2, func(u, v float64) float64 { return math.Exp(-2 * (u*u + v*v) / (0.45 * 0.45)) })
}

// beam blurs with a filled ellipse of these deviations: astigmatism or defocus, or motion if it has no width.
func beam(light *simulate.Field, angleDeg, alongPx, acrossPx float64) *simulate.Field {
	return spread(light, angleDeg, 2*alongPx, 2*acrossPx, func(u, v float64) float64 { return math.Max(math.Copysign(1, 1-u*u-v*v), 0) })
}

func motion(light *simulate.Field, angleDeg, lengthPx float64) *simulate.Field {
	return spread(light, angleDeg, lengthPx/2, 0, func(_, _ float64) float64 { return 1 })
}

// spread convolves with a weight over the square from −1 to 1, stretched to these half-sides and turned.
func spread(light *simulate.Field, angleDeg, along, across float64, weight func(u, v float64) float64) *simulate.Field {
	const steps = 30
	reach := int(math.Hypot(along, across)) + 2
	kernel, total := simulate.NewField(2*reach+1, 2*reach+1), 0.0
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	for i := range (2*steps + 1) * (2*steps + 1) {
		u, v := float64(i%(2*steps+1))/steps-1, float64(i/(2*steps+1))/steps-1
		x, right := math.Modf(float64(reach) + u*along*cos - v*across*sin)
		y, down := math.Modf(float64(reach) - u*along*sin - v*across*cos)
		w := weight(u, v)
		for corner, share := range [...]float64{(1 - right) * (1 - down), right * (1 - down), (1 - right) * down, right * down} {
			kernel.Row(int(y) + corner/2)[int(x)+corner%2] += float32(w * share)
		}
		total += w
	}
	padded := resample(light, light.Width+2*reach, light.Height+2*reach, func(x, y float64) (float64, float64) { return x - float64(reach), y - float64(reach) })
	blurred := simulate.NewField(light.Width, light.Height)
	for i, w := range kernel.Values {
		w /= float32(total)
		for y := 0; y < light.Height && w > 1e-5; y++ {
			row := blurred.Row(y)
			for x, v := range padded.Row(y + i/kernel.Width)[i%kernel.Width:][:len(row)] {
				row[x] += w * v
			}
		}
	}
	return blurred
}

// resample takes each pixel from a place in the light, by linear interpolation. The edges are mirrors.
func resample(light *simulate.Field, width, height int, from func(x, y float64) (float64, float64)) *simulate.Field {
	mirror := func(p float64, n int) (int, float32) {
		if last := float64(n - 1); p < 0 || p > last {
			p = math.Abs(math.Remainder(p, 2*last))
		}
		whole := min(int(p), n-2)
		return whole, float32(p - float64(whole))
	}
	out := simulate.NewField(width, height)
	for row := range height {
		for column := range width {
			fromX, fromY := from(float64(column), float64(row))
			x, right := mirror(fromX, light.Width)
			y, down := mirror(fromY, light.Height)
			upper, lower := light.Row(y)[x:], light.Row(y + 1)[x:]
			out.Values[row*width+column] = (1-down)*(upper[0]+right*(upper[1]-upper[0])) + down*(lower[0]+right*(lower[1]-lower[0]))
		}
	}
	return out
}

// pose is where the stage and the scan are.
type pose struct {
	size image.Point
	// corner is that of the frame in the specimen, before it is turned and magnified about its centre.
	corner        image.Point
	turnDeg, zoom float64
	mirrored      bool
}

// newField picks a part of the specimen, turned by quarters and mirrored, which needs no interpolation.
func newField(specimen *simulate.Field, size image.Point, random *rand.Rand) pose {
	side := max(size.X, size.Y)
	corner := image.Pt(random.IntN(specimen.Width-side+1)+(side-size.X)/2, random.IntN(specimen.Height-side+1)+(side-size.Y)/2)
	return pose{size: size, corner: corner, turnDeg: 90 * float64(random.IntN(4)), zoom: 1, mirrored: random.IntN(2) == 0}
}

func (p pose) view(specimen *simulate.Field) *simulate.Field {
	sin, cos := math.Sincos(p.turnDeg * math.Pi / 180)
	centreX, centreY := float64(p.size.X-1)/2, float64(p.size.Y-1)/2
	return resample(specimen, p.size.X, p.size.Y, func(x, y float64) (float64, float64) {
		if x, y = (x-centreX)/p.zoom, (y-centreY)/p.zoom; p.mirrored {
			x = -x
		}
		return float64(p.corner.X) + centreX + x*cos - y*sin, float64(p.corner.Y) + centreY + x*sin + y*cos
	})
}

// expose adds stray light, shot noise, read noise and a black level, and returns grey.Uint16LE.
func expose(light *simulate.Field, photons float64, random *rand.Rand) []byte {
	pixels := make([]byte, 2*len(light.Values))
	for i, v := range light.Values {
		mean := photons * (float64(max(v, 0)) + 0.05)
		binary.LittleEndian.PutUint16(pixels[2*i:], uint16(min(max(100.5+mean+math.Sqrt(mean+4)*random.NormFloat64(), 0), math.MaxUint16)))
	}
	return pixels
}
