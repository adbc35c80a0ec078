package overlay

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// typeface is built in, so it parses.
var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, _ := opentype.Parse(gomedium.TTF)
	return parsed
})

// Face returns the pictures' typeface at a height in pixels, for use by one goroutine.
func Face(px int) font.Face {
	face, _ := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: float64(px), DPI: 72, Hinting: font.HintingFull}) // takes any size
	return face
}

// keyFor returns a fan in which each ray has the colour of structures that run along it.
// A picture too small for labels gets none.
func keyFor(picture image.Point) *image.RGBA {
	const labelledFrom = 200
	side := min(picture.X, picture.Y)
	radius, text := min(side/8, 30), 0
	if side >= labelledFrom {
		radius = min(max(side/16, 22), 256)
		text = max(radius*3/8, 10)
	}
	pad := max(radius/8, 1)
	centre := image.Pt(pad+radius, pad+radius+text)
	key := image.NewRGBA(image.Rect(0, 0, 2*centre.X, centre.Y+text+pad))
	draw.Draw(key, key.Rect, image.NewUniform(color.RGBA{A: 200}), image.Point{}, draw.Src)
	drawFan(key, centre, radius)
	if text == 0 {
		return key
	}
	face := Face(text)
	label := func(words string, x, baseline int, anchor float64) {
		width := font.MeasureString(face, words)
		dot := fixed.P(x, baseline).Sub(fixed.Point26_6{X: fixed.Int26_6(anchor * float64(width))})
		(&font.Drawer{Dst: key, Src: image.White, Face: face, Dot: dot}).DrawString(words)
	}
	label("0°", centre.X+radius, centre.Y+text, 1)
	label("90°", centre.X, pad/2+text, 0.4)
	label("180°", pad, centre.Y+text, 0)
	return key
}

func drawFan(key *image.RGBA, centre image.Point, radius int) {
	for y := centre.Y - radius; y < centre.Y; y++ {
		for x := centre.X - radius; x < centre.X+radius; x++ {
			dx, dy := float64(x-centre.X)+0.5, float64(centre.Y-y)-0.5
			cover := float32(min(float64(radius)-math.Hypot(dx, dy), 1))
			if cover <= 0 {
				continue
			}
			tint, under := tints[HueOf(math.Atan2(dy, dx)*180/math.Pi)], float32(key.RGBAAt(x, y).A)
			key.SetRGBA(x, y, color.RGBA{uint8(255 * cover * tint[0]), uint8(255 * cover * tint[1]), uint8(255 * cover * tint[2]), uint8(under + cover*(255-under))})
		}
	}
}
