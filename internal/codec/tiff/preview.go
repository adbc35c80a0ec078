package tiff

import (
	"bytes"
	"math"
	"regexp"
	"slices"
)

// preview stands for any page that previewFinder has found. Its pixels are never looked at.
var preview = new(page)

// A previewFinder knows the thumbnails, labels, overviews and pyramid levels that their writers do not flag as such.
type previewFinder struct {
	// These describe the latest frame, and are zero before the first.
	width, height, bits int64
	tiled               bool
	// vendors says that the file is from an instrument whose frames are all of one size.
	vendors bool
}

// previewText is how Aperio, Philips, Ventana and PerkinElmer name such pages.
var previewText = regexp.MustCompile(`(?i)\AAperio[^\n]*\n(label|macro) |\A(label|macro|thumbnail)([ _]image)?( -offset|\x00|\z)|` +
	`<ImageType>(Thumbnail|Overview|Label|ReducedResolution)<`)

func (f *previewFinder) isPreview(dir *directory) bool {
	// Nobody makes a reduced copy of a frame that is under leastReducedSide.
	const maxText, leastReducedSide = 1 << 10, 128
	width, height, bits := dir.value(tagWidth, 0), dir.value(tagHeight, 0), dir.value(tagBitsPerSample, 1)
	isSole := f.width == 0 && dir.next == 0
	if isSole {
		return false
	}
	var text []byte
	if width != f.width || height != f.height {
		text = leniently(dir, tagDescription, maxText)
	}
	smaller := width < f.width && height < f.height
	// Each side of a reduced copy is rounded.
	reduced := smaller && max(f.width, f.height) >= leastReducedSide && math.Abs(float64(width)*float64(f.height)-float64(height)*float64(f.width)) <= float64(f.width+f.height)
	switch {
	case previewText.Match(text), dir.fraction(tagNDPILens) < 0:
		return true
	case smaller && f.vendors && !dir.has(tagOlympus), reduced && (f.tiled || bits == 8 && f.bits > 8 && photometricOf(dir) > minIsBlack):
		return true
	case f.width == 0 && showsNextOlympusPage(dir):
		return true
	}
	f.width, f.height, f.bits, f.tiled = width, height, bits, dir.has(tagTileWidth)
	f.vendors = f.vendors || bytes.HasPrefix(text, []byte("Aperio")) ||
		slices.ContainsFunc([]tag{tagOlympus, tagNDPILens, tagLSM, tagZeiss, tagFEI, tagTescan, tagGatanScale}, dir.has)
	return false
}

// leniently returns the start of a text, or nothing if it cannot be read: some writers add it last.
func leniently(dir *directory, t tag, limit int64) []byte {
	defer func(before error) { dir.err = before }(dir.err)
	return dir.bytes(t, limit)
}

// showsNextOlympusPage finds the 8-bit picture, often with a scale bar, that Olympus puts before deeper data.
func showsNextOlympusPage(dir *directory) bool {
	if dir.next == 0 || dir.has(tagOlympus) || dir.value(tagBitsPerSample, 1) != 8 {
		return false
	}
	next, err := readDirectory(dir.container, dir.next)
	if err != nil && bytes.HasPrefix(leniently(dir, tagMake, 16), []byte("Olympus Soft")) {
		dir.fail(err)
	}
	return err == nil && next.has(tagOlympus) && !isAuxiliary(next)
}
