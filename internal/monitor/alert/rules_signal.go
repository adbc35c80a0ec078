package alert

import (
	"fmt"
	"math"
)

// enoughChanges shows that a source's frames differ as a rule, though they have no noise to speak of.
const enoughChanges = 3

// readRepetition lets a still picture without noise, such as a test chart, repeat.
func (h *hearing) readRepetition() reading {
	repeated := h.measures.Fingerprint == h.fingerprint
	h.fingerprint = h.measures.Fingerprint
	switch {
	case !repeated:
		h.changing = min(h.changing+1, enoughChanges)
	case h.measures.Grainy() || h.changing == enoughChanges || h.faulty[atFrozen]:
		return reading{grade: bad, value: 1, explain: func(reading) string {
			return "The same frame keeps arriving. Restart the camera, or its driver."
		}}
	default:
		h.changing = 0
	}
	return reading{grade: good}
}

// lightShare is the light of one look over that of another. The means would tell, but for the camera's
// unknown black level; the spread has none, and counts once the mean shows that light was lost.
func lightShare(now, usual *look) float64 {
	share := 1.0
	if usual.Mean > 0 && usual.Quartile >= 0 {
		share = now.Mean / usual.Mean
	}
	switch lost := usual.Mean - now.Mean; {
	case lost <= max(0.05*math.Abs(usual.Mean), (usual.Mean-usual.Quartile)/2):
		return share
	case usual.Spread*usual.Spread > usual.Noise/4:
		return min(share, now.Spread/usual.Spread)
	case usual.Noise > 0:
		// An even field has only its shot noise to go by.
		return min(share, now.Noise/usual.Noise)
	}
	return share
}

// blackLevel is the mean, in steps, up to which a frame without texture is black.
const blackLevel = 2

func (h *hearing) readLight() reading {
	m, r := h.measures, reading{grade: good, value: 1, limit: h.settings.LightShare}
	if h.Usual != nil {
		r = below(max(lightShare(&h.now, h.Usual), 0), h.lightLimit(), func(r reading) string {
			return fmt.Sprintf("The image has only %.0f%% of its usual light. Check the lamp, the shutter and the exposure.", 100*r.value)
		})
	}
	if black := blackLevel * m.Step; m.Top >= 0 && m.Mean <= black && m.Spread <= black && !h.now.Spectrum.textured() {
		r = worse(r, reading{grade: bad, limit: r.limit, explain: func(reading) string {
			return "The image is black. Check the lamp, the shutter and the exposure."
		}})
	}
	if least := h.settings.MinMean; least != nil {
		limit := above(-m.Mean, -*least, -*least-0.05*math.Abs(*least), func(r reading) string {
			return fmt.Sprintf("The mean brightness is %.5g, below the limit of %.5g. Check the lamp and the exposure.", r.value, r.limit)
		})
		limit.value, limit.limit = m.Mean, *least
		r = worse(r, limit)
	}
	return r
}

// lightLimit is lower where the background is as bright as ever, as the view may just hold fewer objects.
func (h *hearing) lightLimit() float64 {
	limit, usual := h.settings.LightShare*h.contrastAllowance(), h.Usual
	if h.now.Mean < usual.Quartile-(usual.Mean-usual.Quartile)/4 {
		return limit
	}
	fit, ok := h.fitter.fit(&h.previous.Spectrum, &h.now.Spectrum, h.measures.Grid)
	if dimmed := ok && fit.sameView() && lightShare(&h.now, &h.previous) < 0.5; dimmed || h.faulty[atDark] {
		return limit
	}
	return limit / 4
}

// contrastAllowance lowers the limits on lost light and detail where good frames differ much in contrast.
func (h *hearing) contrastAllowance() float64 {
	return min(math.Exp(0.3-3*h.Usual.ContrastStep), 1)
}

// below grades a share that is bad below limit.
func below(value, limit float64, explain func(reading) string) reading {
	r := above(-value, -limit, -min(limit/release, (1+limit)/2), explain)
	r.value, r.limit = value, limit
	return r
}

func (h *hearing) readClipping() reading {
	m, extra := h.measures, h.settings.ClippedShare
	// A few bright cells may always clip, and more in one view than in another. Drift is followed only so far.
	usual := extra
	if h.Usual != nil {
		usual = min(2*h.Usual.Clipped, 1.5*extra)
	}
	top := m.Top
	return above(m.Clipped, usual+extra, usual+release*extra, func(r reading) string {
		return fmt.Sprintf("%.0f%% of the pixels are clipped at %.6g. Lower the exposure, the gain or the light.", 100*r.value, top)
	})
}

func (h *hearing) readStripes() reading {
	if h.Usual == nil {
		return reading{grade: good}
	}
	read := func(now, usual, angleDeg float64, lines string) reading {
		// Variances add, and stripes that are always there vary by a good part of themselves.
		r := above(now, math.Hypot(h.settings.StripeRatio, 2*usual), math.Hypot(release*h.settings.StripeRatio, 1.6*usual), explainStripes[lines])
		r.angleDeg, r.directed = angleDeg, true
		return r
	}
	rows, columns := read(h.now.RowStripes, h.Usual.RowStripes, 0, "rows"), read(h.now.ColumnStripes, h.Usual.ColumnStripes, 90, "columns")
	if columns.value > rows.value {
		return worse(columns, rows)
	}
	return worse(rows, columns)
}

var explainStripes = map[string]func(reading) string{"rows": stripesAlong("rows"), "columns": stripesAlong("columns")}

func stripesAlong(lines string) func(reading) string {
	return func(r reading) string {
		return fmt.Sprintf("Stripes of %.1f times the noise run along the %s. Check the camera's power, cable and calibration.", r.value, lines)
	}
}
