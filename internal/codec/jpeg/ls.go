package jpeg

import (
	"cmp"
	"errors"
)

// The interleaving modes of a JPEG-LS scan of several components.
const (
	byLine   = 1
	bySample = 2
)

// lsPresets are the coding parameters of T.87 C.2.4.1.1. Zero means the default.
type lsPresets struct {
	maxValue, t1, t2, t3, reset int32
}

func (p *lsPresets) read(segment []byte) error {
	const codingParameters = 1
	if len(segment) != 11 || segment[0] != codingParameters {
		return errors.New("JPEG-LS with mapping tables or over 65535 pixels a side is not supported")
	}
	for i, field := range []*int32{&p.maxValue, &p.t1, &p.t2, &p.t3, &p.reset} {
		*field = int32(word(segment[1+2*i:]))
	}
	return nil
}

func (p lsPresets) withDefaults(precision int, near int32) lsPresets {
	p.maxValue, p.reset = cmp.Or(p.maxValue, 1<<precision-1), cmp.Or(p.reset, 64)
	threshold := func(basic, least, perNear, floor int32) int32 {
		t := max(least, basic/max(1, 256/(p.maxValue+1))+perNear*near)
		if p.maxValue >= 128 {
			t = (min(p.maxValue, 4095)+128)/256*(basic-least) + least + perNear*near
		}
		if t > p.maxValue || t < floor {
			return floor
		}
		return t
	}
	p.t1 = cmp.Or(p.t1, threshold(3, 2, 3, near+1))
	p.t2 = cmp.Or(p.t2, threshold(7, 3, 5, p.t1))
	p.t3 = cmp.Or(p.t3, threshold(21, 4, 7, p.t2))
	return p
}

// An lsLine is a component's last two lines, with a sample more at each end.
type lsLine struct {
	*component
	line, above []int32
	runIndex    int
}

func (p *picture) lsBand(s *scan) (band, error) {
	near := int32(s.first)
	presets := s.presets.withDefaults(p.precision, near)
	switch {
	case presets.maxValue >= 1<<p.precision, near > presets.maxValue/2, presets.reset < 3,
		len(s.components) > 1 && s.last != byLine && s.last != bySample:
		return band{}, damaged("its JPEG-LS parameters are invalid")
	case s.pointTransform > 0:
		return band{}, errors.New("JPEG-LS with a point transform is not supported")
	}
	lines := make([]lsLine, len(s.components))
	for i, c := range s.components {
		c.hold(p.width, 1)
		lines[i] = lsLine{component: c, line: make([]int32, p.width+2), above: make([]int32, p.width+2)}
	}
	m := newModel(&bitReader{data: s.coded, ls: true}, presets, near)
	return p.lineBand(s, m.r, s.interval, func(fresh bool) {
		if fresh {
			m.forget()
		}
		for i := range lines {
			lines[i].begin(fresh)
		}
		if s.last == bySample && len(lines) > 1 {
			m.decodePixels(lines)
		}
		for i := range lines {
			l := &lines[i]
			if s.last != bySample || len(lines) == 1 {
				m.decodeLine(lines[i : i+1])
			}
			for x := range l.samples {
				l.samples[x] = uint16(l.line[x+1])
			}
		}
	}), nil
}

// begin sets the neighbours that lie outside the image (A.2.1).
func (l *lsLine) begin(fresh bool) {
	if l.line, l.above = l.above, l.line; fresh {
		clear(l.above)
		l.runIndex = 0
	}
	end := len(l.line) - 1
	l.line[0], l.above[end] = l.above[1], l.above[end-1]
}

// decodeLine decodes one component's line.
func (m *model) decodeLine(one []lsLine) {
	line, above := one[0].line, one[0].above
	for x := 1; x < len(line)-1; x++ {
		a, b, c := line[x-1], above[x], above[x-1]
		if context := m.context(a, b, c, above[x+1]); context != 0 {
			line[x] = m.regular(context, a, b, c)
		} else {
			x = m.decodeRun(one, x)
		}
	}
}

// decodePixels decodes a line whose components alternate, and run only together (B.3).
func (m *model) decodePixels(lines []lsLine) {
	for x := 1; x < len(lines[0].line)-1; x++ {
		var contexts [3]int32
		for i := range lines {
			l := &lines[i]
			contexts[i] = m.context(l.line[x-1], l.above[x], l.above[x-1], l.above[x+1])
		}
		if contexts == [3]int32{} {
			x = m.decodeRun(lines, x)
			continue
		}
		for i := range lines {
			l := &lines[i]
			l.line[x] = m.regular(contexts[i], l.line[x-1], l.above[x], l.above[x-1])
		}
	}
}

// runOrders is the table J of A.2.1: a set bit stands for a run of 2^J samples.
var runOrders = [32]int{0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// decodeRun decodes the run from x and the sample that interrupts it (A.7), and
// returns the place of that.
func (m *model) decodeRun(lines []lsLine, x int) int {
	r, index, start, end := m.r, &lines[0].runIndex, x, len(lines[0].line)-1
	for x < end {
		if r.fill(); r.take(1) == 0 {
			x += int(r.take(runOrders[*index]))
			r.invalid = r.invalid || x >= end
			break
		}
		if x += 1 << runOrders[*index]; x <= end {
			*index = min(*index+1, len(runOrders)-1)
		}
	}
	for i := range lines {
		l := &lines[i]
		value, run := l.line[start-1], l.line[start:min(x, end)]
		for j := range run {
			run[j] = value
		}
		if x < end {
			l.line[x] = m.interruption(value, l.above[x], len(lines) == 1, runOrders[*index])
		}
	}
	if x < end {
		*index = max(*index-1, 0)
	}
	return x
}
