package codec

import (
	"image"
	"testing"
)

func TestADICOMOpeningIsCheckedAgainstThePixels(t *testing.T) {
	const side = 192
	declared := image.Rect(40, 50, 150, 160)
	for name, c := range map[string]struct {
		// lit is where the picture is, and outside the level and the noise of the rest.
		lit          image.Rectangle
		level, noise int
		want         image.Rectangle
	}{
		"a dark shadow":            {declared, 100, 20, declared},
		"a bright, noisy shadow":   {declared, 3500, 200, declared},
		"a shadow a little beside": {declared.Add(image.Pt(2, -2)), 100, 20, declared},
		"no shadow":                {image.Rect(0, 0, side, side), 0, 1, image.Rectangle{}},
		"a shadow elsewhere":       {image.Rect(40, 10, 190, 160), 100, 20, image.Rectangle{}},
	} {
		random, pixels := seeded(1), make([]uint64, side*side)
		for i := range pixels {
			if pixels[i] = uint64(c.level + random.IntN(c.noise)); image.Pt(i%side, i/side).In(c.lit) {
				pixels[i] = uint64(1500 + 2*(i%side) + random.IntN(200))
			}
		}
		file := dicomImage{width: side, height: side, bits: 16, frames: [][]uint64{pixels}, more: edges(0x00181700, "40", "151", "50", "161")}
		metadata{bits: 16, picture: c.want}.check(t, name, file.write(dicomFile{syntax: explicitLittle}))
	}
}
