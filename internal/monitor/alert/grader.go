package alert

import (
	"slices"

	"isograin/analysis"
	"isograin/internal/monitor/quality"
)

// clearShare is the share of a limit that a value must fall to for an alert to clear.
// A third below the limit is more than the measures vary between frames of one view.
const clearShare = 0.65

// grader applies the rules to frames, and keeps their baselines.
type grader struct {
	settings  *Settings
	triggers  *triggers
	baselines baselines
	fitter    blurFitter

	fingerprint uint64
	// changing counts the frames in a row that differed from the one before, up to enoughChanges.
	changing int
	// blurred is true from a frame with too much added blur to a good one. recentBlur is
	// the sum of that blur over the bad frames in a row, with more weight on the latest.
	blurred    bool
	recentBlur blur
	// diagnosed says that some frame had a diagnosis. smearFound and stripesFound are about the latest that did.
	diagnosed, smearFound, stripesFound bool

	coverage coverage
}

// frameCheck applies the rules to one frame.
type frameCheck struct {
	*grader
	*baseline
	measures *quality.Measures
	result   *analysis.Result
	now      summary
	readings [pictureRules]reading
}

func (g *grader) learning() bool {
	return g.settings.Profile != Exposure && (len(g.baselines) == 0 || g.baselines[len(g.baselines)-1].Usual == nil)
}

// read grades a frame, and learns from it if it is good.
func (g *grader) read(m *quality.Measures, result *analysis.Result) [pictureRules]reading {
	if m.Samples == 0 {
		return [pictureRules]reading{}
	}
	c := frameCheck{grader: g, measures: m, result: result, now: newSummary(m)}
	g.fitter.compressed = m.Lossy || !m.Grainy() || m.Grain < m.Step*m.Step/2
	switch g.settings.Profile {
	case Exposure:
		c.baseline = new(baseline)
		c.readAll()
		return c.readings
	case Survey:
		// Nothing that a survey compares depends on the frame's size.
		c.baseline = g.baselines.use(shape{}, result.PixelWidthUM)
	default:
		c.baseline = g.baselines.use(shape{m.Width, m.Height, m.Format}, result.PixelWidthUM)
	}
	c.view.advance(&m.Landmarks)
	c.readAll()
	c.learnIfGood()
	return c.readings
}

// readAll takes the findings as they are. It then goes from the cause that spoils
// most to the one that spoils least, and stops at the first that it finds.
func (c *frameCheck) readAll() {
	c.readFindings()
	frozen := c.readRepetition()
	// With noise in it, a repeated frame is no picture of the present. Without, black or white may be.
	if c.measures.Grainy() && c.record(repetition, frozen) {
		return
	}
	if frozen.grade == good {
		c.record(repetition, frozen)
	}
	if c.record(clipping, c.readClipping()) {
		return
	}
	// A dark frame is of no use to the other rules, even where it is no fault.
	if dark := c.readLight(); c.record(lowLight, dark) || dark.grade == bad {
		c.readings[lowLight] = dark
		return
	}
	if !c.record(repetition, frozen) {
		c.readTexture()
	}
}

// readTexture applies the rules on stripes, blur and direction. A finding silences those that it would mislead.
func (c *frameCheck) readTexture() {
	// The spectrum leaves out the frequencies of row and column offsets, which works up to this strength.
	const maxStripesForBlur = 1.5
	var striped bool
	if !c.stripesFound {
		stripes := c.readStripes()
		c.discountMiss(foundPattern, stripes)
		if striped = c.record(rowOffsets, stripes); striped && stripes.value > maxStripesForBlur {
			return
		}
	}
	if c.record(detailLost, c.readDetail()) {
		return
	}
	c.readFocus()
	if c.stripesFound {
		return
	}
	var turned reading
	offLimits := false
	if !striped {
		turned, offLimits = c.readTurn(), !c.smearFound && c.record(strengthLimits, c.readStrengthLimits())
	}
	// Another specimen may feign any blur against the baseline.
	newSpecimen := c.isFault(specimenTurned, turned) && !c.grosslySmeared()
	smeared, defocused := c.readBlur(c.settings.Profile != Survey && !newSpecimen)
	if striped && smeared.grade == good && c.triggers[addedSmear].on {
		smeared = reading{}
	}
	c.record(addedDefocus, defocused)
	c.discountMiss(foundSmear, smeared)
	c.preferSurerAngle(smeared)
	if c.record(addedSmear, smeared) || smeared.grade == bad || c.smearFound {
		return
	}
	// A defocus takes the fine structures away, and with them their direction.
	if c.isFault(addedDefocus, defocused) || c.readings[softerThanPast].grade == bad {
		turned = reading{}
	}
	if !c.record(specimenTurned, turned) && !offLimits {
		c.record(overMaxHurst, c.readHurstLimit())
	}
}

// record keeps a reading unless its kind is ignored, and reports whether its fault is there.
func (c *frameCheck) record(r rule, found reading) bool {
	if !c.ignores(r) {
		found.provisional = c.diagnosed && c.result.Diagnosis == nil && r < clipping
		c.readings[r] = found
	}
	return c.isFault(r, found)
}

func (c *frameCheck) isFault(r rule, found reading) bool {
	return !c.ignores(r) && (found.grade == bad || found.grade == borderline && c.triggers[r].on)
}

func (g *grader) ignores(r rule) bool { return slices.Contains(g.settings.Ignore, rules[r].kind) }

// learnIfGood lets a frame shape the baseline, unless it or the frames around it have a fault.
func (c *frameCheck) learnIfGood() {
	faulty := c.smearFound || c.stripesFound
	for r := range pictureRules {
		faulty = faulty || c.triggers[r].on || c.readings[r].grade == bad
	}
	survey := c.settings.Profile == Survey
	empty := survey && c.measures.Grid != nil && !c.now.Spectrum.textured()
	if !faulty && !empty {
		c.updateBaseline(survey)
	} else if c.Usual != nil {
		c.samples = nil
	}
	c.coverage.noteFrame(c.baseline, faulty, empty)
}

func (c *frameCheck) updateBaseline(survey bool) {
	frames := c.settings.DriftFrames
	// A survey moves on to other specimens, so it forgets as fast as it learns.
	if survey && c.view.moved {
		frames = min(frames, c.settings.LearnFrames)
	}
	c.noteSteps(&c.now, &c.fitter, c.measures.Grid)
	if c.Usual == nil || !survey && c.baselineIsDarkOrEmpty() {
		c.learn(&c.now, c.settings.LearnFrames)
	} else {
		c.samples = nil
		c.drift(&c.now, frames)
	}
	if b := c.measuredBlur(); b != nil {
		c.Focus.follow(b.MinorPx, c.settings.LearnFrames, frames)
	}
}

// baselineIsDarkOrEmpty tells that the baseline was learnt with the lamp off, or nothing on the stage.
func (c *frameCheck) baselineIsDarkOrEmpty() bool {
	return c.now.Spectrum.textured() && !c.Usual.Spectrum.textured() || lightShare(c.Usual, &c.now) < c.settings.LightShare/4
}
