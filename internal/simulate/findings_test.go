package simulate

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestGroupsOfFaultsKeepTheirOrder(t *testing.T) {
	faults := Faults{Names: []string{"all", "none", "findings"}, Every: 1, Frames: 1}
	want := []string{"defocus", "astigmatism", "stripes", "dark", "motion", "saturation", "frozen", "", "smear", "jitter", "pattern", "ripple", "streaks", "comb"}
	for i := range want {
		if got, _ := faults.At(1 + i); got != want[i] {
			t.Errorf("turn %d is %q, want %q", i, got, want[i])
		}
	}
}

// filmRamp returns a frame of a slide that brightens to the right, over the same view without the fault.
func filmRamp(fault string) (ratio *Field, ramp float64, angleDeg float64) {
	const side, slope = 240, 0.002
	slide := NewField(side+2*RecordingMargin, side+2*RecordingMargin)
	for i := range slide.Values {
		slide.Values[i] = slope * float32(i%slide.Width-RecordingMargin-side/2)
	}
	camera, faults := Camera{Contrast: 1, Photons: 10000}, Faults{Names: []string{fault}, Every: 1, Frames: 1}
	recording, pixels := NewRecording(slide, camera, faults, side, side, NewRand(1, 0)), make([]byte, 2*side*side)
	for range 3 {
		recording.Capture(pixels)
	}
	ratio = NewField(side, side)
	for i := range ratio.Values {
		ratio.Values[i] = float32(binary.LittleEndian.Uint16(pixels[2*i:])) / (1 + slope*float32(i%side-side/2))
	}
	typical := slices.Sorted(slices.Values(ratio.Values))[len(ratio.Values)/2]
	for i := range ratio.Values {
		ratio.Values[i] = ratio.Values[i]/typical - 1
	}
	_, angleDeg = faults.At(2)
	return ratio, slope, angleDeg
}

func TestScanFaultsMoveRowsByTheirSize(t *testing.T) {
	for fault, want := range map[string]struct {
		deviation, correlation float64
		lag                    int
	}{Jitter: {1, 0, 1}, Ripple: {math.Sqrt(0.5), -1, ripplePeriodPx / 2}, Comb: {0.5, -1, 1}} {
		ratio, slope, _ := filmRamp(fault)
		shifts := make([]float64, ratio.Height)
		for i, v := range ratio.Values {
			shifts[i/ratio.Width] += float64(v) / slope / float64(ratio.Width)
		}
		// Shot noise of 1% adds this to the variance of a row's mean.
		noise := 1e-4 / slope / slope / float64(ratio.Width)
		variance := stat.Variance(shifts, nil) - noise
		correlation := stat.Covariance(shifts[want.lag:], shifts[:len(shifts)-want.lag], nil) / variance
		if math.Abs(math.Sqrt(variance)/want.deviation-1) > 0.15 || math.Abs(correlation-want.correlation) > 0.2 {
			t.Errorf("%s: deviation %.2f and correlation %.2f, want %+v", fault, math.Sqrt(variance), correlation, want)
		}
	}
}

func TestAPatternRunsAlongItsAngle(t *testing.T) {
	ratio, _, angleDeg := filmRamp(Pattern)
	sin, cos := math.Sincos(radians(angleDeg))
	amplitude := 0.0
	for i, v := range ratio.Values {
		right, up := float64(i%ratio.Width), -float64(i/ratio.Width)
		amplitude += 2 * float64(v) * math.Sin(2*math.Pi*(right*sin-up*cos)/patternPeriodPx) / float64(len(ratio.Values))
	}
	if math.Abs(amplitude-patternAmplitude) > 0.002 {
		t.Errorf("the amplitude along %v° is %.3f", angleDeg, amplitude)
	}
}

func TestStreaksStartAtABrightSpotAndFadeToTheRight(t *testing.T) {
	const spot = 30
	field, streaked := NewField(200, 2000), 0
	for y := range field.Height {
		field.Row(y)[spot-1] = 1000
	}
	field.AddStreaks(1, NewRand(1, 0))
	for y := range field.Height {
		if row := field.Row(y); row[spot] != 0 {
			if streaked++; row[spot-2] != 0 || math.Abs(float64(row[spot+80]/row[spot])-1/math.E) > 1e-3 {
				t.Fatalf("row %d is %v", y, row)
			}
		}
	}
	if streaked < 160 || streaked > 240 {
		t.Errorf("%d rows of 2,000 are streaked", streaked)
	}
}
