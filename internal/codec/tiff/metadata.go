package tiff

import (
	"cmp"
	"errors"
	"image"
	"strconv"
	"strings"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// declared is what a file says about one page's frame, besides its pixels.
type declared struct {
	spacing     raster.Spacing
	lineTimeS   float64
	bits        int
	lossy       bool
	inverted    bool
	picture     image.Rectangle
	orientation raster.Orientation
}

// describe reads a page's tags. A wrong one is ignored, but a cut one is not.
func (d *decoder) describe(p *page, dir *directory) error {
	unit := map[int64]float64{2: raster.Inch, 3: raster.Centimetre}[dir.value(tagResolutionUnit, 2)]
	x, y := dir.fraction(tagXResolution), dir.fraction(tagYResolution)
	y = cmp.Or(y, x)
	p.orientation = raster.Orientation(dir.value(tagOrientation, 1))
	p.inverted = photometricOf(dir) == minIsWhite
	sem := readSEM(dir, p)
	p.lineTimeS = sem.lineTimeS
	p.spacing = cmp.Or(sem.spacing, d.imageJ.spacing(x, y), raster.Density(x, y, unit))
	if errors.Is(dir.err, raster.ErrTruncated) {
		return dir.err
	}
	if sem.rows == 0 && sem.mayHaveBar {
		sem.rows = rowsAboveBar(p.frame(0))
	}
	if sem.rows > 0 && sem.rows < p.height {
		p.picture = image.Rect(0, 0, p.width, sem.rows)
	}
	return nil
}

// finish adds to the latest page's frame what is declared about it, and turns it for display.
func (d *decoder) finish(frame grey.Frame) (grey.Frame, error) {
	p := d.latest
	about := p.declared
	if plane, _ := d.ome.plane(d.position); plane.image != nil {
		about.spacing, about.bits = cmp.Or(plane.image.spacing(), about.spacing), cmp.Or(plane.image.SignificantBits, about.bits)
	}
	if about.bits > 0 && p.layout.Model != raster.Indexed {
		frame.Bits = min(frame.Bits, about.bits)
	}
	about.spacing.Declare(&frame)
	frame.Picture, frame.Lossy, frame.LineTimeS, frame.Inverted = about.picture, about.lossy, about.lineTimeS, about.inverted
	return about.orientation.Apply(frame)
}

// imageJ is the description that ImageJ gives its files, or else nil.
type imageJ map[string]string

func asImageJ(description string) imageJ {
	if !strings.HasPrefix(description, "ImageJ=") && !strings.HasPrefix(description, "SCIFIO=") {
		return nil
	}
	j := imageJ{}
	for line := range strings.Lines(fromLatin1(description)) {
		const maxValue = 32
		if key, value, _ := strings.Cut(line, "="); len(value) <= maxValue {
			j[key] = strings.Trim(value, " \r\n\x00")
		}
	}
	return j
}

// count returns the length of a dimension, at least 1.
func (j imageJ) count(key string) int64 {
	n, _ := strconv.ParseInt(j[key], 10, 64) // 0 if absent, the maximum if too long
	return min(max(n, 1), raster.MaxPages+1)
}

// spacing gives the resolution tags the unit that TIFF has no code for.
func (j imageJ) spacing(x, y float64) raster.Spacing {
	unit := raster.UnitUM(j["unit"])
	if unit == 0 || unit == raster.Inch {
		return raster.Spacing{}
	}
	return raster.Sides(unit/x, cmp.Or(raster.UnitUM(j["yunit"]), unit)/y)
}

// channel returns that of frame index. ImageJ's channels vary fastest, unless another writer says otherwise.
func (j imageJ) channel(index int64) int {
	for _, axis := range strings.ToLower(j["order"]) {
		if axis == 'c' {
			break
		}
		if key, ok := map[rune]string{'z': "slices", 't': "frames"}[axis]; ok {
			index /= j.count(key)
		}
	}
	return int(index % j.count("channels"))
}
