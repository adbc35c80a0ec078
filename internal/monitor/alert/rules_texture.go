package alert

import (
	"fmt"
	"math"
	"math/cmplx"
)

const (
	// viewFrames is how many frames the picture of the present view remembers.
	viewFrames = 12
	// stepsOfMargin is how many usual steps from frame to frame a change must exceed.
	stepsOfMargin = 4
	// directionErrors is how many standard errors a change of direction must exceed, as is usual for a test of every frame.
	directionErrors = 4
	// blurMemory is the weight of the earlier frames in recentBlur, so that about three decide its shape.
	blurMemory = 0.6
	// lostDetail is the share of its usual amplitude below which the texture is gone.
	lostDetail = 0.1
	// A blur is defocus if its lesser variance is over roundEnough times its greater.
	// An alert that is on keeps its kind within roundSlack of that.
	roundEnough, roundSlack = 0.33, 0.2
)

// readTurn looks for a specimen that has gained, lost or changed its direction.
func (c *frameCheck) readTurn() reading {
	if c.Usual == nil || !c.Usual.Spectrum.textured() {
		return reading{grade: good}
	}
	if !c.now.Spectrum.textured() {
		return reading{}
	}
	now, usual := c.now.direction(), c.Usual.direction()
	limit := max(c.settings.StrengthChange, directionErrors*math.Hypot(c.now.DirectionError, c.Usual.DirectionError), stepsOfMargin*c.Usual.DirectionStep)
	r := above(cmplx.Abs(now-usual), limit, clearShare*limit, func(r reading) string {
		switch {
		case cmplx.Abs(now) < cmplx.Abs(usual)/2:
			return fmt.Sprintf("The texture has lost its direction of %s. Check the specimen.", degrees(r.angleDeg))
		case cmplx.Abs(usual) < cmplx.Abs(now)/2:
			return fmt.Sprintf("The texture has become directional, at %s. Check the specimen, and look for vibration.", degrees(r.angleDeg))
		}
		return fmt.Sprintf("The texture's direction has changed, from strength %.2f at %s to %.2f at %s. Check the specimen.",
			cmplx.Abs(usual), degrees(halfAngleDeg(usual)), cmplx.Abs(now), degrees(r.angleDeg))
	})
	if r.angleDeg, r.directed = halfAngleDeg(now), true; cmplx.Abs(now) < cmplx.Abs(usual)/2 {
		r.angleDeg = halfAngleDeg(usual)
	}
	return r
}

func degrees(angleDeg float64) string { return fmt.Sprintf("%d°", int(math.Round(angleDeg))%180) }

// readStrengthLimits holds the result's strength to the absolute limits.
func (c *frameCheck) readStrengthLimits() (r reading) {
	if len(c.result.Scales) == 0 {
		return r
	}
	strength, most, least := c.result.Strength, c.settings.MaxStrength, c.settings.MinStrength
	if most > 0 {
		r = above(strength, most, 0.8*most, func(r reading) string {
			return fmt.Sprintf("The texture has a direction at %s of strength %.2f, above the limit of %.2f.", degrees(r.angleDeg), r.value, r.limit)
		})
		r.angleDeg, r.directed = c.result.AngleDeg, true
	}
	if least > 0 {
		weak := above(-strength, -least, -least-0.1*min(least, 1-least), func(r reading) string {
			return fmt.Sprintf("The texture's direction has a strength of only %.2f, below the limit of %.2f.", r.value, r.limit)
		})
		weak.value, weak.limit = strength, least
		r = worse(r, weak)
	}
	return r
}

func (c *frameCheck) readHurstLimit() reading {
	most := c.settings.MaxHurst
	if most == 0 || len(c.result.Scales) == 0 {
		return reading{}
	}
	return above(c.result.Hurst, most, 0.9*most, func(r reading) string {
		return fmt.Sprintf("The image is too smooth: its Hurst index is %.2f, above the limit of %.2f. Check the focus.", r.value, r.limit)
	})
}

// readBlur returns the readings of blur in one direction and in all. At most one is bad.
func (c *frameCheck) readBlur() (smeared, defocused reading) {
	if c.Usual == nil || !c.Usual.Spectrum.textured() {
		return reading{grade: good}, reading{grade: good}
	}
	r, found := c.measureBlur()
	if r = c.blurBand.pass(r); r.grade != bad {
		c.recentBlur = blur{}
		return r, r
	}
	c.recentBlur = found.plus(c.recentBlur, blurMemory)
	round := roundEnough
	if c.faulty[atDefocus] {
		round -= roundSlack
	} else if c.faulty[atAnisotropy] {
		round += roundSlack
	}
	other := reading{grade: good, limit: r.limit}
	if c.recentBlur.least() > round*c.recentBlur.most() {
		r.explain = func(r reading) string {
			return fmt.Sprintf("The image is out of focus, with %.1f px more blur than usual. Refocus, and check the objective.", r.value)
		}
		return other, r
	}
	r.angleDeg, r.directed = c.recentBlur.angleDeg(), true
	r.explain = func(r reading) string {
		return fmt.Sprintf("The image is smeared by %.1f px along %s. Look for vibration, a moving stage or astigmatism.", r.value, degrees(r.angleDeg))
	}
	return r, other
}

// readDetail is for a defocus so strong that it leaves nothing to measure a blur on.
func (c *frameCheck) readDetail() reading {
	if c.Usual == nil || !c.Usual.Spectrum.textured() {
		return reading{grade: good}
	}
	light := min(max(lightShare(&c.now, c.Usual), c.settings.LightShare), 1)
	return below(c.now.Detail/c.Usual.Detail/light, lostDetail*c.contrastAllowance(), func(reading) string {
		return "The image has lost its detail. It is far out of focus, or nothing is in view."
	})
}

// measureBlur compares the frame with the baseline, which may show other views and so needs
// a wide margin, and with the recent frames of the same view, which need little.
func (c *frameCheck) measureBlur() (reading, blur) {
	now, grid := &c.now.Spectrum, c.measures.Grid
	overall, ok := c.fitter.fit(&c.Usual.Spectrum, now, grid)
	if !ok {
		return reading{}, blur{}
	}
	least := max(c.settings.AddedBlurPx*c.settings.AddedBlurPx, stepsOfMargin*c.Usual.BlurStep)
	grade := func(f blurFit) reading {
		limit := math.Sqrt(max(least, f.margin(max(c.Usual.DirectionError, c.now.DirectionError))))
		return above(math.Sqrt(max(f.most(), 0)), limit, math.Sqrt(clearShare)*limit, nil)
	}
	r, found := grade(overall), overall.blur
	// stays is for a blur that is known to go on, and so needs no margin.
	stays := above(r.value, math.Sqrt(least), -1, nil)
	recent, known := c.fitter.fit(&c.view, now, grid)
	fresh, sameView := grade(recent), known && recent.sameView()
	switch {
	case overall.most() <= least/2:
		// Whatever recent frames say: something may have passed that made them sharper than usual.
	case c.viewGuessed && sameView:
		// A guess is good for telling whether the fault has ended, but not for finding one.
		if recent.nearer(c.added) {
			r = stays
		}
	case !c.viewGuessed && known && (fresh.grade > r.grade || fresh.grade == bad && recent.misfit < overall.misfit):
		r, found = fresh, recent.blur
	}
	blurred := bool(c.blurBand)
	switch {
	case blurred && !sameView && (c.viewGuessed || fresh.grade != bad) && overall.nearer(c.added):
		// The stage has moved during the fault, and the blur seems to have stayed.
		c.view, c.viewGuessed, r = now.sharpened(c.added, grid), true, stays
	case r.grade == bad && !c.viewGuessed:
		c.added = found
	case r.grade == bad, r.grade == borderline && (blurred || sameView):
	case sameView && !c.viewGuessed:
		c.view.follow(now, 1.0/viewFrames)
	default:
		c.view, c.viewGuessed = *now, false
	}
	return r, found
}
