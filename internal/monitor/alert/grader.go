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

// clearShare is the share of a limit that a value must fall to for an alert to clear.
// A third below the limit is more than the measures vary between frames of one view.
const clearShare = 0.65

// grader grades frames against their baseline, and keeps it.
type grader struct {
	settings  *Settings
	baselines baselines
	fitter    blurFitter

	fingerprint uint64
	// changing counts the frames in a row that differed from the one before, up to enoughChanges.
	changing int
	// recentBlur is the sum of the blur over the frames in a row that had too much, with more weight on the latest.
	recentBlur blur

	turnBand, strengthBand, blurBand, detailBand, hurstBand deadBand
}

// deadBand is for a rule that shares its kind with others. It is true from a bad reading to a good one.
type deadBand bool

// pass keeps a rule from holding an alert that it had no part in.
func (d *deadBand) pass(r reading) reading {
	if r.grade == borderline && !*d {
		r.grade = good
	} else if r.grade != unknown {
		*d = r.grade != good
	}
	return r
}

// frameCheck applies the rules to one frame.
type frameCheck struct {
	*grader
	*baseline
	measures *quality.Measures
	result   *analysis.Result
	now      summary
	faulty   [pictureKinds]bool
	readings [pictureKinds]reading
}

func (g *grader) learning() bool {
	return len(g.baselines) == 0 || g.baselines[len(g.baselines)-1].Usual == nil
}

// read grades a frame. faulty tells which alerts are on.
func (g *grader) read(m *quality.Measures, result *analysis.Result, faulty [pictureKinds]bool) [pictureKinds]reading {
	if m.Samples == 0 {
		return [pictureKinds]reading{}
	}
	c := frameCheck{grader: g, baseline: g.baselines.use(shape{m.Width, m.Height, m.Format}), measures: m, result: result, now: newSummary(m), faulty: faulty}
	g.fitter.compressed = m.Lossy || !m.Grainy() || m.Grain < m.Step*m.Step/2
	c.readAll()
	anyFault := false
	for at := range pictureKinds {
		anyFault = anyFault || faulty[at] || c.readings[at].grade == bad
	}
	if !anyFault {
		c.updateBaseline()
	} else if c.Usual != nil {
		c.samples = nil
	}
	return c.readings
}

// readAll goes from the cause that spoils most to the one that spoils least, and stops at the first that it finds.
func (c *frameCheck) readAll() {
	frozen := c.readRepetition()
	// With noise in it, a repeated frame is no picture of the present. Without, black or white may be.
	if c.measures.Grainy() && c.record(atFrozen, frozen) {
		return
	}
	if frozen.grade == good {
		c.record(atFrozen, frozen)
	}
	if c.record(atSaturation, c.readClipping()) {
		return
	}
	// A dark frame is of no use to the other rules, even where it is no fault.
	if dark := c.readLight(); c.record(atDark, dark) || dark.grade == bad {
		c.readings[atDark] = dark
		return
	}
	if c.record(atFrozen, frozen) {
		return
	}
	stripes := c.readStripes()
	striped := c.record(atStripes, stripes)
	// The spectrum leaves out the stripes' frequencies, which works up to this strength.
	const maxStripesForBlur = 1.5
	if striped && stripes.value > maxStripesForBlur {
		return
	}
	if gone := c.detailBand.pass(c.readDetail()); gone.grade > good && c.record(atDefocus, gone) {
		return
	}
	var turned reading
	if !striped {
		turned = worse(c.strengthBand.pass(c.readStrengthLimits()), c.turnBand.pass(c.readTurn()))
	}
	if turned.grade == bad && c.record(atAnisotropy, turned) {
		return
	}
	smeared, defocused := c.readBlur()
	if striped && smeared.grade == good && c.faulty[atAnisotropy] {
		smeared = reading{}
	}
	if turned.grade == bad {
		turned = reading{}
	}
	if !c.record(atAnisotropy, worse(smeared, turned)) && smeared.grade != bad {
		defocused = worse(defocused, c.hurstBand.pass(c.readHurstLimit()))
	}
	c.record(atDefocus, defocused)
}

// record keeps a reading unless its kind is ignored, and reports whether its fault is there.
func (c *frameCheck) record(at int, r reading) bool {
	if slices.Contains(c.settings.Ignore, Kinds[at]) {
		return false
	}
	c.readings[at] = r
	return r.grade == bad || r.grade == borderline && c.faulty[at]
}

func worse(a, b reading) reading {
	if b.grade > a.grade {
		return b
	}
	return a
}

// updateBaseline lets a good frame shape the baseline.
func (c *frameCheck) updateBaseline() {
	c.noteSteps(&c.now, &c.fitter, c.measures.Grid)
	if c.Usual == nil || c.baselineIsDarkOrEmpty() {
		c.learn(&c.now, c.settings.LearnFrames)
		return
	}
	c.samples = nil
	c.drift(&c.now, c.settings.DriftFrames)
}

// baselineIsDarkOrEmpty tells that the baseline was learnt with the lamp off, or nothing on the stage.
func (c *frameCheck) baselineIsDarkOrEmpty() bool {
	return c.now.Spectrum.textured() && !c.Usual.Spectrum.textured() || lightShare(c.Usual, &c.now) < c.settings.LightShare/4
}
