package lettering

import (
	"image"
	"slices"
)

const (
	// maxRuns bounds what is traced from one seed. A line of text across 4,000 pixels has fewer.
	maxRuns = 1 << 13
	// No stroke is wider than maxStroke, and no shape larger than maxArea. That spares tracing the ground.
	maxStroke, maxArea = 48, 1 << 15
	// workPerRun is what a run costs beside its pixels.
	workPerRun = 8
)

// run is the pixels of row y from x to end−1.
type run struct{ y, x, end int32 }

// tracer follows connected ink.
type tracer struct {
	ink
	// cut is the level from which a pixel is ink.
	cut  float32
	runs []run
	// seen marks the runs, and spoilt those of them that belong to something too large to be followed.
	seen, spoilt []uint64
	rowWords     int
	// work counts the pixels that were looked at.
	work int
}

func (t *tracer) reset(width, rows int) {
	t.begin(ink{}, 0)
	t.rowWords = (width + 63) / 64
	t.runs = slices.Grow(t.runs, min(maxRuns, width*rows/2))
	words := rows * t.rowWords
	t.seen, t.spoilt = slices.Grow(t.seen[:0], words)[:words], slices.Grow(t.spoilt[:0], words)[:words]
}

// begin forgets all runs. Ink will be what lies above this share of the way from the ground to its level.
func (t *tracer) begin(i ink, share float32) {
	for _, r := range t.runs {
		from, to := t.word(int(r.x), int(r.y)), t.word(int(r.end)-1, int(r.y))+1
		clear(t.seen[from:to])
		clear(t.spoilt[from:to])
	}
	t.ink, t.cut, t.runs = i, i.ground+share*i.contrast(), t.runs[:0]
}

// word and the runs count rows from the window's first.
func (t *tracer) word(x, y int) int { return y*t.rowWords + x>>6 }

func (t *tracer) has(marks []uint64, x, y int) bool { return marks[t.word(x, y)]>>(x&63)&1 != 0 }

func (t *tracer) mark(marks []uint64, r run) {
	for x, end := int(r.x), int(r.end); x < end; x = x | 63 + 1 {
		marks[t.word(x, int(r.y))] |= ^uint64(0) >> (64 - min(end-x, 64)) << (x & 63)
	}
}

func (t *tracer) isInk(v float32) bool { return t.sign*v >= t.cut }

// isInStroke reports whether the ink around a pixel soon ends, along its row or its column.
func (t *tracer) isInStroke(w *Window, x, y int) bool {
	length := func(dx, dy int) (n int) {
		for n <= maxStroke && t.isInk(w.at(x+n*dx, y+n*dy)) {
			n++
		}
		t.work += n
		return n
	}
	return length(1, 0)+length(-1, 0) <= maxStroke || length(0, 1)+length(0, -1) <= maxStroke
}

// trace returns the runs that touch an unseen pixel of ink by a side or a corner, and their
// box. It gives up on a shape that is taller than maxHeight.
func (t *tracer) trace(w *Window, x, y, maxHeight int) (runs []run, box image.Rectangle, whole bool) {
	first, limit := len(t.runs), t.work+maxArea
	take := func(x, y int) bool {
		row, end := w.Rows[y], x
		for x > 0 && t.isInk(row[x-1]) {
			x--
		}
		for end < len(row) && t.isInk(row[end]) {
			end++
		}
		t.work += end - x + workPerRun
		if box = box.Union(image.Rect(x, w.First+y, end, w.First+y+1)); len(t.runs) == maxRuns {
			return false
		}
		t.runs = append(t.runs, run{int32(y), int32(x), int32(end)})
		t.mark(t.seen, t.runs[len(t.runs)-1])
		return box.Dy() <= maxHeight && t.work <= limit
	}
	whole = take(x, y-w.First)
	for next := first; whole && next < len(t.runs); next++ {
		r := t.runs[next]
		for _, y := range [2]int{int(r.y) - 1, int(r.y) + 1} {
			if y < 0 || y >= len(w.Rows) {
				continue
			}
			row := w.Rows[y]
			for x, end := max(int(r.x)-1, 0), min(int(r.end)+1, len(row)); whole && x < end; x++ {
				if !t.isInk(row[x]) {
					continue
				}
				whole = !t.has(t.spoilt, x, y) && (t.has(t.seen, x, y) || take(x, y))
				for x+1 < end && t.isInk(row[x+1]) {
					x++
				}
			}
		}
	}
	for i := first; !whole && i < len(t.runs); i++ {
		t.mark(t.spoilt, t.runs[i])
	}
	return t.runs[first:], box, whole
}
