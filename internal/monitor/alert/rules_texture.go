package alert

import (
	"fmt"
	"math"
	"math/cmplx"
)

const (
	// stepsOfMargin is how many usual steps from frame to frame a change must exceed.
	stepsOfMargin = 4
	// directionErrors is how many standard errors a change of direction must exceed, as is usual for a test of every frame.
	directionErrors = 4
	// lostDetail is the share of its usual amplitude below which the texture is gone.
	lostDetail = 0.1
)

// expectsTexture reports whether each frame should show the specimen of the baseline.
func (c *frameCheck) expectsTexture() bool {
	return c.settings.Profile != Survey && c.Usual != nil && c.Usual.Spectrum.textured()
}

// readTurn looks for a specimen that has gained, lost or changed its direction.
func (c *frameCheck) readTurn() reading {
	if !c.expectsTexture() {
		return reading{grade: good}
	}
	if !c.now.Spectrum.textured() {
		return reading{}
	}
	now, usual := c.now.direction(), c.Usual.direction()
	limit := max(c.settings.StrengthChange, directionErrors*math.Hypot(c.now.DirectionError, c.Usual.DirectionError), stepsOfMargin*c.Usual.DirectionStep)
	followLimit(&c.coverage.turnLimit, limit)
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
	strength, most, least := c.result.Strength, c.settings.MaxStrength, c.settings.MinStrength
	if most == 0 && least == 0 {
		return reading{grade: good}
	} else if len(c.result.Scales) == 0 {
		return r
	}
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
	if most == 0 {
		return reading{grade: good}
	} else if len(c.result.Scales) == 0 {
		return reading{}
	}
	return above(c.result.Hurst, most, 0.9*most, func(r reading) string {
		return fmt.Sprintf("The image is too smooth: its Hurst index is %.2f, above the limit of %.2f. Check the focus.", r.value, r.limit)
	})
}

// readDetail is for a defocus so strong that it leaves nothing to measure a blur on.
func (c *frameCheck) readDetail() reading {
	if !c.expectsTexture() {
		return reading{grade: good}
	}
	light := min(max(lightShare(&c.now, c.Usual), c.settings.LightShare), 1)
	return below(c.now.Detail/c.Usual.Detail/light, lostDetail*c.contrastAllowance(), func(reading) string {
		return "The image has lost its detail. It is far out of focus, or nothing is in view."
	})
}
