package dicom

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// A tag is a group number followed by an element number.
type tag uint32

func (t tag) group() uint32 { return uint32(t >> 16) }

const (
	tagStoredClass    tag = 0x0002_0002
	tagTransferSyntax tag = 0x0002_0010
	tagClass          tag = 0x0008_0016
	tagImagerSpacing  tag = 0x0018_1164
	tagShutter        tag = 0x0018_1600 // the shape; left, right, upper and lower edge follow in steps of 2
	tagCollimator     tag = 0x0018_1700 // likewise
	tagScannedSpacing tag = 0x0018_2010
	tagRegions        tag = 0x0018_6011
	tagRegionFormat   tag = 0x0018_6012
	tagRegionLeft     tag = 0x0018_6018 // the upper, right and lower edge follow in steps of 2
	tagRegionUnit     tag = 0x0018_6024 // along x; y follows after 2
	tagRegionStep     tag = 0x0018_602c // likewise
	tagSamples        tag = 0x0028_0002
	tagPhotometric    tag = 0x0028_0004
	tagPlanar         tag = 0x0028_0006
	tagFrames         tag = 0x0028_0008
	tagRows           tag = 0x0028_0010
	tagColumns        tag = 0x0028_0011
	tagSpacing        tag = 0x0028_0030
	tagAspectRatio    tag = 0x0028_0034
	tagBitsAllocated  tag = 0x0028_0100
	tagBitsStored     tag = 0x0028_0101
	tagHighBit        tag = 0x0028_0102
	tagSigned         tag = 0x0028_0103
	tagIntensitySign  tag = 0x0028_1041
	tagRedDescriptor  tag = 0x0028_1101 // green and blue follow
	tagRedTable       tag = 0x0028_1201 // likewise
	tagLossy          tag = 0x0028_2110
	tagLUTShape       tag = 0x2050_0020
	tagPlaneSpacing   tag = 0x3002_0011

	tagCollimatorMacro tag = 0x0018_9407
	tagShutterMacro    tag = 0x0018_9472
	tagMeasuresMacro   tag = 0x0028_9110
	tagPropertiesMacro tag = 0x0028_9443
	tagSharedGroups    tag = 0x5200_9229
	tagPerFrameGroups  tag = 0x5200_9230

	tagFloatPixels  tag = 0x7fe0_0008
	tagDoublePixels tag = 0x7fe0_0009
	tagPixels       tag = 0x7fe0_0010
	tagItem         tag = 0xfffe_e000
	tagItemEnd      tag = 0xfffe_e00d
	tagSequenceEnd  tag = 0xfffe_e0dd
)

// kept reports whether a tag's value is read at all, and the bytes in each of its numbers, or 0 for text.
func kept(t tag) (keep bool, size int) {
	switch t {
	case tagSamples, tagPlanar, tagRows, tagColumns, tagBitsAllocated, tagBitsStored, tagHighBit, tagSigned, tagIntensitySign,
		tagRedDescriptor, tagRedTable, tagRedTable + 1, tagRedTable + 2, tagRegionFormat, tagRegionUnit, tagRegionUnit + 2:
		return true, 2
	case tagRegionLeft, tagRegionLeft + 2, tagRegionLeft + 4, tagRegionLeft + 6:
		return true, 4
	case tagRegionStep, tagRegionStep + 2:
		return true, 8
	case tagStoredClass, tagTransferSyntax, tagClass, tagPhotometric, tagFrames, tagLossy, tagLUTShape,
		tagSpacing, tagImagerSpacing, tagScannedSpacing, tagPlaneSpacing, tagAspectRatio,
		tagShutter, tagShutter + 2, tagShutter + 4, tagShutter + 6, tagShutter + 8,
		tagCollimator, tagCollimator + 2, tagCollimator + 4, tagCollimator + 6, tagCollimator + 8:
		return true, 0
	}
	return false, 0
}

// attributes are the values that are kept, with their numbers little-endian.
type attributes map[tag][]byte

func (a attributes) text(t tag) string { return strings.Trim(string(a[t]), " \x00") }

// word returns the i-th 16-bit value.
func (a attributes) word(t tag, i, fallback int) int {
	if len(a[t]) < 2*i+2 {
		return fallback
	}
	return int(binary.LittleEndian.Uint16(a[t][2*i:]))
}

// decimal returns the i-th number of a text, or 0.
func (a attributes) decimal(t tag, i int) float64 {
	if len(a[t]) == 0 {
		return 0
	}
	fields := strings.SplitN(a.text(t), `\`, i+2)
	if i >= len(fields) {
		return 0
	}
	// Writers in some locales put a comma for the point.
	v, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(fields[i]), ",", ".", 1), 64)
	if err != nil || math.IsNaN(v) {
		return 0
	}
	return v
}
