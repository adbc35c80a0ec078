package tiff

import (
	"encoding/binary"
	"fmt"

	"isograin/internal/codec/raster"
)

const (
	noPredictor         = 1
	horizontalPredictor = 2
	floatPredictor      = 3
)

// preparePredictor also makes the layout little-endian where undoing the
// predictor rewrites every sample anyway.
func (p *page) preparePredictor(dir *directory) error {
	// Writers copy the tag to uncompressed files, where it has no meaning.
	if p.compression == uncompressed {
		return nil
	}
	p.predictor = dir.value(tagPredictor, noPredictor)
	switch bits := p.layout.Bits; {
	case p.predictor <= noPredictor:
	case p.predictor == horizontalPredictor && (bits == 8 || bits == 16 || bits == 32 || bits == 64),
		p.predictor == floatPredictor && p.layout.Kind == raster.Float:
		p.swapsBytes, p.layout.BigEndian = p.layout.BigEndian, false
	default:
		return fmt.Errorf("TIFF with predictor %d on these %d-bit samples is not supported", p.predictor, bits)
	}
	return nil
}

func (r *segmentReader) undoPredictor(row []byte) {
	p := r.page
	size := p.layout.Bits / 8
	switch p.predictor {
	case horizontalPredictor:
		if p.swapsBytes && size > 1 {
			raster.ReverseEach(row, size)
		}
		accumulate(row, size, size*p.layout.Samples)
	case floatPredictor:
		// The row holds the highest byte of every sample, then the next, and so on.
		accumulate(row, 1, p.layout.Samples)
		r.scratch = append(r.scratch[:0], row...)
		count := len(row) / size
		for rank := range size {
			for i, b := range r.scratch[rank*count:][:count] {
				row[i*size+size-1-rank] = b
			}
		}
	}
}

// accumulate adds to each little-endian sample the one that starts step bytes before it.
func accumulate(row []byte, size, step int) {
	le := binary.LittleEndian
	switch size {
	case 1:
		for i := step; i < len(row); i++ {
			row[i] += row[i-step]
		}
	case 2:
		for i := step; i < len(row); i += 2 {
			le.PutUint16(row[i:], le.Uint16(row[i:])+le.Uint16(row[i-step:]))
		}
	case 4:
		for i := step; i < len(row); i += 4 {
			le.PutUint32(row[i:], le.Uint32(row[i:])+le.Uint32(row[i-step:]))
		}
	case 8:
		for i := step; i < len(row); i += 8 {
			le.PutUint64(row[i:], le.Uint64(row[i:])+le.Uint64(row[i-step:]))
		}
	}
}
