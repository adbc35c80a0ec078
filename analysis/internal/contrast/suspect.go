package contrast

import (
	"math"
	"slices"
)

// These were chosen on real specimens with scan faults, grid lines and moiré. They only save time: a search decides.
const (
	// A pattern on an oriented specimen makes the scales disagree.
	minDisagreementDeg = 12
	// A wave's strength falls below this share within two binnings, as the specimen takes over.
	maxWaveShare = 0.6
)

// couldBePattern reports whether an anisotropic frame's scales look like those of a pattern that the instrument has made.
func couldBePattern(scales []Scale, angleDeg float64) bool {
	for i := range scales {
		s := &scales[i]
		if !s.decisive {
			continue
		}
		confirms := func(coarser Scale) bool { return coarser.decisive && coarser.Strength > maxWaveShare*s.Strength }
		// The lags see patterns that are too fine for the structure tensor.
		lags, _ := levelDirection(&s.sum)
		if math.Abs(math.Remainder(lags.angleDeg()-angleDeg, 180)) > minDisagreementDeg ||
			i+1 < len(scales) && !slices.ContainsFunc(scales[min(i+2, len(scales)-1):], confirms) {
			return true
		}
	}
	return false
}
