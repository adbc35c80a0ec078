package tiff

import (
	"encoding/binary"
	"errors"
	"math"

	"isograin/internal/codec/raster"
)

// lsm is the header of a Zeiss confocal file. Its pages run through the slices and then the
// time points, and the samples of a pixel are its channels. A nil lsm is any other file.
type lsm struct {
	width, slices, timePoints int64
	spacing                   raster.Spacing
	lastOffset                int64
}

func readLSM(dir *directory) *lsm {
	const atWidth, atSlices, atTimePoints, atVoxel, atScanType, size = 8, 16, 24, 40, 88, 90
	p := dir.record(tagLSM, size)
	if p == nil || string(p[:2]) != "LI" {
		return nil
	}
	count := func(at int) int64 { return bounded(int64(binary.LittleEndian.Uint32(p[at:]))) }
	l := &lsm{width: count(atWidth), slices: count(atSlices), timePoints: count(atTimePoints)}
	side := func(axis int) float64 { return littleDouble(p[atVoxel+8*axis:]) * raster.Metre }
	// In the other types of scan, the rows follow depth or time.
	const stack, timeSeries, stackSeries = 0, 3, 6
	if scan := binary.LittleEndian.Uint16(p[atScanType:]); scan != stack && scan != timeSeries && scan != stackSeries {
		l.slices, l.timePoints = 1, 1
	} else if l.width == dir.value(tagWidth, 0) {
		l.spacing = raster.Sides(side(0), side(1))
	}
	return l
}

func littleDouble(p []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(p)) }

// mend rewrites the tags in which LSM departs from TIFF.
func (l *lsm) mend(dir *directory) {
	if l == nil || dir.bigEndian || dir.offsetSize != 4 {
		return
	}
	const atValue = 8
	// Channels are declared to be RGB, however many they are.
	if photometricOf(dir) == rgb && dir.has(tagPhotometric) {
		binary.LittleEndian.PutUint32(dir.entries[tagPhotometric][atValue:], minIsBlack)
	}
	// Two depths would fit in their entry, but it may point to them instead.
	if depths := dir.values(tagBitsPerSample, 3); len(depths) == 2 && depths[0] != depths[1] {
		copy(dir.entries[tagBitsPerSample][atValue:], dir.record(tagBitsPerSample, 4))
	}
}

// checkOrder finds the page at which the 32-bit offsets of a large file start again from zero.
func (l *lsm) checkOrder(p *page) error {
	if l == nil {
		return nil
	}
	p.sizesAreDecoded = p.compression != uncompressed
	offset, err := p.offsets.at(p.usedSegments() - 1)
	if err == nil && p.src.Size() > math.MaxUint32 && offset < l.lastOffset {
		return errors.New("the part of an LSM file beyond 4 GiB is not supported; convert it to OME-TIFF")
	}
	l.lastOffset = offset
	return err
}

func (l *lsm) place(frame int64) position {
	return position{slice: axis{frame % l.slices, l.slices}, timePoint: axis{frame / l.slices % l.timePoints, l.timePoints}}
}
