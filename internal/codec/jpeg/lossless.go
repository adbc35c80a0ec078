package jpeg

import "errors"

// A predictedLine is one component of a lossless scan (T.81 annex H).
type predictedLine struct {
	*component
	table       *huffman
	line, above []uint16
}

func (p *picture) losslessBand(s *scan) (band, error) {
	switch {
	case s.first < 1 || s.first > 7 || int(s.pointTransform) >= p.precision:
		return band{}, damaged("its predictor or point transform is invalid")
	case s.interval%p.width != 0:
		return band{}, errors.New("lossless JPEG that restarts within a row is not supported")
	}
	lines := make([]predictedLine, len(s.components))
	for i, c := range s.components {
		table, err := s.newHuffman(0, s.selectors[i]>>4)
		if err != nil {
			return band{}, err
		}
		c.hold(p.width, 1)
		lines[i] = predictedLine{c, table, make([]uint16, p.width), make([]uint16, p.width)}
	}
	r := &bitReader{data: s.coded}
	return p.lineBand(s, r, s.interval/p.width, func(fresh bool) {
		for x := range p.width {
			for i := range lines {
				lines[i].line[x] = difference(r, lines[i].table)
			}
		}
		for i := range lines {
			l := &lines[i]
			if fresh {
				addPredictions(l.line, l.above, 1<<(p.precision-int(s.pointTransform)-1), 1)
			} else {
				addPredictions(l.line, l.above, l.above[0], s.first)
			}
			for x, v := range l.line {
				l.samples[x] = v << s.pointTransform & uint16(1<<p.precision-1)
			}
			l.line, l.above = l.above, l.line
		}
	}), nil
}

// lineBand decodes one row at a time, with a restart after every so many rows.
// A fresh row is the first of the image or after a restart.
func (p *picture) lineBand(s *scan, r *bitReader, restartRows int, decode func(fresh bool)) band {
	y := 0
	return band{1, func() error {
		fresh := y == 0 || s.interval > 0 && y%restartRows == 0
		if fresh && y > 0 {
			if err := r.restart(); err != nil {
				return err
			}
		}
		decode(fresh)
		if y++; y == p.height {
			return r.finish()
		}
		return r.check()
	}}
}

func difference(r *bitReader, table *huffman) uint16 {
	size := table.decode(r)
	if size >= 16 { // the one difference of 16 bits needs no more
		r.invalid = r.invalid || size > 16
		return 1 << 15
	}
	return uint16(r.signed(size))
}

// addPredictions turns a line of differences into samples, modulo 2^16.
func addPredictions(line, above []uint16, start uint16, predictor int) {
	line[0] += start
	for x := 1; x < len(line); x++ {
		a, b, c := int32(line[x-1]), int32(above[x]), int32(above[x-1])
		switch predictor { // table H.1
		case 2:
			a = b
		case 3:
			a = c
		case 4:
			a += b - c
		case 5:
			a += (b - c) >> 1
		case 6:
			a = b + (a-c)>>1
		case 7:
			a = (a + b) >> 1
		}
		line[x] += uint16(a)
	}
}
