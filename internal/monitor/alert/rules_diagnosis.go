package alert

import (
	"fmt"
	"math"

	"isograin/analysis"
)

// A diagnosis takes some of a specimen's own softness for blur, so the blur added to another
// picture's must exceed these, in pixels. They were set on the tuning specimens of the validation.
const (
	// newFieldBlurPx is more than lies between two fields of one specimen.
	newFieldBlurPx = 1.5
	// newSpecimenBlurPx is more than lies between most pairs of specimens, and less than a defocus of 3 px adds.
	newSpecimenBlurPx = 2.4
	// beyondSoftSpecimensPx is more than even the softest of them reads in some of its fields.
	beyondSoftSpecimensPx = 2.9
)

// blurClearShare is clearShare for a deviation, as it is variances that add.
var blurClearShare = math.Sqrt(clearShare)

// readFindings makes a bad reading of each finding. A frame that was not diagnosed, or cannot tell, says nothing.
func (c *frameCheck) readFindings() {
	d := c.result.Diagnosis
	if d == nil {
		// An alert that is left from a run with diagnoses must be able to end.
		for r := rule(0); r < softerThanPast && !c.diagnosed; r++ {
			c.record(r, reading{grade: good})
		}
		return
	}
	c.diagnosed, c.smearFound, c.stripesFound = true, false, false
	for r := rule(0); r < findingRules && d.Judged; r++ {
		if r != foundSmear || d.Blur != nil {
			c.record(r, reading{grade: good, limit: c.triggers[r].latestBad.limit})
		}
		for _, f := range d.Findings {
			if string(f.Kind) == rules[r].cause && c.record(r, findingReading(f)) {
				c.smearFound, c.stripesFound = c.smearFound || r == foundSmear, c.stripesFound || r != foundSmear
			}
		}
	}
	if smear := c.readings[foundSmear]; smear.grade == bad && c.baselineDeniesSmear(smear.value) {
		c.record(foundSmear, reading{grade: good, limit: smear.limit})
	}
}

// baselineDeniesSmear reports whether the frame is no more smeared than like frames that were diagnosed as clean.
// One frame alone can mistake dim or defocused fibres for a smear. Such a frame is still not learnt.
func (c *frameCheck) baselineDeniesSmear(sizePx float64) bool {
	// Other views of one specimen fit about this well, and other specimens seldom do.
	const likeMisfit = 1.5
	if c.Usual == nil || c.Focus.Frames < c.settings.LearnFrames {
		return false
	}
	fit, ok := c.fitter.fit(&c.Usual.Spectrum, &c.now.Spectrum, c.measures.Grid)
	return ok && fit.misfit < likeMisfit && fit.most()-fit.least()+fit.standardError < sizePx*sizePx/2
}

// discountMiss keeps a lasting fault from passing for an intermittent one, where
// the diagnosis finds it only now and then but a rule with a baseline goes on seeing it.
func (c *frameCheck) discountMiss(finding rule, withBaseline reading) {
	if withBaseline.grade == bad && c.readings[finding].grade == good {
		c.readings[finding] = reading{}
	}
}

// preferSurerAngle sets a smear finding aside if a comparison within one view gives another direction.
// The specimen cancels in that, whereas aligned fibres pull the finding towards their own direction.
func (c *frameCheck) preferSurerAngle(withinView reading) {
	// Otherwise the two agree within a few degrees.
	const disagreementDeg = 8
	found := &c.readings[foundSmear]
	if found.grade == bad && withinView.grade == bad && withinView.conclusive && !c.triggers[foundSmear].on &&
		math.Abs(math.Remainder(found.angleDeg-withinView.angleDeg, 180)) > disagreementDeg {
		*found = reading{}
	}
}

func findingReading(f analysis.Finding) reading {
	return reading{
		grade: bad, value: f.Value, limit: f.Limit, angleDeg: f.AngleDeg, directed: true, conclusive: true,
		explain: func(reading) string { return f.Message },
	}
}

// measuredBlur is nil if the frame was not diagnosed, or has too little structure.
func (c *frameCheck) measuredBlur() *analysis.Blur {
	if c.result.Diagnosis == nil {
		return nil
	}
	return c.result.Diagnosis.Blur
}

// readFocus judges the round part of the blur, which is the ellipse's minor axis. What the user
// has named as good takes the place of the source's past.
func (c *frameCheck) readFocus() {
	most, reference := c.settings.MaxBlurPx, c.settings.Reference
	c.coverage.referenceUnfit = reference != nil && !reference.fits(c.result.PixelWidthUM)
	if c.coverage.referenceUnfit {
		reference = nil
	}
	var absolute, referred, past = reading{grade: good}, reading{grade: good}, reading{grade: good}
	if most == 0 && reference == nil {
		past = c.readAgainstPast()
	}
	c.record(softerThanPast, past)
	b := c.measuredBlur()
	if b == nil {
		return
	}
	if most > 0 {
		const clearAt = 0.9
		absolute = above(b.MinorPx, most, clearAt*most, func(r reading) string {
			return fmt.Sprintf("The image is out of focus: its blur is %.1f px, above the limit of %.1f px. Refocus.", r.value, r.limit)
		})
	}
	if reference != nil {
		limit := max(c.settings.AddedBlurPx, newFieldBlurPx)
		referred = above(addedTo(reference.BlurPx, b.MinorPx), limit, blurClearShare*limit, func(r reading) string {
			return fmt.Sprintf("The image is out of focus, with %.1f px more blur than the reference image. Refocus.", r.value)
		})
	}
	absolute.conclusive, referred.conclusive = true, true
	c.record(overMaxBlur, absolute)
	c.record(softerThanReference, referred)
}

// readAgainstPast finds a defocus that is so strong that no change of specimen explains it.
// Without a diagnosis's blur it goes by the spectrum, which a soft specimen misleads more often.
func (c *frameCheck) readAgainstPast() reading {
	// So wide a limit needs no more of a past than this.
	const leastFrames = 5
	limit := max(c.settings.AddedBlurPx, newSpecimenBlurPx)
	grade := func(addedPx float64) reading {
		c.coverage.noteBlurLimit(limit)
		return above(addedPx, limit, blurClearShare*limit, explainDefocus)
	}
	switch b := c.measuredBlur(); {
	case b != nil && c.Focus.Frames >= min(leastFrames, c.settings.LearnFrames):
		r := grade(addedTo(c.Focus.BlurPx, b.MinorPx))
		r.conclusive = r.value > beyondSoftSpecimensPx
		return r
	case c.diagnosed && c.result.Diagnosis == nil:
		return reading{}
	case c.Usual == nil || !c.Usual.Spectrum.textured():
		return reading{grade: good}
	}
	fit, ok := c.fitter.fit(&c.Usual.Spectrum, &c.now.Spectrum, c.measures.Grid)
	if !ok {
		return reading{}
	} else if fit.least() < roundEnough*fit.most() {
		return grade(0)
	}
	return grade(math.Sqrt(max(fit.least(), 0)))
}

// addedTo returns the blur that turns one deviation into a larger one.
func addedTo(beforePx, afterPx float64) float64 {
	return math.Sqrt(max(afterPx*afterPx-beforePx*beforePx, 0))
}

func explainDefocus(r reading) string {
	return fmt.Sprintf("The image is out of focus, with %.1f px more blur than usual. Refocus, and check the objective.", r.value)
}
