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
	frames              int
	// hasLevels says that a reduced copy has followed it.
	hasLevels bool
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
	tiled := dir.has(tagTileWidth)
	var text []byte
	if (width != f.width || height != f.height) && (f.width > 0 || dir.next != 0) {
		text = leniently(dir, tagDescription, maxText)
	}
	named := previewText.Match(text) || dir.fraction(tagNDPILens) < 0
	smaller := width < f.width && height < f.height
	// Each side of a reduced copy is rounded.
	reduced := smaller && max(f.width, f.height) >= leastReducedSide &&
		math.Abs(float64(width)*float64(f.height)-float64(height)*float64(f.width)) <= float64(f.width+f.height)
	switch {
	case f.width == 0:
		if precedesItsFrame(dir, named) {
			return true
		}
	case named, f.vendors && (smaller && !dir.has(tagOlympus) || f.tiled && !tiled):
		return true
	case reduced && (f.vendors || f.tiled || f.hasLevels || bits == 8 && f.bits > 8 && photometricOf(dir) > minIsBlack || f.frames == 1 && endsAsPyramid(dir, f.width)):
		f.hasLevels = true
		return true
	}
	f.width, f.height, f.bits, f.tiled, f.hasLevels = width, height, bits, tiled, false
	f.frames++
	f.vendors = f.vendors || bytes.HasPrefix(text, []byte("Aperio")) ||
		slices.ContainsFunc([]tag{tagOlympus, tagNDPILens, tagLSM, tagZeiss, tagFEI, tagTescan, tagGatanScale}, dir.has)
	return false
}

// endsAsPyramid reports whether pages follow, and all to the file's end are narrower again by the same
// factor. Less would not do, since frames of mixed sizes can fall twice in a row by chance.
func endsAsPyramid(dir *directory, widthBefore int64) bool {
	const maxLevels = 32
	factor := float64(dir.value(tagWidth, 0)) / float64(widthBefore)
	for level := range maxLevels {
		if dir.next == 0 {
			return level > 0
		}
		next, err := readDirectory(dir.container, dir.next)
		if err != nil || math.Abs(float64(next.value(tagWidth, 0))-factor*float64(dir.value(tagWidth, 0))) > 1 {
			return false
		}
		dir = next
	}
	return false
}

// leniently returns the start of a text, or nothing if it cannot be read: some writers add it last.
func leniently(dir *directory, t tag, limit int64) []byte {
	defer func(before error) { dir.err = before }(dir.err)
	return dir.bytes(t, limit)
}

// precedesItsFrame judges a page before any frame, by the page after it. That is a preview if it is named as
// one and differs in size, or is the 8-bit picture, often with a scale bar, that Olympus puts before deeper data.
func precedesItsFrame(dir *directory, named bool) bool {
	mayBeOlympus := !dir.has(tagOlympus) && dir.value(tagBitsPerSample, 1) == 8
	if dir.next == 0 || !named && !mayBeOlympus {
		return false
	}
	next, err := readDirectory(dir.container, dir.next)
	if err != nil {
		if named || bytes.HasPrefix(leniently(dir, tagMake, 16), []byte("Olympus Soft")) {
			dir.fail(err)
		}
		return false
	}
	differs := next.value(tagWidth, 0) != dir.value(tagWidth, 0) || next.value(tagHeight, 0) != dir.value(tagHeight, 0)
	return !isAuxiliary(next) && (named && differs || mayBeOlympus && next.has(tagOlympus))
}
