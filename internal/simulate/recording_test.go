package simulate

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestSmearsHaveTheirVarianceAlongTheirAngleOnly(t *testing.T) {
	for _, angleDeg := range []float64{0, 17, 45, 111} {
		for variance, weight := range map[float64]func(float64) float64{1.8*1.8 - 1.2*1.2: gaussian(astigmatismPx), 3: box(motionPx), 9: semicircle(smearPx)} {
			sin, cos := math.Sincos(radians(angleDeg))
			var sum, along, across float64
			for j, row := range newSmear(angleDeg, weight) {
				for i, w := range row {
					x, y, w := float64(i-smearReach), float64(smearReach-j), float64(w)
					sum, along, across = sum+w, along+w*math.Pow(x*cos+y*sin, 2), across+w*math.Pow(y*cos-x*sin, 2)
				}
			}
			if math.Abs(sum-1) > 1e-5 || math.Abs(along-variance) > 0.01 || math.Abs(across) > 0.001 {
				t.Errorf("at %v°: sum %v, variances %v and %v, want %v and 0", angleDeg, sum, along, across, variance)
			}
		}
	}
}

func TestRecordingHasItsFlickerBleachingAndFaults(t *testing.T) {
	const side, every = 48, 250
	camera := DefaultCamera()
	camera.Vignetting = 0
	faults := Faults{Names: []string{"none", "none", "none", Dark, Stripes, Frozen}, Every: every, Frames: 20}
	recording := NewRecording(NewField(100, 100), camera, faults, side, side, NewRand(1, 0))
	pixels, previous := make([]byte, 2*side*side), []byte{}
	var means, rowVariances []float64
	for frame := range 6*every + 30 {
		fault := recording.Capture(pixels)
		if (fault == Frozen) != bytes.Equal(pixels, previous) {
			t.Fatalf("frame %d has the fault %q", frame, fault)
		}
		rows := make([]float64, side)
		for i := range side * side {
			rows[i/side] += float64(binary.LittleEndian.Uint16(pixels[2*i:])) / side
		}
		mean, variance := stat.MeanVariance(rows, nil)
		means, rowVariances, previous = append(means, mean), append(rowVariances, variance), bytes.Clone(pixels)
	}
	late, deviation := stat.MeanStdDev(means[4*every+20:6*every], nil)
	for what, ratio := range map[string]float64{
		"the first light":    stat.Mean(means[:10], nil) / 2000,
		"the bleached light": late / 1400,
		"the flicker":        deviation / late / 0.02,
		"the dim lamp":       stat.Mean(means[4*every:][:20], nil) / late / 0.01,
		"the stripes":        math.Sqrt(stat.Mean(rowVariances[5*every:][:20], nil)/late-1.0/side) / 0.6,
	} {
		if math.Abs(ratio-1) > 0.1 {
			t.Errorf("%s is %.3f times what it should be", what, ratio)
		}
	}
	overexpose(pixels)
	if share := float64(bytes.Count(pixels, []byte{255, 255})) / (side * side); math.Abs(share-1.0/6) > 0.015 {
		t.Errorf("%.3f of the pixels are clipped", share)
	}
}
