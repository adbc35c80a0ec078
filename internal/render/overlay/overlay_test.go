package overlay

import (
	"slices"
	"testing"
)

func TestFarPaddingIsLeftOutOfTheStretch(t *testing.T) {
	for padding, wantBlack := range map[float64]float64{-9999: 105, 0: 0} {
		sorted := slices.Repeat([]float64{padding}, 300)
		for v := range 1002 {
			sorted = append(sorted, float64(100+v))
		}
		if black, white := stretch(sorted); black != wantBlack || white != 1097 {
			t.Errorf("with padding of %v: from %v to %v", padding, black, white)
		}
	}
}
