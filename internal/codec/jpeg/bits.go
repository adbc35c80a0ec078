package jpeg

import "encoding/binary"

var errShortData = damaged("its data ends before its pixels do")

// A bitReader reads one scan's coded data, highest bit first. At a marker or the
// end it supplies zeros, so that callers need to check only now and then.
type bitReader struct {
	data []byte
	// ls selects the stuffing of T.87: a zero bit after 0xFF, where T.81 has a zero byte.
	ls       bool
	window   uint64 // count bits, at the top
	count    int
	invented int  // how many of the bits so far were such zeros
	stuffed  bool // the next byte has only seven bits
	restarts byte
	invalid  bool // some bits were no code
}

// fill leaves at least 32 bits in the window.
func (r *bitReader) fill() {
	if r.count < 32 {
		r.refill()
	}
}

func (r *bitReader) refill() {
	if len(r.data) >= 4 && !r.stuffed {
		// A byte of next is 0xFF if one of ^next is 0, which then borrows.
		if next := binary.BigEndian.Uint32(r.data); (^next-0x01010101)&next&0x80808080 == 0 {
			r.push(uint64(next), 32)
			r.data = r.data[4:]
			return
		}
	}
	for r.count < 32 {
		switch data := r.data; {
		case r.stuffed:
			r.push(uint64(data[0]), 7)
			r.data, r.stuffed = data[1:], false
		case len(data) > 0 && data[0] != 0xff:
			r.push(uint64(data[0]), 8)
			r.data = data[1:]
		case len(data) > 1 && r.ls && data[1] < 0x80:
			r.push(0xff, 8)
			r.data, r.stuffed = data[1:], true
		case len(data) > 1 && data[1] == 0:
			r.push(0xff, 8)
			r.data = data[2:]
		default:
			r.count, r.invented = r.count+32, r.invented+32
		}
	}
}

func (r *bitReader) push(value uint64, n int) {
	r.count += n
	r.window |= value << (uint(64-r.count) & 63)
}

// take returns n bits that are in the window already.
func (r *bitReader) take(n int) int32 {
	value := r.window >> 1 >> (uint(63-n) & 63)
	r.window <<= uint(n) & 63
	r.count -= n
	return int32(value)
}

// signed takes a difference of n bits, whose lower half is negative (T.81 F.2.2.1).
func (r *bitReader) signed(n int) int32 {
	negative := int32(int64(^r.window) >> 63)
	return r.take(n) + negative&(1-1<<(uint(n)&31))
}

func (r *bitReader) check() error {
	switch {
	case r.count < r.invented:
		return errShortData
	case r.invalid:
		return damaged("its data holds an invalid code")
	}
	return nil
}

// restart moves past the next restart marker, which must follow what was read.
func (r *bitReader) restart() error {
	if err := r.check(); err != nil {
		return err
	}
	rest := r.afterPadding()
	if len(rest) == 0 || len(rest) == len(r.data) || rest[0] != firstRestart+r.restarts%8 {
		return damaged("a restart marker is missing")
	}
	*r = bitReader{data: rest[1:], ls: r.ls, restarts: r.restarts + 1}
	return nil
}

// finish reports data that is left over, the only sign that a lossless decoder has lost synchronisation.
func (r *bitReader) finish() error {
	const slack = 8
	if len(r.afterPadding()) > slack {
		return damaged("its pixels end before its data does")
	}
	return r.check()
}

func (r *bitReader) afterPadding() []byte {
	rest := r.data
	for len(rest) > 0 && (rest[0] == 0 || rest[0] == 0xff) {
		rest = rest[1:]
	}
	return rest
}
