package diagnosisfile

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strings"

	"golang.org/x/image/draw"

	"isograin/analysis"
	"isograin/internal/message"
	"isograin/internal/message/result"
	"isograin/internal/render/diagram"
	"isograin/internal/render/overlay"
)

// The sheet has the picture on the left, the spectrum on the right, and the words below.
const (
	margin, pictureSide, spectrumSide = 20, 640, 400
	sheetWidth                        = 3*margin + pictureSide + spectrumSide
	textWidth                         = sheetWidth - 2*margin
	// maxNameLines are the last of a long path.
	maxNameLines = 2
)

// The colours are the page's.
var (
	back, well  = color.RGBA{0x13, 0x19, 0x22, 255}, color.RGBA{0x0a, 0x0e, 0x14, 255}
	plain       = color.RGBA{0xed, 0xf1, 0xf7, 255}
	faint       = color.RGBA{0x98, 0xa5, 0xb8, 255}
	good, calm  = color.RGBA{0x4f, 0xdc, 0x9a, 255}, color.RGBA{0x8c, 0xc8, 0xff, 255}
	warn, black = color.RGBA{0xff, 0xc2, 0x47, 255}, color.RGBA{A: 255}
)

// paragraph is wrapped text, with a space after it.
type paragraph struct {
	pen   pen
	ink   color.Color
	lines []string
	after int
}

func heightOf(paragraphs []paragraph) (height int) {
	for _, p := range paragraphs {
		height += len(p.lines)*p.pen.lineHeight() + p.after
	}
	return height
}

func (c canvas) writeAll(paragraphs []paragraph, corner image.Point) {
	for _, p := range paragraphs {
		corner.Y = c.write(p.pen, p.ink, corner, p.lines...) + p.after
	}
}

func drawSheet(record *result.Record, picture *image.RGBA, spectrum analysis.Spectrum) *image.RGBA {
	large, usual, small := pen{overlay.Face(28)}, pen{overlay.Face(17)}, pen{overlay.Face(14)}
	drawn := diagram.New(record)
	heading, findings := headingOf(record, large, usual), findingsOf(record.Diagnosis, usual)
	legend := legendOf(record.Diagnosis, drawn, usual, small)

	top := margin + heightOf(heading)
	height := max(min(int(pictureSide*float64(record.Height)/float64(record.Width)), pictureSide), spectrumSide)
	pictureBox := image.Rect(0, 0, pictureSide, height).Add(image.Pt(margin, top))
	spectrumBox := image.Rect(0, 0, spectrumSide, spectrumSide).Add(image.Pt(pictureBox.Max.X+margin, top))
	legendTop := spectrumBox.Max.Y + margin/2
	findingsTop := max(pictureBox.Max.Y+margin, legendTop+heightOf(legend))

	c := canvas{image.NewRGBA(image.Rect(0, 0, sheetWidth, findingsTop+heightOf(findings)))}
	c.fill(c.Rect, back)
	c.writeAll(heading, image.Pt(margin, margin))
	c.drawPicture(pictureBox, picture, drawn)
	c.drawSpectrum(spectrumBox, spectrum, drawn, usual)
	c.writeAll(legend, image.Pt(spectrumBox.Min.X, legendTop))
	c.writeAll(findings, image.Pt(margin, findingsTop))
	return c.RGBA
}

func headingOf(record *result.Record, large, usual pen) []paragraph {
	judgement, ink := "No finding", good
	if d := record.Diagnosis; d.Acceptable == nil {
		judgement, ink = "Cannot tell", calm
	} else if !*d.Acceptable {
		judgement, ink = capitalised(d.Kinds()), warn
	}
	name := result.Printable(record.File)
	if record.Page != nil && *record.Page > 0 {
		name += fmt.Sprintf(", page %d", *record.Page)
	}
	lines := usual.wrap(fmt.Sprintf("%s · %d × %d", name, record.Width, record.Height), textWidth)
	return []paragraph{{large, ink, []string{judgement}, 0}, {usual, faint, lines[max(0, len(lines)-maxNameLines):], margin / 2}}
}

func legendOf(d *result.Diagnosis, drawn message.Diagram, usual, small pen) (legend []paragraph) {
	add := func(p pen, ink color.Color, after int, text string) {
		legend = append(legend, paragraph{p, ink, p.wrap(text, spectrumSide), after})
	}
	add(small, faint, margin, "The spectrum has coarse detail at its centre, and a period of 2\u00a0px at its edges. Any findings are marked in it.")
	b := d.Blur
	if b == nil {
		add(usual, plain, margin, "The blur cannot be measured.")
		return legend
	}
	add(usual, plain, 2, "Blur "+b.String())
	add(small, faint, margin, fmt.Sprintf("The ellipse shows its standard deviation, magnified %v times. The dashed one is a blur of 1 px.", drawn.Magnification))
	size := math.Sqrt(max(0, b.MajorPx*b.MajorPx-b.MinorPx*b.MinorPx))
	sin, cos := math.Sincos(b.AngleDeg * math.Pi / 90)
	// Adding 0 turns −0 into 0.
	part := func(share float64) float64 { return math.Round(10*size*share)/10 + 0 }
	add(usual, plain, 0, fmt.Sprintf("Smear’s 0°/90° part %+.1f px", part(cos)))
	add(usual, plain, 2, fmt.Sprintf("Smear’s 45°/135° part %+.1f px", part(sin)))
	if !smeared(drawn) {
		add(small, faint, 0, "That is below the limit. The specimen’s own direction can give as much.")
	}
	legend[len(legend)-1].after = margin
	return legend
}

func findingsOf(d *result.Diagnosis, p pen) (findings []paragraph) {
	if d.Message != "" {
		findings = append(findings, paragraph{p, plain, p.wrap(d.Message, textWidth), margin})
	}
	for _, f := range d.Findings {
		findings = append(findings, paragraph{p, warn, []string{capitalised(f.Kind)}, 0}, paragraph{p, plain, p.wrap(f.Message, textWidth), margin})
	}
	return findings
}

func smeared(drawn message.Diagram) bool {
	return slices.ContainsFunc(drawn.Marks, func(m message.Mark) bool { return m.Kind == string(analysis.Smear) })
}

func capitalised(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func (c canvas) drawPicture(box image.Rectangle, picture *image.RGBA, drawn message.Diagram) {
	c.fill(box, black)
	width, height := float64(drawn.Width), float64(drawn.Height)
	scale := min(float64(box.Dx())/width, float64(box.Dy())/height)
	size := image.Pt(max(int(math.Round(scale*width)), 1), max(int(math.Round(scale*height)), 1))
	corner := box.Size().Sub(size).Div(2)
	// Smoothing a small frame would make it look blurred.
	scaler := draw.ApproxBiLinear
	if scale >= 2 {
		scaler = draw.NearestNeighbor
	}
	scaler.Scale(c.RGBA, image.Rectangle{Max: size}.Add(box.Min.Add(corner)), picture, picture.Rect, draw.Src, nil)
	if drawn.Blur == nil {
		return
	}
	ink := good
	if smeared(drawn) {
		ink = warn
	}
	v := view{box, [2]float64{float64(corner.X), float64(corner.Y)}, scale}
	c.outline(v, *drawn.OnePixel, plain, 2, true)
	c.outline(v, *drawn.Blur, ink, 3, false)
}

func (c canvas) drawSpectrum(box image.Rectangle, spectrum analysis.Spectrum, drawn message.Diagram, p pen) {
	picture := diagram.Spectrum(spectrum)
	if picture == nil {
		const none = "no spectrum"
		c.fill(box, well)
		c.write(p, faint, box.Min.Add(box.Size().Sub(image.Pt(p.width(none), p.lineHeight())).Div(2)), none)
		return
	}
	draw.BiLinear.Scale(c.RGBA, box, picture, picture.Rect, draw.Src, nil)
	side := float64(box.Dx())
	v := view{box, [2]float64{side / 2, side / 2}, side * float64(spectrum.Side) / float64(picture.Rect.Dx())}
	for _, mark := range drawn.Marks {
		c.outline(v, mark.Ellipse, warn, 2, false)
	}
}
