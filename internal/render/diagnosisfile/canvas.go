package diagnosisfile

import (
	"image"
	"image/color"
	"math"
	"strings"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"

	"isograin/internal/message"
)

// canvas is a picture to draw on.
type canvas struct{ *image.RGBA }

func (c canvas) fill(box image.Rectangle, ink color.Color) {
	draw.Draw(c, box, image.NewUniform(ink), image.Point{}, draw.Over)
}

// pen writes in one size.
type pen struct{ font.Face }

func (p pen) lineHeight() int { return p.Metrics().Height.Ceil() * 6 / 5 }

func (p pen) width(text string) int { return font.MeasureString(p, text).Ceil() }

// wrap breaks text into lines of at most that width. A word that fits no line is cut.
func (p pen) wrap(text string, width int) (lines []string) {
	for text != "" {
		end, used := len(text), fixed.Int26_6(0)
		for i, r := range text {
			advance, _ := p.GlyphAdvance(r)
			if used += advance; i > 0 && used.Ceil() > width {
				if end = strings.LastIndexByte(text[:i+1], ' '); end <= 0 {
					end = i
				}
				break
			}
		}
		lines, text = append(lines, text[:end]), strings.TrimLeft(text[end:], " ")
	}
	return lines
}

// write puts lines of text below a corner, and returns where they end.
func (c canvas) write(p pen, ink color.Color, corner image.Point, lines ...string) (bottom int) {
	for i, line := range lines {
		dot := fixed.P(corner.X, corner.Y+i*p.lineHeight()+p.Metrics().Ascent.Ceil())
		(&font.Drawer{Dst: c, Src: image.NewUniform(ink), Face: p, Dot: dot}).DrawString(line)
	}
	return corner.Y + len(lines)*p.lineHeight()
}

// view shows coordinates in a box of the canvas. A point lands at origin + scale·point, from the box's corner.
type view struct {
	box    image.Rectangle
	origin [2]float64
	scale  float64
}

// outline draws an ellipse with a dark edge, so that it shows on any grey.
func (c canvas) outline(v view, e message.Ellipse, ink color.Color, width float64, dashed bool) {
	c.stroke(v, e, color.RGBA{A: 170}, width+2.5, dashed)
	c.stroke(v, e, ink, width, dashed)
}

// stroke fills a small rectangle for each step along the ellipse.
func (c canvas) stroke(v view, e message.Ellipse, ink color.Color, width float64, dashed bool) {
	const steps, dashSteps = 240, 6
	at := func(step int) complex128 {
		sin, cos := math.Sincos(2 * math.Pi * float64(step) / steps)
		along := func(axis int) float64 { return v.origin[axis] + v.scale*(e.Centre[axis]+e.A[axis]*cos+e.B[axis]*sin) }
		return complex(along(0), along(1))
	}
	shape := vector.NewRasterizer(v.box.Dx(), v.box.Dy())
	for step := range steps {
		from, to := at(step), at(step+1)
		length := math.Hypot(real(to-from), imag(to-from))
		if length == 0 || dashed && step/dashSteps%2 == 1 {
			continue
		}
		// The rectangles overlap a little, which closes the gaps at the bends.
		ahead := (to - from) * complex(width/2/length, 0)
		from, to, aside := from-ahead/4, to+ahead/4, ahead*1i
		shape.MoveTo(float32(real(from+aside)), float32(imag(from+aside)))
		for _, corner := range [...]complex128{to + aside, to - aside, from - aside} {
			shape.LineTo(float32(real(corner)), float32(imag(corner)))
		}
		shape.ClosePath()
	}
	shape.Draw(c.RGBA, v.box, image.NewUniform(ink), image.Point{})
}
