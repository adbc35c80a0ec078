package files

import (
	"hash/crc32"
	"io"
	"math/bits"
)

const (
	// A file is sampled at this many places, from its first bytes to its last.
	samplePlaces = 16
	sampleBytes  = 256
	allPlaces    = 1<<samplePlaces - 1
	// An append may alter the header, and the link from what was the last page.
	placesOfAnAppend = 2
)

// change is how a file came to differ from what it was.
type change uint8

const (
	// appended is also what a new file is.
	appended change = iota
	// overwritten means that nothing of the earlier frame is left.
	overwritten
	// patched means that the file may be part old and part new.
	patched
)

type samples [samplePlaces]uint16

// sample sums the places that a file of the given size has.
func sample(file io.ReaderAt, size int64) (sums samples) {
	data := make([]byte, min(sampleBytes, size/samplePlaces))
	for i := range sums {
		n, _ := file.ReadAt(data, (size-int64(len(data)))*int64(i)/(samplePlaces-1)) // the decoder reports errors
		sums[i] = uint16(crc32.ChecksumIEEE(data[:n]))
	}
	return sums
}

// rewriteHistory follows which parts of one file change. A writer that overwrites a file in pieces,
// and closes it between them, leaves no other sign that it has not finished.
type rewriteHistory struct {
	size, modified int64
	samples        samples
	latest         change
	// These have a bit for each place that changed: at the last overwriting, and at any.
	lastMoved, everMoved uint16
	// piecewise says that the writer was caught part-way, so that a file which is new throughout may still hold two frames.
	piecewise bool
}

// after returns the history with the file's present state. open says that a stack is known to have more to come.
func (h rewriteHistory) after(file io.ReaderAt, size, modified int64, open bool) rewriteHistory {
	if size == h.size && modified == h.modified {
		return h
	}
	var moved uint16
	now := sample(file, h.size)
	for i := range now {
		if now[i] != h.samples[i] {
			moved |= 1 << i
		}
	}
	count := bits.OnesCount16
	switch {
	case count(moved) <= placesOfAnAppend && (size > h.size || size == h.size && open):
		h.latest = appended
	case size < h.size || size > h.size && count(moved) > samplePlaces/2:
		h = rewriteHistory{size: h.size, latest: overwritten}
	case moved == 0:
		h.latest = patched
	default:
		// A header, a border or a data bar stays the same in every frame. So only a part of what moves shows a piece.
		h.everMoved |= moved
		isPiece := func(places uint16) bool { return places != 0 && 4*count(places) <= 3*count(h.everMoved) }
		h.piecewise = h.piecewise || isPiece(moved) || isPiece(h.lastMoved)
		h.latest = patched
		if !h.piecewise && (moved == allPlaces || moved == h.everMoved && moved == h.lastMoved && count(moved) > samplePlaces/2) {
			h.latest = overwritten
		}
		h.lastMoved = moved
	}
	if size != h.size {
		now = sample(file, size)
	}
	h.size, h.modified, h.samples = size, modified, now
	return h
}

// settle notes that the present state is taken for whole.
func (h *rewriteHistory) settle() {
	if h.piecewise {
		h.lastMoved, h.everMoved, h.piecewise = 0, 0, false
	}
}
