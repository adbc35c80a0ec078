package repair

import (
	"cmp"
	"image"
	"slices"

	"isograin/analysis/internal/kernel"
)

const (
	// A pixel is examined if its |L| is minOverBand times the band's mean, which white noise
	// reaches only in a pixel that is 11 standard deviations out,
	minOverBand = 12
	// and minOverBlock times its block's mean, which spares the time for busy parts of the picture.
	minOverBlock = 6
	// maxPasses: large spikes raise the mean, and keep a pass from finding smaller ones.
	maxPasses = 4

	// These bound the time that is spent on a picture with sharp structures of its own.
	// In a block, peaks under 1/blockPeakRange of the highest wait for the next pass,
	blockPeakRange = 16
	// and the search stops after this many that are no spike.
	maxBlockMisses = 8
	// In a band, it stops after freeFailures such blocks, and one more for every spikesPerFailure found.
	freeFailures, spikesPerFailure = 8, 4

	// A pass changes at most minChanges pixels, and one more in every pixelsPerChange. That bounds the undo list.
	minChanges, pixelsPerChange = 256, 64
)

// spikes finds hot and dead pixels, and zingers (hits of X-rays or cosmic rays). It fills in all that
// have the shape of one, and undoes that for those that do not stand out from what is left.
type spikes struct {
	suspects  []int
	found     []spike
	undo      []change
	strengths []float32
	changed   Bits
	touched   []bool
	cluster   cluster
	// failures counts the blocks whose peak was no spike.
	failures int
	// sharpest is the |L| of the sharpest structure in earlier bands, and hasStructure says that it had any.
	sharpest     float32
	hasStructure bool
}

type spike struct {
	// strength is the |L| of its peak.
	strength float32
	shape    shape
	changes  []change
}

type change struct {
	at  image.Point
	old float32
}

func (s *spikes) reset(width, rows int) {
	blocks, most := blocksIn(width)*blocksIn(rows), minChanges+width*rows/pixelsPerChange
	*s = spikes{
		suspects: Resize(s.suspects, blocks), strengths: Resize(s.strengths, max(blocks, most)), touched: Resize(s.touched, blocks),
		changed: Resize(s.changed, width*(rows+rowsAbove)/64+1),
		found:   Resize(s.found, most)[:0:most], undo: Resize(s.undo, most+maxCluster)[: 0 : most+maxCluster],
	}
}

// repair returns the number of spikes that it took out.
func (s *spikes) repair(w *window, v *survey, unit float32) (repaired int) {
	pixels := 0
	for y := w.top; y < w.bottom; y++ {
		pixels += w.row(y).usable
	}
	for range maxPasses {
		before := repaired
		if s.search(w, v, pixels); len(s.found) > 0 {
			repaired += s.acceptOrUndo(w, v, pixels, unit)
		}
		if repaired == before {
			break
		}
	}
	return repaired
}

// remember notes for later bands what this one holds.
func (s *spikes) remember(w *window, v *survey) {
	if w.bottom < w.height {
		s.sharpest = max(s.sharpest, s.highestPeak(v, skippedPeaks))
		s.hasStructure = s.hasStructure || w.textured()
	}
}

// search tries the blocks with the highest peaks first. Once several turn out to be
// structure, the lower ones could not stand out from them.
func (s *spikes) search(w *window, v *survey, pixels int) {
	var total float32
	for _, b := range v.blocks {
		total += b.Sum
	}
	floor := max(minOverBand*total/float32(max(pixels, 1)), s.sharpest)
	s.suspects, s.found, s.undo, s.failures = s.suspects[:0], s.found[:0], s.undo[:0], 0
	for i, b := range v.blocks {
		if b.Peak > floor && b.Peak*(kernel.BlockSide*kernel.BlockSide/minOverBlock) > b.Sum {
			s.suspects = append(s.suspects, i)
		}
	}
	slices.SortFunc(s.suspects, func(a, b int) int { return cmp.Or(cmp.Compare(v.blocks[b].Peak, v.blocks[a].Peak), a-b) })
	if len(s.suspects) > 0 {
		clear(s.changed)
	}
	common := false
	for _, block := range s.suspects {
		s.failures += count(!s.searchBlock(w, v, block, max(floor, v.blocks[block].Peak/blockPeakRange)))
		if s.failures > freeFailures+len(s.found)/spikesPerFailure {
			return
		}
		// Far too many to be accepted, unless they lie on a texture.
		if !common && len(s.found) > 2*rareSpots(pixels) {
			if common = true; !w.textured() {
				return
			}
		}
	}
}

// searchBlock reports whether the block's peak is explained: it has at least halved, or nothing but spikes was found.
func (s *spikes) searchBlock(w *window, v *survey, block int, floor float32) bool {
	left, top := v.corner(w, block)
	misses := 0
	// One pixel more, since the frame's edge shows only in the L beside it.
	for y := max(top-1, w.top); y < min(top+kernel.BlockSide+1, w.bottom); y++ {
		for x := max(left-1, 0); x < min(left+kernel.BlockSide+1, w.width) && misses < maxBlockMisses; x++ {
			switch l := w.laplacian(x, y); {
			case !(kernel.Abs(l) > floor) || !w.isPeak(x, y, l):
			case s.cluster.find(w, image.Pt(x, y), l) && s.reserve(w):
				before := len(s.undo)
				s.undo = s.cluster.fill(w, s.undo)
				s.found = append(s.found, spike{kernel.Abs(l), s.cluster.shape, s.undo[before:]})
			default:
				misses++
			}
		}
	}
	before := v.blocks[block].Peak
	v.measure(w, block, 1)
	return v.blocks[block].Peak < before/2 || misses == 0
}

// reserve reports whether there is room for the cluster, and none of it was changed in this pass.
func (s *spikes) reserve(w *window) bool {
	bit := func(at image.Point) int { return (at.Y-w.first)*w.width + at.X }
	if len(s.found) == cap(s.found) || len(s.undo)+maxCluster > cap(s.undo) ||
		slices.ContainsFunc(s.cluster.members(), func(at image.Point) bool { return s.changed.has(bit(at)) }) {
		return false
	}
	for _, at := range s.cluster.members() {
		s.changed.set(bit(at), bit(at)+1)
	}
	return true
}

// surveyAgain updates the blocks around the changes.
func (s *spikes) surveyAgain(w *window, v *survey) {
	clear(s.touched)
	for _, c := range s.undo {
		for _, step := range &sides {
			if at := c.at.Add(step); at.In(image.Rect(0, w.top, w.width, w.bottom)) {
				s.touched[(at.Y-w.top)/kernel.BlockSide*v.columns+at.X/kernel.BlockSide] = true
			}
		}
	}
	for block := range v.blocks {
		if s.touched[block] {
			v.measure(w, block, 1)
		}
	}
}
