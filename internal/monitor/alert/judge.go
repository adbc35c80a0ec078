package alert

import (
	"slices"

	"isograin/analysis"
	"isograin/internal/monitor/quality"
)

// The positions in Kinds of those that are read from frames.
const (
	atAnisotropy = iota
	atDefocus
	atStripes
	atSaturation
	atDark
	atFrozen
	pictureKinds
)

// release is the share of a limit that a value must fall to for an alert to clear.
const release = 0.65

// judge grades frames against their baseline, and keeps it.
type judge struct {
	settings  *Settings
	baselines baselines
	fitter    blurFitter

	fingerprint uint64
	// changing counts the frames in a row that differed from the one before, up to enoughChanges.
	changing int
	// suspect is the sum of the blur over the frames in a row that had too much, with more weight on the latest.
	suspect blur

	turnBand, strengthBand, blurBand, detailBand, hurstBand deadBand
}

// deadBand is for a rule that shares its kind with others. It is true from a bad reading to a good one.
type deadBand bool

// pass keeps a rule from holding an alert that it had no part in.
func (d *deadBand) pass(r reading) reading {
	if r.grade == doubtful && !*d {
		r.grade = good
	} else if r.grade != unknown {
		*d = r.grade != good
	}
	return r
}

// hearing is one frame before the judge.
type hearing struct {
	*judge
	*baseline
	measures *quality.Measures
	result   *analysis.Result
	now      look
	faulty   [pictureKinds]bool
	readings [pictureKinds]reading
}

func (j *judge) learning() bool {
	return len(j.baselines) == 0 || j.baselines[len(j.baselines)-1].Usual == nil
}

// read grades a frame. faulty tells which alerts are on.
func (j *judge) read(m *quality.Measures, result *analysis.Result, faulty [pictureKinds]bool) [pictureKinds]reading {
	if m.Samples == 0 {
		return [pictureKinds]reading{}
	}
	h := hearing{judge: j, baseline: j.baselines.use(shape{m.Width, m.Height, m.Format}), measures: m, result: result, now: newLook(m), faulty: faulty}
	j.fitter.compressed = m.Lossy || !m.Grainy() || m.Grain < m.Step*m.Step/2
	h.readAll()
	troubled := false
	for at := range pictureKinds {
		troubled = troubled || faulty[at] || h.readings[at].grade == bad
	}
	if !troubled {
		h.accept()
	} else if h.Usual != nil {
		h.samples = nil
	}
	return h.readings
}

// readAll goes from the cause that spoils most to the one that spoils least, and stops at the first that it finds.
func (h *hearing) readAll() {
	frozen := h.readRepetition()
	// With noise in it, a repeated frame is no picture of the present. Without, black or white may be.
	if h.measures.Grainy() && h.note(atFrozen, frozen) {
		return
	}
	if frozen.grade == good {
		h.note(atFrozen, frozen)
	}
	if h.note(atSaturation, h.readClipping()) {
		return
	}
	// A dark frame is of no use to the other rules, even where it is no fault.
	if dark := h.readLight(); h.note(atDark, dark) || dark.grade == bad {
		h.readings[atDark] = dark
		return
	}
	if h.note(atFrozen, frozen) {
		return
	}
	stripes := h.readStripes()
	striped := h.note(atStripes, stripes)
	// The spectrum leaves out the stripes' frequencies, which works up to this strength.
	const harmless = 1.5
	if striped && stripes.value > harmless {
		return
	}
	if gone := h.detailBand.pass(h.readDetail()); gone.grade > good && h.note(atDefocus, gone) {
		return
	}
	var turned reading
	if !striped {
		turned = worse(h.strengthBand.pass(h.readStrengthLimits()), h.turnBand.pass(h.readTurn()))
	}
	if turned.grade == bad && h.note(atAnisotropy, turned) {
		return
	}
	smeared, defocused := h.readBlur()
	if striped && smeared.grade == good && h.faulty[atAnisotropy] {
		smeared = reading{}
	}
	if turned.grade == bad {
		turned = reading{}
	}
	if !h.note(atAnisotropy, worse(smeared, turned)) && smeared.grade != bad {
		defocused = worse(defocused, h.hurstBand.pass(h.readHurstLimit()))
	}
	h.note(atDefocus, defocused)
}

// note keeps a reading unless its kind is ignored, and reports whether its fault is there.
func (h *hearing) note(at int, r reading) bool {
	if slices.Contains(h.settings.Ignore, Kinds[at]) {
		return false
	}
	h.readings[at] = r
	return r.grade == bad || r.grade == doubtful && h.faulty[at]
}

func worse(a, b reading) reading {
	if b.grade > a.grade {
		return b
	}
	return a
}

// accept lets a good frame shape the baseline.
func (h *hearing) accept() {
	h.noteSteps(&h.now, &h.fitter, h.measures.Grid)
	if h.Usual == nil || h.outshinesBaseline() {
		h.learn(&h.now, h.settings.LearnFrames)
		return
	}
	h.samples = nil
	h.drift(&h.now, h.settings.DriftFrames)
}

// outshinesBaseline tells that the baseline was learnt with the lamp off, or nothing on the stage.
func (h *hearing) outshinesBaseline() bool {
	return h.now.Spectrum.textured() && !h.Usual.Spectrum.textured() || lightShare(h.Usual, &h.now) < h.settings.LightShare/4
}
