package alert

import (
	"fmt"
	"math"

	"isograin/internal/monitor/quality"
)

const (
	// viewFrames is how many frames the picture of the present view remembers.
	viewFrames = 12
	// The view keeps the strongest stripes of its good frames, and lets them fade over about 100 frames.
	stripeMemory = 0.99
	// blurMemory is the weight of the earlier frames in recentBlur, so that about three decide its shape.
	blurMemory = 0.6
	// A blur is defocus if its lesser variance is over roundEnough times its greater.
	// An alert that is on keeps its kind within roundSlack of that.
	roundEnough, roundSlack = 0.33, 0.2
)

// view is how the present field of view looks without a fault.
type view struct {
	summary
	// added is the blur found on top of it, and guessed says that it is a blurred frame, sharpened by that.
	added   blur
	guessed bool
	// landmarks are the latest frame's, and moved says that they differ from those of the frame before.
	landmarks quality.Landmarks
	moved     bool
	// current says that no frame has moved since the summary was taken.
	current bool
}

func (v *view) advance(next *quality.Landmarks) {
	v.moved, v.landmarks = !v.landmarks.Match(next), *next
	v.current = v.current && !v.moved
}

// takeView makes the frame the view, with this spectrum, and without any stripes that are a fault.
func (c *frameCheck) takeView(s spectrum, guessed bool) {
	v, seen := &c.view, c.now
	if seen.Spectrum = s; c.readings[rowOffsets].grade > good {
		seen.RowStripes, seen.ColumnStripes = v.RowStripes, v.ColumnStripes
	} else if v.current {
		seen.RowStripes, seen.ColumnStripes = max(seen.RowStripes, stripeMemory*v.RowStripes), max(seen.ColumnStripes, stripeMemory*v.ColumnStripes)
	}
	v.summary, v.guessed, v.current = seen, guessed, true
}

// readBlur returns the readings of added blur in one direction and in all. At most one is bad.
// Unless the specimen is that of the baseline, only a change within one field of view counts.
func (c *frameCheck) readBlur(sameSpecimen bool) (smeared, defocused reading) {
	if c.settings.Profile == Exposure || sameSpecimen && (c.Usual == nil || !c.Usual.Spectrum.textured()) {
		return reading{grade: good}, reading{grade: good}
	}
	r, found := c.measureBlur(sameSpecimen)
	if r.grade == borderline && !c.blurred {
		r.grade = good
	} else if r.grade != unknown {
		c.blurred = r.grade != good
	}
	if r.grade != bad {
		c.recentBlur = blur{}
		return r, r
	}
	c.recentBlur = found.plus(c.recentBlur, blurMemory)
	round := roundEnough
	if c.triggers.anyOn(Defocus) || c.readings[softerThanPast].grade == bad {
		round -= roundSlack
	} else if c.triggers[addedSmear].on {
		round += roundSlack
	}
	other := reading{grade: good, limit: r.limit}
	if c.recentBlur.least() > round*c.recentBlur.most() {
		r.explain = explainDefocus
		return other, r
	}
	r.angleDeg, r.directed = c.recentBlur.angleDeg(), true
	r.explain = func(r reading) string {
		return fmt.Sprintf("The image is smeared by %.1f px along %s. Look for vibration, a moving stage or astigmatism.", r.value, degrees(r.angleDeg))
	}
	return r, other
}

// grosslySmeared tells a smear that is strong enough to turn the texture from a specimen that has turned.
// It takes much detail along one direction, and leaves the other about as it was.
func (c *frameCheck) grosslySmeared() bool {
	// An astigmatism of 4 by 1 px reads up to 0.18.
	const acrossShare = 0.2
	fit, ok := c.fitter.fit(&c.Usual.Spectrum, &c.now.Spectrum, c.measures.Grid)
	return ok && fit.most() > grossVariance && math.Abs(fit.least()) < acrossShare*fit.most()
}

// measureBlur compares the frame with the baseline, which may show other views and so needs
// a wide margin, and with the recent frames of the same view, which need little.
func (c *frameCheck) measureBlur(sameSpecimen bool) (reading, blur) {
	now, grid, v, usual := &c.now.Spectrum, c.measures.Grid, &c.view, c.Usual
	if usual == nil {
		usual = new(summary)
	}
	overall, ok := c.fitter.fit(&usual.Spectrum, now, grid)
	if !ok && sameSpecimen || !now.textured() {
		return reading{}, blur{}
	}
	least := c.settings.AddedBlurPx * c.settings.AddedBlurPx
	if sameSpecimen {
		least = max(least, stepsOfMargin*usual.BlurStep)
	}
	grade := func(f blurFit) reading {
		limit := math.Sqrt(max(least, f.margin(max(usual.DirectionError, c.now.DirectionError))))
		return above(math.Sqrt(max(f.most(), 0)), limit, blurClearShare*limit, nil)
	}
	r, found := grade(overall), overall.blur
	// stays is for a blur that is known to go on, and so needs no margin.
	stays := above(r.value, math.Sqrt(least), -1, nil)
	recent, known := c.fitter.fit(&v.Spectrum, now, grid)
	fresh, sameView := grade(recent), known && recent.sameView()
	if !sameSpecimen {
		known = known && v.current
		r, sameView = reading{grade: good, limit: fresh.limit}, known
	}
	if sameSpecimen || known {
		c.coverage.noteBlurLimit(r.limit)
	}
	if sameView {
		c.coverage.noteBlurLimit(fresh.limit)
	}
	switch {
	case sameSpecimen && overall.most() <= least/2:
		// Whatever recent frames say: something may have passed that made them sharper than usual.
	case v.guessed && sameView:
		// A guess is good for telling whether the fault has ended, but not for finding one.
		if recent.nearer(v.added) {
			r = stays
		}
	case !v.guessed && known && (fresh.grade > r.grade || fresh.grade == bad && recent.misfit < overall.misfit):
		r, found = fresh, recent.blur
	}
	r.conclusive = v.current && !v.guessed && fresh.grade == bad
	switch {
	case c.blurred && !sameView && (v.guessed || !known || fresh.grade != bad) && overall.nearer(v.added):
		// The stage has moved during the fault, and the blur seems to have stayed.
		c.takeView(now.sharpened(v.added, grid), true)
		r = stays
	case r.grade == bad && !v.guessed:
		v.added = found
	case r.grade == bad, r.grade == borderline && (c.blurred || sameView):
	case sameView && !v.guessed:
		v.Spectrum.follow(now, 1.0/viewFrames)
		c.takeView(v.Spectrum, false)
	default:
		c.takeView(*now, false)
	}
	return r, found
}
