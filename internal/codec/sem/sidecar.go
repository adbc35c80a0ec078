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
	case jeolField.MatchString(text), jeolMarker.MatchString(text) && jeolBar.MatchString(text):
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

	jeolSize   = regexp.MustCompile(`(?m)^\$+CM_(?:FULL|IMAGE)_SIZE[ \t]+(\d{1,7})[ \t]+(\d{1,7})`)
	jeolBar    = regexp.MustCompile(`(?m)^\$+SM_MICRON_BAR[ \t]+([\d.]+)`)
	jeolMarker = regexp.MustCompile(`(?m)^\$+SM_MICRON_MARKER` + jeolLength)
	jeolField  = regexp.MustCompile(`(?m)^\$+CM_FIELD_OF_VIEW` + jeolLength)
)

// jeolLength leaves the unit empty for µm, for which each code page has its own bytes.
const jeolLength = `[ \t]+([\d.]+) *(?:([num]m)|[^[:ascii:]]{1,2}m)`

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

// jeol has the scale from the field of view, or else from the scale bar's label and its length in pixels.
// The data bar lies below the full size.
func jeol(text string, width int) Description {
	const widthStep = 640 // of every size that JEOL's microscopes save
	columns, rows := captured(jeolSize, text)
	if int(columns) != width && (columns > 0 || width%widthStep != 0) {
		return Description{}
	}
	lengthUM := func(pattern *regexp.Regexp) float64 {
		match := append(pattern.FindStringSubmatch(text), "", "", "")
		value, _ := strconv.ParseFloat(match[1], 64)
		return value * raster.UnitUM(cmp.Or(match[2], "um"))
	}
	barPixels, _ := captured(jeolBar, text)
	return Description{Spacing: cmp.Or(square(lengthUM(jeolField)/float64(width)), square(lengthUM(jeolMarker)/barPixels)), Rows: int(rows)}
}

// tescanNumber also finds a key that follows the binary header of a block, and so starts no line.
func tescanNumber(text, key string) float64 {
	_, rest, _ := strings.Cut(text, key+"=")
	value, _ := strconv.ParseFloat(rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789.+-eE"))], 64)
	return max(value, 0)
}

// Tescan reads the sidecar, or the TIFF tag in which the same lines lie among binary blocks.
func Tescan(text string, width, height int) Description {
	x, strip := tescanNumber(text, "PixelSizeX")*raster.Metre, whole(tescanNumber(text, "ImageStripSize"))
	if isResizedTescan(width, height, strip) {
		return Description{}
	}
	return Description{Spacing: raster.Sides(x, cmp.Or(tescanNumber(text, "PixelSizeY")*raster.Metre, x)), Rows: height - strip}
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
