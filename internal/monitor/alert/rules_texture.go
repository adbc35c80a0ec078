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
	// lostDetail is the share of its usual amplitude below which the texture is gone.
	lostDetail = 0.1
	// A blur is defocus if its lesser variance is over roundEnough times its greater.
	// An alert that is on keeps its kind within roundSlack of that.
	roundEnough, roundSlack = 0.33, 0.2
)

// readTurn looks for a specimen that has gained, lost or changed its direction.
func (h *hearing) readTurn() reading {
	if h.Usual == nil || !h.Usual.Spectrum.textured() {
		return reading{grade: good}
	}
	if !h.now.Spectrum.textured() {
		return reading{}
	}
	now, usual := h.now.direction(), h.Usual.direction()
	limit := max(h.settings.StrengthChange, 4*math.Hypot(h.now.DirectionError, h.Usual.DirectionError), stepsOfMargin*h.Usual.DirectionStep)
	r := above(cmplx.Abs(now-usual), limit, release*limit, func(r reading) string {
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
func (h *hearing) readStrengthLimits() (r reading) {
	if len(h.result.Scales) == 0 {
		return r
	}
	strength, most, least := h.result.Strength, h.settings.MaxStrength, h.settings.MinStrength
	if most > 0 {
		r = above(strength, most, 0.8*most, func(r reading) string {
			return fmt.Sprintf("The texture has a direction at %s of strength %.2f, above the limit of %.2f.", degrees(r.angleDeg), r.value, r.limit)
		})
		r.angleDeg, r.directed = h.result.AngleDeg, true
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

func (h *hearing) readHurstLimit() reading {
	most := h.settings.MaxHurst
	if most == 0 || len(h.result.Scales) == 0 {
		return reading{}
	}
	return above(h.result.Hurst, most, 0.9*most, func(r reading) string {
		return fmt.Sprintf("The image is too smooth: its Hurst index is %.2f, above the limit of %.2f. Check the focus.", r.value, r.limit)
	})
}

// readBlur returns the readings of blur in one direction and in all. At most one is bad.
func (h *hearing) readBlur() (smeared, defocused reading) {
	if h.Usual == nil || !h.Usual.Spectrum.textured() {
		return reading{grade: good}, reading{grade: good}
	}
	r, found := h.measureBlur()
	if r = h.blurBand.pass(r); r.grade != bad {
		h.suspect = blur{}
		return r, r
	}
	h.suspect = found.plus(h.suspect, 0.6)
	round := roundEnough
	if h.faulty[atDefocus] {
		round -= roundSlack
	} else if h.faulty[atAnisotropy] {
		round += roundSlack
	}
	other := reading{grade: good, limit: r.limit}
	if h.suspect.least() > round*h.suspect.most() {
		r.explain = func(r reading) string {
			return fmt.Sprintf("The image is out of focus, with %.1f px more blur than usual. Refocus, and check the objective.", r.value)
		}
		return other, r
	}
	r.angleDeg, r.directed = h.suspect.angleDeg(), true
	r.explain = func(r reading) string {
		return fmt.Sprintf("The image is smeared by %.1f px along %s. Look for vibration, a moving stage or astigmatism.", r.value, degrees(r.angleDeg))
	}
	return r, other
}

// readDetail is for a defocus so strong that it leaves nothing to measure a blur on.
func (h *hearing) readDetail() reading {
	if h.Usual == nil || !h.Usual.Spectrum.textured() {
		return reading{grade: good}
	}
	light := min(max(lightShare(&h.now, h.Usual), h.settings.LightShare), 1)
	return below(h.now.Detail/h.Usual.Detail/light, lostDetail*h.contrastAllowance(), func(reading) string {
		return "The image has lost its detail. It is far out of focus, or nothing is in view."
	})
}

// measureBlur compares the frame with the baseline, which may show other views and so needs
// a wide margin, and with the recent frames of the same view, which need little.
func (h *hearing) measureBlur() (reading, blur) {
	now, grid := &h.now.Spectrum, h.measures.Grid
	overall, ok := h.fitter.fit(&h.Usual.Spectrum, now, grid)
	if !ok {
		return reading{}, blur{}
	}
	least := max(h.settings.AddedBlurPx*h.settings.AddedBlurPx, stepsOfMargin*h.Usual.BlurStep)
	grade := func(f blurFit) reading {
		limit := math.Sqrt(max(least, f.margin(max(h.Usual.DirectionError, h.now.DirectionError))))
		return above(math.Sqrt(max(f.most(), 0)), limit, math.Sqrt(release)*limit, nil)
	}
	r, found := grade(overall), overall.blur
	// stays is for a blur that is known to go on, and so needs no margin.
	stays := above(r.value, math.Sqrt(least), -1, nil)
	recent, known := h.fitter.fit(&h.view, now, grid)
	fresh, sameView := grade(recent), known && recent.sameView()
	switch {
	case overall.most() <= least/2:
		// Whatever recent frames say: something may have passed that made them sharper than usual.
	case h.viewGuessed && sameView:
		// A guess is good for telling whether the fault has ended, but not for finding one.
		if recent.nearer(h.added) {
			r = stays
		}
	case !h.viewGuessed && known && (fresh.grade > r.grade || fresh.grade == bad && recent.misfit < overall.misfit):
		r, found = fresh, recent.blur
	}
	blurred := bool(h.blurBand)
	switch {
	case blurred && !sameView && (h.viewGuessed || fresh.grade != bad) && overall.nearer(h.added):
		// The stage has moved during the fault, and the blur seems to have stayed.
		h.view, h.viewGuessed, r = now.sharpened(h.added, grid), true, stays
	case r.grade == bad && !h.viewGuessed:
		h.added = found
	case r.grade == bad, r.grade == doubtful && (blurred || sameView):
	case sameView && !h.viewGuessed:
		h.view.follow(now, 1.0/viewFrames)
	default:
		h.view, h.viewGuessed = *now, false
	}
	return r, found
}
