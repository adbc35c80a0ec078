package alert

import (
	"fmt"
	"math"
)

// enoughChanges shows that a source's frames differ as a rule, though they have no noise to speak of.
const enoughChanges = 3

// readRepetition lets a still picture without noise, such as a test chart, repeat.
func (c *frameCheck) readRepetition() reading {
	repeated := c.measures.Fingerprint == c.fingerprint
	c.fingerprint = c.measures.Fingerprint
	switch {
	case !repeated:
		c.changing = min(c.changing+1, enoughChanges)
	case c.measures.Grainy() || c.changing == enoughChanges || c.triggers[repetition].on:
		return reading{grade: bad, value: 1, explain: func(reading) string {
			return "The same frame keeps arriving. Restart the camera, or its driver."
		}}
	default:
		c.changing = 0
	}
	return reading{grade: good}
}

// lightShare is the light of one summary over that of another. The means would tell, but for the camera's
// unknown black level; the spread has none, and counts once the mean shows that light was lost.
func lightShare(now, usual *summary) float64 {
	share := 1.0
	if usual.Mean > 0 && usual.Quartile >= 0 {
		share = now.Mean / usual.Mean
	}
	// A flickering lamp changes the mean by less than this share.
	const flicker = 0.05
	switch lost := usual.Mean - now.Mean; {
	case lost <= max(flicker*math.Abs(usual.Mean), (usual.Mean-usual.Quartile)/2):
		return share
	case usual.Spread*usual.Spread > usual.Noise/4:
		return min(share, now.Spread/usual.Spread)
	case usual.Noise > 0:
		// An even field has only its shot noise to go by.
		return min(share, now.Noise/usual.Noise)
	}
	return share
}

// negative mirrors the levels of a summary, taking their distribution as symmetric.
func negative(s summary) *summary {
	s.Mean, s.Quartile = -s.Mean, s.Quartile-2*s.Mean
	return &s
}

// meanDeadBand is the share by which the mean must pass min_mean to clear, which is more than a lamp flickers.
const meanDeadBand = 0.05

// blackLevel is the mean, in steps, up to which a frame without texture is black.
const blackLevel = 2

func (c *frameCheck) readLight() reading {
	m, r := c.measures, reading{grade: good, value: 1, limit: c.settings.LightShare}
	if usual := c.standard(lowLight); usual != nil {
		share := lightShare(&c.now, usual)
		if m.MayBeNegative {
			share = min(share, lightShare(negative(c.now), negative(*usual)))
		}
		r = below(max(share, 0), c.lightLimit(), func(r reading) string {
			return fmt.Sprintf("The image has only %.0f%% of its usual light. Check the lamp, the shutter and the exposure.", 100*r.value)
		})
	}
	if black := blackLevel * m.Step; m.Top >= 0 && m.Mean <= black && m.Spread <= black && !c.now.Spectrum.textured() {
		r = worse(r, reading{grade: bad, limit: r.limit, explain: func(reading) string {
			return "The image is black. Check the lamp, the shutter and the exposure."
		}})
	}
	if least := c.settings.MinMean; least != nil {
		limit := above(-m.Mean, -*least, -*least-meanDeadBand*math.Abs(*least), func(r reading) string {
			return fmt.Sprintf("The mean brightness is %.5g, below the limit of %.5g. Check the lamp and the exposure.", r.value, r.limit)
		})
		limit.value, limit.limit = m.Mean, *least
		r = worse(r, limit)
	}
	return r
}

// standard returns what a rule on the signal compares the frame with, if anything. In a survey
// another field may be as dark or as striped as it likes, so the change must come while the field stays.
func (c *frameCheck) standard(r rule) *summary {
	switch {
	case c.settings.Profile != Survey:
		return c.Usual
	case !c.view.current && !c.triggers[r].suspects():
		return nil
	case !c.view.Spectrum.textured():
		// The view is not kept over a restart.
		return c.Usual
	}
	return &c.view.summary
}

// lightLimit is lower where the background is as bright as ever, as the view may just hold fewer objects.
func (c *frameCheck) lightLimit() float64 {
	limit, usual := c.settings.LightShare*c.contrastAllowance(), c.Usual
	if c.settings.Profile == Survey || c.now.Mean < usual.Quartile-(usual.Mean-usual.Quartile)/4 {
		return limit
	}
	fit, ok := c.fitter.fit(&c.previous.Spectrum, &c.now.Spectrum, c.measures.Grid)
	if dimmed := ok && fit.sameView() && lightShare(&c.now, &c.previous) < 0.5; dimmed || c.triggers[lowLight].on {
		return limit
	}
	return limit / 4
}

// contrastAllowance lowers the limits on lost light and detail where good frames differ much in contrast.
func (c *frameCheck) contrastAllowance() float64 {
	if c.Usual == nil {
		return 1
	}
	// Steps of up to a tenth are those of one specimen. Beyond that, three of them are allowed for.
	const usualStep, steps = 0.1, 3
	return min(math.Exp(steps*usualStep-steps*c.Usual.ContrastStep), 1)
}

// below grades a share that is bad below limit.
func below(value, limit float64, explain func(reading) string) reading {
	r := above(-value, -limit, -min(limit/clearShare, (1+limit)/2), explain)
	r.value, r.limit = value, limit
	return r
}

// directBeamShare is how much of a radiograph may be clipped as a matter of course, beside the patient.
const directBeamShare = 0.5

func (c *frameCheck) readClipping() reading {
	m, extra := c.measures, c.settings.ClippedShare
	// A few bright cells may always clip, and more in one view than in another. Drift is followed only so far.
	usual := extra
	switch {
	case c.settings.Profile == Exposure:
		usual = directBeamShare
	case c.settings.Profile != Survey && c.Usual != nil:
		usual = min(2*c.Usual.Clipped, 1.5*extra)
	}
	top := m.Top
	return above(m.Clipped, usual+extra, usual+clearShare*extra, func(r reading) string {
		return fmt.Sprintf("%.0f%% of the pixels are clipped at %.6g. Lower the exposure, the gain or the light.", 100*r.value, top)
	})
}

func (c *frameCheck) readStripes() reading {
	// A lattice can read as stripes in one frame and not in the next, so the baseline counts too.
	standard := c.standard(rowOffsets)
	if standard == nil || c.Usual == nil {
		return reading{grade: good}
	}
	read := func(now, usual, angleDeg float64, direction string) reading {
		// Variances add, and stripes that are always there vary by a good part of themselves.
		r := above(now, math.Hypot(c.settings.StripeRatio, 2*usual), math.Hypot(clearShare*c.settings.StripeRatio, 1.6*usual), explainStripes[direction])
		r.angleDeg, r.directed = angleDeg, true
		return r
	}
	rows := read(c.now.RowStripes, max(standard.RowStripes, c.Usual.RowStripes), 0, "rows")
	columns := read(c.now.ColumnStripes, max(standard.ColumnStripes, c.Usual.ColumnStripes), 90, "columns")
	if columns.value > rows.value {
		return worse(columns, rows)
	}
	return worse(rows, columns)
}

var explainStripes = map[string]func(reading) string{"rows": stripesAlong("rows"), "columns": stripesAlong("columns")}

func stripesAlong(direction string) func(reading) string {
	return func(r reading) string {
		return fmt.Sprintf("Stripes of %.1f times the noise run along the %s. Check the camera's power, cable and calibration.", r.value, direction)
	}
}
