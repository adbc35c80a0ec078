package tiff

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"isograin/internal/codec/raster"
)

const maxSEMText = 256 << 10

// sem is what a scanning electron microscope's own tag says.
type sem struct {
	spacing raster.Spacing
	// rows is how many are above the data bar, or 0 if the tag does not tell.
	rows       int
	mayHaveBar bool
	lineTimeS  float64
}

func readSEM(dir *directory, p *page) sem {
	for _, vendor := range []struct {
		tag  tag
		read func(text string, width, height int) sem
	}{{tagFEI, readFEI}, {tagOldFEI, readFEI}, {tagZeiss, readZeiss}, {tagFEIXML, readPhenom}} {
		if dir.has(vendor.tag) {
			return vendor.read(fromLatin1(string(dir.bytes(vendor.tag, maxSEMText))), p.width, p.height)
		}
	}
	return sem{}
}

func fromLatin1(text string) string {
	if !utf8.ValidString(text) {
		text, _ = charmap.ISO8859_1.NewDecoder().String(text) // every byte is valid
	}
	return text
}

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

// readFEI reads the INI text of FEI and Thermo Fisher. Their bar lies below the scanned rows.
func readFEI(text string, width, height int) sem {
	x, bar, scanned := number(text, "PixelWidth")*raster.Metre, whole(number(text, "DatabarHeight")), whole(number(text, "ResolutionY"))
	s := sem{spacing: raster.Sides(x, cmp.Or(number(text, "PixelHeight")*raster.Metre, x)), mayHaveBar: true}
	columns := whole(number(text, "ResolutionX"))
	switch {
	case columns > 0 && columns != width: // cropped or scaled since
	case scanned > 0 && scanned < height:
		s.rows = scanned
	case scanned == 0 && bar > 0:
		s.rows = max(0, height-bar)
	case scanned == height && bar == 0:
		s.rows = height
	}
	if columns == width && scanned <= height {
		s.lineTimeS = feiLineTime(text, scanned)
	}
	return s
}

// readZeiss reads the text of SmartSEM, whose bar is drawn over the picture and not described.
func readZeiss(text string, _, height int) sem {
	size, unit := setting(text, "Image Pixel Size")
	if size == 0 {
		// Older files give only the size on a screen of this many pixels across.
		const screenWidth = 1024
		size, unit = setting(text, "Pixel Size")
		if stored := number(text, "Store resolution"); stored > 0 {
			size *= screenWidth / stored
		}
	}
	size *= raster.UnitUM(unit)
	return sem{spacing: raster.Sides(size, size), mayHaveBar: true, lineTimeS: zeissLineTime(text, height)}
}

var (
	phenomBar   = regexp.MustCompile(`<databarHeight>(\d{1,6})<`)
	phenomWidth = regexp.MustCompile(`<pixelWidth unit="([^"]+)">([^<]+)<`)
)

// readPhenom reads the XML of FEI's desktop microscopes, whose pixels are square.
func readPhenom(text string, _, height int) (s sem) {
	if match := phenomBar.FindStringSubmatch(text); match != nil {
		bar, _ := strconv.Atoi(match[1])
		s.rows = max(0, height-bar)
	}
	if match := phenomWidth.FindStringSubmatch(text); match != nil {
		size, _ := strconv.ParseFloat(match[2], 64)
		size *= raster.UnitUM(match[1])
		s.spacing = raster.Sides(size, size)
	}
	return s
}
