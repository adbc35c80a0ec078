package sem

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"isograin/internal/codec/raster"
)

// Sidecar reads the text file that a Hitachi, JEOL or Tescan microscope writes beside an image.
// It reports whether the text is one of those, with a scale.
func Sidecar(text string, width, height int) (Description, bool) {
	switch {
	case jeolMarker.MatchString(text) && jeolBar.MatchString(text):
		return jeol(text, width), true
	case number(text, "PixelSizeX") > 0:
		return Tescan(text, width, height), true
	case number(text, "PixelSize") > 0 && (hitachiSize.MatchString(text) || strings.Contains(text, "[SemImageFile]")):
		return Hitachi(text, width, height), true
	}
	return Description{}, false
}

var (
	hitachiSize = regexp.MustCompile(`(?m)^DataSize *= *(\d{1,7}) *x *(\d{1,7})`)
	hitachiMag  = regexp.MustCompile(`\bMag=x([\d.]+)(k?)`)

	jeolSize = regexp.MustCompile(`(?m)^\$+CM_(?:FULL|IMAGE)_SIZE[ \t]+(\d{1,7})[ \t]+(\d{1,7})`)
	jeolBar  = regexp.MustCompile(`(?m)^\$+SM_MICRON_BAR[ \t]+([\d.]+)`)
	// Each code page has its own bytes for µ.
	jeolMarker = regexp.MustCompile(`(?m)^\$+SM_MICRON_MARKER[ \t]+([\d.]+) *(?:([num]m)|[^[:ascii:]]{1,2}m)`)
)

// captured returns the numbers that a pattern's first two groups match, or zeros.
func captured(pattern *regexp.Regexp, text string) (first, second float64) {
	match := append(pattern.FindStringSubmatch(text), "", "", "")
	first, _ = strconv.ParseFloat(match[1], 64)
	second, _ = strconv.ParseFloat(match[2], 64)
	return first, second
}

// Hitachi reads the sidecar, or the part of it that newer models also put in a TIFF tag.
func Hitachi(text string, width, _ int) Description {
	sizeUM := number(text, "PixelSize") * raster.UnitUM("nm")
	columns, rows := captured(hitachiSize, text)
	// Without a size there is the magnification, which refers to a photograph 5 inches wide.
	const photographUM = 5 * raster.Inch
	magnification, _ := captured(hitachiMag, text)
	if match := hitachiMag.FindStringSubmatch(text); match != nil && match[2] == "k" {
		magnification *= 1000
	}
	magnification = cmp.Or(number(text, "Magnification"), magnification)
	if int(columns) != width && (columns > 0 || !agree(sizeUM*float64(width)*magnification, photographUM)) {
		return Description{}
	}
	return Description{Spacing: square(sizeUM), Rows: int(rows)}
}

// jeol has the scale from the scale bar's length in pixels and its label. The data bar lies below the full size.
func jeol(text string, width int) Description {
	const widthStep = 640 // of every size that JEOL's microscopes save
	columns, rows := captured(jeolSize, text)
	if int(columns) != width && (columns > 0 || width%widthStep != 0) {
		return Description{}
	}
	label, _ := captured(jeolMarker, text)
	pixels, _ := captured(jeolBar, text)
	unit := cmp.Or(jeolMarker.FindStringSubmatch(text)[2], "um")
	return Description{Spacing: square(label * raster.UnitUM(unit) / pixels), Rows: int(rows)}
}

// tescanKey finds keys that follow the binary header of a block, and so start no line.
var tescanKey = regexp.MustCompile(`\b(?:PixelSize[XY]|ImageStripSize)=[-+.\deE]+`)

// Tescan reads the sidecar, or the TIFF tag in which the same lines lie among binary blocks.
func Tescan(text string, width, height int) Description {
	text = strings.Join(tescanKey.FindAllString(text, -1), "\n")
	x, strip := number(text, "PixelSizeX")*raster.Metre, whole(number(text, "ImageStripSize"))
	if isResizedTescan(width, height, strip) {
		return Description{}
	}
	return Description{Spacing: raster.Sides(x, cmp.Or(number(text, "PixelSizeY")*raster.Metre, x)), Rows: height - strip}
}

// isResizedTescan goes by the shape, since the text gives no size. It looks for a usual scan
// that has this shape once the strip is added, and that is not of this width.
func isResizedTescan(width, height, strip int) (resized bool) {
	for _, shape := range []float64{1, 3. / 4, 1. / 2} {
		if rows := int(shape * float64(width)); rows == height-strip || rows == height {
			return false
		}
		for _, scanned := range []float64{512, 768, 1024, 1536, 2048, 4096, 8192} {
			resized = resized || math.Abs((shape+float64(strip)/scanned)*float64(width)-float64(height)) < 1
		}
	}
	return resized
}
