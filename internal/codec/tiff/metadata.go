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
	printSized  bool
	inverted    bool
	picture     image.Rectangle
	orientation raster.Orientation
}

// describe reads a page's tags. A wrong one is ignored, but a cut one is not.
func (d *decoder) describe(p *page, dir *directory, description string) error {
	unit := map[int64]float64{2: raster.Inch, 3: raster.Centimetre}[dir.value(tagResolutionUnit, 2)]
	x, y := dir.fraction(tagXResolution), dir.fraction(tagYResolution)
	y = cmp.Or(y, x)
	p.orientation = raster.Orientation(dir.value(tagOrientation, 1))
	p.inverted = photometricOf(dir) == minIsWhite
	microscope := readSEM(dir, p)
	p.lineTimeS, p.printSized = microscope.LineTimeS, raster.IsPrintSized(x, unit)
	if d.frames == 0 {
		if d.spacing = aperioSpacing(description, p.width); d.lsm != nil {
			d.spacing = d.lsm.spacing
		}
	}
	p.spacing = cmp.Or(microscope.Spacing, gatanSpacing(dir), olympusSpacing(dir), d.spacing, d.imageJ.spacing(x, y), raster.Density(x, y, unit))
	if errors.Is(dir.err, raster.ErrTruncated) {
		return dir.err
	}
	if microscope.Rows == 0 && microscope.MayHaveBar {
		if err := p.reserve(); err != nil {
			return err
		}
		microscope.Rows = rowsAboveBar(p.frame(0))
	}
	p.picture = microscope.Picture(p.width, p.height)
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
	return about.orientation.Apply(frame, d.request.Ledger)
}

// imageJ is the description that ImageJ gives its files, or else nil.
type imageJ map[string]string

func asImageJ(description string) imageJ {
	if !strings.HasPrefix(description, "ImageJ=") && !strings.HasPrefix(description, "SCIFIO=") {
		return nil
	}
	j := imageJ{}
	for line := range strings.Lines(raster.Text([]byte(description))) {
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
	return raster.Calibrated(unit/x, cmp.Or(raster.UnitUM(j["yunit"]), unit)/y)
}

// place returns that of frame index. ImageJ's channels vary fastest and its time points
// slowest, unless another writer says otherwise.
func (j imageJ) place(index int64) (p position) {
	axes := map[rune]struct {
		*axis
		key string
	}{'c': {&p.channel, "channels"}, 'z': {&p.slice, "slices"}, 't': {&p.timePoint, "frames"}}
	for _, name := range strings.ToLower(j["order"]) + "czt" {
		if a, known := axes[name]; known && a.length == 0 {
			a.length = j.count(a.key)
			a.index, index = index%a.length, index/a.length
		}
	}
	return p
}
