package tiff

import (
	"encoding/binary"
	"math"
	"regexp"
	"strconv"
	"strings"

	"isograin/internal/codec/raster"
	"isograin/internal/codec/sem"
)

var semTags = []struct {
	tag  tag
	read func(text string, width, height int) sem.Description
}{
	{tagFEI, sem.FEI}, {tagOldFEI, sem.FEI}, {tagZeiss, sem.Zeiss}, {tagFEIXML, sem.Phenom},
	{tagTescan, sem.Tescan}, {tagWindowsComment, sem.Hitachi},
}

func readSEM(dir *directory, p *page) sem.Description {
	for _, vendor := range semTags {
		if !dir.has(vendor.tag) {
			continue
		}
		text := dir.bytes(vendor.tag, sem.MaxText)
		if vendor.tag == tagTescan { // binary, which must not pass for UTF-16
			return vendor.read(string(text), p.width, p.height)
		}
		return vendor.read(raster.Text(text), p.width, p.height)
	}
	return sem.Description{}
}

// gatanSpacing reads DigitalMicrograph's calibration. That of a diffraction pattern is no length.
func gatanSpacing(dir *directory) raster.Spacing {
	const maxUnit = 32
	side := func(axis tag) float64 {
		unit, _, _ := strings.Cut(string(dir.bytes(tagGatanUnit+axis, maxUnit)), "\x00")
		return dir.fraction(tagGatanScale+axis) * raster.UnitUM(raster.Text([]byte(unit)))
	}
	return raster.Sides(side(0), side(1))
}

// olympusSpacing reads the SIS record, whose header is followed by a list of blocks.
func olympusSpacing(dir *directory) raster.Spacing {
	const headerSize, entrySize, maxEntries, calibrationKind = 60, 8, 64, 1
	const atExponent, atX, atY, calibrationSize = 10, 12, 20, 28
	header := dir.record(tagOlympus, headerSize)
	if header == nil || string(header[:4]) != "SIS0" {
		return raster.Spacing{}
	}
	le := binary.LittleEndian
	count := int64(min(le.Uint16(header[headerSize-2:]), maxEntries))
	for list := dir.record(tagOlympus, headerSize+count*entrySize); len(list) > headerSize; list = list[entrySize:] {
		if entry := list[headerSize:]; le.Uint16(entry) == calibrationKind {
			// An image that was never calibrated has a pixel of 1, with no power of ten.
			if p := dir.bytesAt(int64(le.Uint32(entry[4:])), calibrationSize); p != nil && (le.Uint16(p[atExponent:]) != 0 || littleDouble(p[atX:]) != 1) {
				unit := math.Pow10(int(int16(le.Uint16(p[atExponent:])))) * raster.Metre
				return raster.Sides(littleDouble(p[atX:])*unit, littleDouble(p[atY:])*unit)
			}
		}
	}
	return raster.Spacing{}
}

var (
	aperioScale = regexp.MustCompile(`\| *MPP *= *([\d.,]+)`)
	// The scanned size may come first, and then the part of it that was saved.
	aperioSize = regexp.MustCompile(`\AAperio[^\n]*\n(?:\d+x\d+ \[\d+,\d+ )?(\d+)x\d+`)
)

// aperioSpacing reads a slide's description, whose scale is that of the full size alone.
func aperioSpacing(description string, width int) raster.Spacing {
	if !strings.HasPrefix(description, "Aperio") {
		return raster.Spacing{}
	}
	scale, size := aperioScale.FindStringSubmatch(description), aperioSize.FindStringSubmatch(description)
	if scale == nil || size != nil && size[1] != strconv.Itoa(width) {
		return raster.Spacing{}
	}
	side, _ := strconv.ParseFloat(strings.Replace(scale[1], ",", ".", 1), 64)
	return raster.Sides(side, side)
}
