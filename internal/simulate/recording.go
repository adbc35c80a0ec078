package simulate

import (
	"encoding/binary"
	"image"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// recordingTravel is how far the stage can go, in pixels.
	recordingTravel = 512
	// RecordingMargin is what a Recording needs on each side of a view.
	RecordingMargin = smearReach

	framesPerJump = 40
	flicker       = 0.02
	// The light falls by the share bleaching, with a time constant of bleachingFrames.
	bleaching, bleachingFrames = 0.3, 200
)

// Recording films one slide as a real microscope would: the stage drifts and jumps,
// the lamp flickers, the specimen bleaches, and now and then there is a fault.
type Recording struct {
	camera Camera
	faults Faults
	slide  *Field
	random *rand.Rand

	frame int
	// stage is the top left corner of the view and its margin.
	stage         image.Point
	view, scratch *Field
	previous      []byte
}

// NewRecording takes a slide as Camera.Project gives it, at least RecordingMargin larger than a frame on each side.
func NewRecording(slide *Field, camera Camera, faults Faults, width, height int, random *rand.Rand) *Recording {
	return &Recording{camera: camera, faults: faults, slide: slide, random: random, view: NewField(width, height)}
}

// Capture writes the next frame to dst, as grey.Uint16LE, and returns its fault or "".
func (r *Recording) Capture(dst []byte) (fault string) {
	fault, angleDeg := r.faults.At(r.frame)
	r.moveStage()
	camera := r.camera
	camera.Photons *= (1 + flicker*r.random.NormFloat64()) * (1 + bleaching*math.Expm1(-float64(r.frame)/bleachingFrames))
	r.frame++
	if fault == Frozen {
		copy(dst, r.previous)
		return fault
	}
	field, view := r.slide, image.Rect(0, 0, r.view.Width, r.view.Height)
	if r.blur(fault, angleDeg) || r.disturb(fault, angleDeg) {
		field = r.view
	} else {
		view = view.Add(r.stage).Add(image.Pt(RecordingMargin, RecordingMargin))
	}
	if fault == Dark {
		camera.Photons *= dimLamp
	}
	camera.Expose(dst, field, view, r.random)
	pixels := dst[:2*len(r.view.Values)]
	switch fault {
	case Stripes:
		r.addStripes(pixels)
	case Saturation:
		overexpose(pixels)
	}
	if next, _ := r.faults.At(r.frame); next == Frozen {
		r.previous = append(r.previous[:0], pixels...)
	}
	return fault
}

func (r *Recording) moveStage() {
	jump := r.frame == 0 || r.random.IntN(framesPerJump) == 0
	move := func(position, travel int) int {
		if jump {
			return r.random.IntN(travel + 1)
		}
		return min(max(position+r.random.IntN(5)-2, 0), travel)
	}
	r.stage.X = move(r.stage.X, r.slide.Width-r.view.Width-2*RecordingMargin)
	r.stage.Y = move(r.stage.Y, r.slide.Height-r.view.Height-2*RecordingMargin)
}

// blur fills the view if the fault is a blur.
func (r *Recording) blur(fault string, angleDeg float64) bool {
	switch fault {
	case Astigmatism:
		newSmear(angleDeg, gaussian(astigmatismPx)).apply(r.view, r.slide, r.stage.X, r.stage.Y)
	case Motion:
		newSmear(angleDeg, box(motionPx)).apply(r.view, r.slide, r.stage.X, r.stage.Y)
	case Smear:
		newSmear(angleDeg, semicircle(smearPx)).apply(r.view, r.slide, r.stage.X, r.stage.Y)
	case Defocus:
		// The first pass is along the rows alone, so it can fill the second one's margin above and below.
		if r.scratch == nil {
			r.scratch = NewField(r.view.Width, r.view.Height+2*smearReach)
		}
		taps := &newSmear(0, gaussian(defocusPx))[smearReach]
		clear(r.scratch.Values)
		clear(r.view.Values)
		for y := range r.scratch.Height {
			for i, tap := range taps {
				addScaled(r.scratch.Row(y), r.slide.Row(r.stage.Y + y)[r.stage.X+i:], tap)
			}
		}
		for j, tap := range taps {
			addScaled(r.view.Values, r.scratch.Values[j*r.view.Width:], tap)
		}
	default:
		return false
	}
	return true
}

// disturb fills the view if the fault moves its rows or draws on it.
func (r *Recording) disturb(fault string, angleDeg float64) bool {
	switch fault {
	case Jitter:
		r.sharpView().ShiftRows(func(int) float64 { return rowShiftPx * r.random.NormFloat64() })
	case Ripple:
		phase := r.random.Float64()
		r.sharpView().ShiftRows(func(y int) float64 { return rowShiftPx * math.Sin(2*math.Pi*(phase+float64(y)/ripplePeriodPx)) })
	case Comb:
		r.sharpView().ShiftRows(func(y int) float64 { return rowShiftPx * float64(y%2) })
	case Pattern:
		// The camera's light is 1 + Contrast·value. Without any contrast, it shows no pattern either.
		r.sharpView().AddPattern(angleDeg, patternPeriodPx, patternAmplitude, float32(-1/max(r.camera.Contrast, 1e-6)))
	case Streaks:
		r.sharpView().AddStreaks(streakHeight, r.random)
	default:
		return false
	}
	return true
}

func (r *Recording) sharpView() *Field {
	for y := range r.view.Height {
		copy(r.view.Row(y), r.slide.Row(r.stage.Y + RecordingMargin + y)[r.stage.X+RecordingMargin:])
	}
	return r.view
}

func (r *Recording) addStripes(pixels []byte) {
	sum := 0.0
	rewrite(pixels, func(count float64) float64 { sum += count; return count })
	deviation := stripeRatio * math.Sqrt(sum/float64(len(r.view.Values)))
	for row := range slices.Chunk(pixels, 2*r.view.Width) {
		offset := deviation * r.random.NormFloat64()
		rewrite(row, func(count float64) float64 { return count + offset })
	}
}

// overexpose raises the gain until clippedShare of the pixels are at the top of the 16 bits.
func overexpose(pixels []byte) {
	histogram := make([]int, math.MaxUint16+1)
	rewrite(pixels, func(count float64) float64 { histogram[int(count)]++; return count })
	level := math.MaxUint16
	for clipped := histogram[level]; level > 1 && float64(clipped) < clippedShare*float64(len(pixels)/2); clipped += histogram[level] {
		level--
	}
	rewrite(pixels, func(count float64) float64 { return count * math.MaxUint16 / float64(level) })
}

func rewrite(pixels []byte, change func(count float64) float64) {
	for ; len(pixels) >= 2; pixels = pixels[2:] {
		changed := change(float64(binary.LittleEndian.Uint16(pixels)))
		binary.LittleEndian.PutUint16(pixels, uint16(min(max(changed+0.5, 0), math.MaxUint16)))
	}
}
