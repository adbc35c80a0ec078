// Package sem reads the text in which scanning electron microscopes describe
// an image, whether that is in a TIFF tag or in a file beside it.
//
// Programs that resize or crop an image often keep the text. Each reader takes the
// image's width and height, and gives no pixel size if the text is about another size.
package sem

import (
	"cmp"
	"image"
	"math"
	"regexp"
	"strconv"
	"strings"

	"isograin/internal/codec/raster"
)

// MaxText limits the bytes of a description.
const MaxText = 256 << 10

// Description is what a microscope says of an image. Zero means unknown.
type Description struct {
	Spacing raster.Spacing
	// Rows is how many are above the data bar.
	Rows       int
	MayHaveBar bool
	LineTimeS  float64
}

// Picture returns the part of a frame that is above the data bar, or nothing if no bar is known.
func (d Description) Picture(width, height int) image.Rectangle {
	if d.Rows <= 0 || d.Rows >= height {
		return image.Rectangle{}
	}
	return image.Rect(0, 0, width, d.Rows)
}

func square(sideUM float64) raster.Spacing { return raster.Sides(sideUM, sideUM) }

// agree allows for numbers that are printed with three or four digits.
func agree(a, b float64) bool { return math.Abs(a/b-1) < 0.01 }

// setting returns the number and the unit of the first line "key = 1.5 nm" that has a number above 0.
func setting(text, key string) (value float64, unit string) {
	for line := range strings.Lines(text) {
		if name, rest, _ := strings.Cut(line, "="); strings.TrimSpace(name) == key {
			number, unit, _ := strings.Cut(strings.Trim(rest, " \r\n\x00"), " ")
			if value, _ := strconv.ParseFloat(number, 64); value > 0 {
				return value, unit
			}
		}
	}
	return 0, ""
}

func number(text, key string) float64 {
	value, _ := setting(text, key)
	return value
}

func whole(value float64) int { return int(min(value, raster.MaxSide)) }

// FEI reads the INI text of FEI and Thermo Fisher. Their bar lies below the scanned rows.
func FEI(text string, width, height int) Description {
	x, bar, scanned := number(text, "PixelWidth")*raster.Metre, whole(number(text, "DatabarHeight")), whole(number(text, "ResolutionY"))
	s := Description{Spacing: raster.Sides(x, cmp.Or(number(text, "PixelHeight")*raster.Metre, x)), MayHaveBar: true}
	columns := whole(number(text, "ResolutionX"))
	switch {
	case columns > 0 && columns != width: // cropped or scaled since
		s.Spacing = raster.Spacing{}
	case scanned > 0 && scanned < height:
		s.Rows = scanned
	case scanned == 0 && bar > 0:
		s.Rows = max(0, height-bar)
	case scanned == height && bar == 0:
		s.Rows = height
	}
	if columns == width && scanned <= height {
		s.LineTimeS = feiLineTime(text, scanned)
	}
	return s
}

// Zeiss reads the text of SmartSEM, whose bar is drawn over the picture and not described.
func Zeiss(text string, width, height int) Description {
	// Pixel Size is that on a screen of screenWidth pixels. Every stored width is a multiple of widthStep.
	const screenWidth, widthStep = 1024, 512
	d := Description{MayHaveBar: true, LineTimeS: zeissLineTime(text, height)}
	size, stored := length(text, "Image Pixel Size"), whole(number(text, "Store resolution"))
	field := cmp.Or(length(text, "Width"), length(text, "Pixel Size")*screenWidth)
	switch fieldHeight := length(text, "Height"); {
	case stored > 0 && stored != width:
	case size > 0:
		if declared := length(text, "Width"); declared == 0 || agree(size*float64(width), declared) {
			d.Spacing = square(size)
		}
	case stored > 0, width%widthStep == 0, agree(field/fieldHeight, float64(width)/float64(height)):
		d.Spacing = square(field / float64(width))
	}
	return d
}

// length returns a setting in micrometres, or 0.
func length(text, key string) float64 {
	value, unit := setting(text, key)
	return value * raster.UnitUM(unit)
}

var (
	phenomBar   = regexp.MustCompile(`<databarHeight>(\d{1,6})<`)
	phenomWidth = regexp.MustCompile(`<pixelWidth unit="([^"]+)">([^<]+)<`)
)

// Phenom reads the XML of FEI's desktop microscopes, whose pixels are square.
func Phenom(text string, _, height int) (s Description) {
	if match := phenomBar.FindStringSubmatch(text); match != nil {
		bar, _ := strconv.Atoi(match[1])
		s.Rows = max(0, height-bar)
	}
	if match := phenomWidth.FindStringSubmatch(text); match != nil {
		size, _ := strconv.ParseFloat(match[2], 64)
		size *= raster.UnitUM(match[1])
		s.Spacing = raster.Sides(size, size)
	}
	return s
}
