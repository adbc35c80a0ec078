package jpeg

import (
	"errors"
	"slices"
)

// A blockReader decodes one component's blocks of a sequential scan (T.81 F.2.2).
type blockReader struct {
	*component
	dc, ac       *huffman
	steps        *[64]int32
	across, down int   // blocks in a coded unit
	level        int32 // the last DC coefficient
}

func (p *picture) sequentialBand(s *scan, used []*component) (band, error) {
	units, height := ceilDiv(p.width, 8*p.across), 8*p.down
	// A component that has a scan to itself is coded block by block.
	alone := len(s.components) == 1
	if c := s.components[0]; alone {
		if height%c.down != 0 {
			return band{}, errors.New("JPEG with fractional sampling is not supported")
		}
		units, height = ceilDiv(p.width*c.across, 8*p.across), height/c.down
	}
	readers := make([]blockReader, len(s.components))
	for i, c := range s.components {
		dc, dcErr := s.newHuffman(0, s.selectors[i]>>4)
		ac, acErr := s.newHuffman(1, s.selectors[i])
		switch {
		case dcErr != nil:
			return band{}, dcErr
		case acErr != nil:
			return band{}, acErr
		case s.quant[c.quantTable] == nil:
			return band{}, damaged("a quantisation table is missing")
		}
		b := &readers[i]
		if *b = (blockReader{c, dc, ac, s.quant[c.quantTable], c.across, c.down, 0}); alone {
			b.across, b.down = 1, 1
		}
		if slices.Contains(used, c) {
			c.hold(8*b.across*units, 8*b.down)
		}
	}
	r, done := &bitReader{data: s.coded}, 0
	return band{height, func() error {
		for unit := range units {
			if s.interval > 0 && done > 0 && done%s.interval == 0 {
				if err := r.restart(); err != nil {
					return err
				}
				for i := range readers {
					readers[i].level = 0
				}
			}
			for i := range readers {
				readers[i].readUnit(r, unit, p.precision)
			}
			done++
		}
		return r.check()
	}}, nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (b *blockReader) readUnit(r *bitReader, unit, precision int) {
	for y := range b.down {
		for x := range b.across {
			var block [64]int32
			if b.readBlock(r, &block); b.samples != nil {
				inverseDCT(b.samples[8*(y*b.stride+unit*b.across+x):], b.stride, &block, precision)
			}
		}
	}
}

func (b *blockReader) readBlock(r *bitReader, block *[64]int32) {
	const sixteenZeros, maxSize = 0xf0, 15
	size := b.dc.decode(r)
	if size > maxSize {
		r.invalid = true
		return
	}
	b.level += r.signed(size)
	block[0] = b.level * b.steps[0]
	for k := 1; k < 64; k++ {
		symbol := b.ac.decode(r)
		if symbol&15 == 0 && symbol != sixteenZeros { // the end of the block
			return
		}
		if k += symbol >> 4; k > 63 {
			r.invalid = r.invalid || symbol&15 != 0
			return
		}
		block[zigzag[k]&63] = r.signed(symbol&15) * b.steps[k]
	}
}
