package mrc

import (
	"bytes"
	"math"

	"isograin/internal/codec/raster"
)

func (h header) isIMODs() bool { return h.integer(atIMODStamp) == imodStamp }

// hasUnsignedBytes finds the writers that depart from the standard's signed bytes.
func (h header) hasUnsignedBytes() bool {
	if h.isIMODs() {
		return h.integer(atIMODFlags)&imodSignedBytes == 0
	}
	return h.real(atMinimum) >= 0 && h.real(atMaximum) > math.MaxInt8
}

// hasPackedBytes finds SerialEM's 4-bit samples from before mode 101. Their header gives half the width.
func (h header) hasPackedBytes() bool {
	if h.integer(atMode) != byteMode {
		return false
	}
	// Programs keep labels, so a label alone counts only while the width is still the halved one.
	// No detector is much taller than wide: a K3 on its side has 1.408, and upright and halved 1.421.
	const leastHalvedTallness = 1.415
	isHalved := float64(h.integer(atSize+4)) > leastHalvedTallness*float64(h.integer(atSize))
	return h.isIMODs() && h.integer(atIMODFlags)&imodNibbles != 0 ||
		isHalved && bytes.Contains(h.bytes[min(atLabels, len(h.bytes)):], []byte("4 bits packed"))
}

// isBottomFirst settles what the format leaves open. IMOD stores the bottom row first;
// programs that write an array as it is, and cameras, the top one.
func (h header) isBottomFirst(order raster.RowOrder) bool {
	switch order {
	case raster.TopFirst, raster.BottomFirst:
		return order == raster.BottomFirst
	case raster.AsIMOD: // it takes every file to be like its own, but for two kinds
		const mrc2014 = 20140
		isFEIs := bytes.HasPrefix(h.bytes[atExtendedType:], []byte("FEI")) && h.integer(atVersion) == mrc2014
		return h.isIMODs() || !isFEIs && h.integer(atAxes+4) != imodTopFirst
	}
	return h.isIMODs()
}
