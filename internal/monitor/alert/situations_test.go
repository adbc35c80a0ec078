package alert

import (
	"image"
	"math"
	"math/rand/v2"

	"isograin/analysis"
	"isograin/internal/monitor/quality"
	"isograin/internal/simulate"
)

const (
	frameSide = 384
	// leadFrames come before each situation, and are enough for a baseline.
	// To save time, they are distinctFrames played back and forth.
	leadFrames, distinctFrames = 34, 12
	// pixelUM is the pixel size of the frames that state one.
	pixelUM = 0.01
)

// shot is a frame, with the truth about it. Its measures and result are filled in once.
type shot struct {
	pixels  []byte
	size    image.Point
	faulty  bool
	pixelUM float64

	measures quality.Measures
	result   analysis.Result
}

// backAndForth lengthens a film without a jump, and ends on its last frame.
func backAndForth(shots []*shot, frames int) (longer []*shot) {
	last := len(shots) - 1
	for left := frames - 1; left >= 0; left-- {
		step := left % (2 * last)
		longer = append(longer, shots[max(last-step, step-last)])
	}
	return longer
}

// session films one specimen. Its stage either drifts by up to 2 px a frame, or goes to a new field for each.
type session struct {
	specimen, other *simulate.Field
	random          *rand.Rand
	photons         float64
	pose            pose
	roaming         bool
	pixelUM         float64
}

func newSession(specimen, other *simulate.Field, roaming bool, random *rand.Rand) *session {
	s := &session{specimen: specimen, other: other, random: random, roaming: roaming, pose: newField(specimen, image.Pt(frameSide, frameSide), random)}
	s.newPhotons()
	return s
}

// newPhotons picks from 300 to 10,000 for the brightest pixels.
func (s *session) newPhotons() { s.photons = math.Pow(10, 2.5+1.5*s.random.Float64()) }

// fault spoils a view, along an angle if it has a direction.
type fault func(light *simulate.Field, angleDeg float64, random *rand.Rand) *simulate.Field

// film returns frames, of which every period-th has the fault, if there is one.
func (s *session) film(frames int, spoil fault, angleDeg float64, period int) (shots []*shot) {
	for i := range frames {
		if s.roaming {
			s.pose.corner = newField(s.specimen, image.Pt(frameSide, frameSide), s.random).corner
		} else {
			s.pose.corner = s.pose.corner.Add(image.Pt(s.random.IntN(5)-2, s.random.IntN(5)-2))
		}
		light, faulty := s.pose.view(s.specimen), spoil != nil && i%period == period-1
		if faulty {
			light = spoil(light, angleDeg, s.random)
		}
		shots = append(shots, s.shoot(light, faulty))
	}
	return shots
}

func (s *session) shoot(light *simulate.Field, faulty bool) *shot {
	return &shot{pixels: expose(light, s.photons, s.random), size: image.Pt(light.Width, light.Height), faulty: faulty, pixelUM: s.pixelUM}
}

func (s *session) clean(frames int) []*shot { return s.film(frames, nil, 0, 1) }

func (s *session) changeSpecimen() {
	s.specimen, s.pose = s.other, newField(s.other, s.pose.size, s.random)
	s.newPhotons()
}

func blurOf(alongPx, acrossPx float64) fault {
	return func(light *simulate.Field, angleDeg float64, _ *rand.Rand) *simulate.Field {
		return beam(light, angleDeg, alongPx, acrossPx)
	}
}

func motionOf(lengthPx float64) fault {
	return func(light *simulate.Field, angleDeg float64, _ *rand.Rand) *simulate.Field {
		return motion(light, angleDeg, lengthPx)
	}
}

func shiftOf(shiftPx func(y int, random *rand.Rand) float64) fault {
	return func(light *simulate.Field, _ float64, random *rand.Rand) *simulate.Field {
		light.ShiftRows(func(y int) float64 { return shiftPx(y, random) })
		return light
	}
}

func mains(light *simulate.Field, _ float64, random *rand.Rand) *simulate.Field {
	period, phase := 6+14*random.Float64(), random.Float64()
	light.ShiftRows(func(y int) float64 { return math.Sin(2 * math.Pi * (phase + float64(y)/period)) })
	return light
}

func charging(light *simulate.Field, _ float64, random *rand.Rand) *simulate.Field {
	light.AddStreaks(0.5, random)
	return light
}

// gridLines are 3% of the light, 0.1° off upright.
func gridLines(light *simulate.Field, _ float64, random *rand.Rand) *simulate.Field {
	light.AddPattern(90.1, 2.5+2.5*random.Float64(), 0.03, 0)
	return light
}

func dimLamp(light *simulate.Field, _ float64, _ *rand.Rand) *simulate.Field {
	for i := range light.Values {
		light.Values[i] *= 0.05
	}
	return light
}

// situation is a row of the table. It goes on from leadFrames good frames, unless it is there fromStart.
type situation struct {
	name string
	// cause is that of the alert that must come within six faulty frames. A harmless situation has none.
	cause string
	// directed says that the alert's angle must be the fault's.
	directed                   bool
	fromStart, statesPixelSize bool
	// A situation may need a roaming or a steady stage. Otherwise the specimens take turns.
	roaming, steady bool
	play            func(s *session, angleDeg float64) []*shot
}

func lasting(spoil fault) func(*session, float64) []*shot {
	return func(s *session, angleDeg float64) []*shot { return s.film(6, spoil, angleDeg, 1) }
}

func after(change func(*session)) func(*session, float64) []*shot {
	return func(s *session, _ float64) []*shot {
		change(s)
		return backAndForth(s.clean(5), 10)
	}
}

func emptyFields(light float32) func(*session, float64) []*shot {
	return func(s *session, _ float64) (shots []*shot) {
		empty := simulate.NewField(frameSide, frameSide)
		for i := range empty.Values {
			empty.Values[i] = light
		}
		for range 4 {
			shots = append(shots, s.shoot(empty, false))
		}
		return append(shots, s.clean(3)...)
	}
}

func behindNewSpecimen(spoil fault) func(*session, float64) []*shot {
	return func(s *session, angleDeg float64) []*shot {
		s.changeSpecimen()
		return append(backAndForth(s.clean(3), 6), s.film(6, spoil, angleDeg, 1)...)
	}
}

// shear is not covered. Its row shows as much.
const shear = "shear of 5°"

var situations = []situation{
	{name: "no change", play: after(func(*session) {})},
	{name: "a new specimen", play: after((*session).changeSpecimen)},
	{name: "magnification doubled, pixel size stated", statesPixelSize: true, play: after(func(s *session) { s.pose.zoom, s.pixelUM = 2, pixelUM/2 })},
	{name: "magnification doubled, pixel size unknown", play: after(func(s *session) { s.pose.zoom = 2 })},
	{name: "scan turned by 40°", play: after(func(s *session) { s.pose.turnDeg += 40 })},
	{name: "another frame size", play: after(func(s *session) { s.pose.size = image.Pt(320, 256) })},
	{name: "empty fields, dark", play: emptyFields(0)},
	{name: "empty fields, bright", play: emptyFields(1)},
	{name: "astigmatism of 2 px from the start, then corrected", cause: "smear", directed: true, fromStart: true, play: func(s *session, angleDeg float64) []*shot {
		return append(backAndForth(s.film(6, blurOf(2, 0.5), angleDeg, 1), leadFrames), backAndForth(s.clean(4), 44)...)
	}},
	{name: "drift of 8 px in every fourth frame", cause: "smear", directed: true, play: func(s *session, angleDeg float64) []*shot {
		return s.film(24, motionOf(8), angleDeg, 4)
	}},
	{name: "astigmatism of 4 px", cause: "smear", directed: true, play: lasting(blurOf(4, 1))},
	{name: "drift of 16 px", cause: "smear", directed: true, play: lasting(motionOf(16))},
	{name: "jitter of 1 px", cause: "jitter", play: lasting(shiftOf(func(_ int, random *rand.Rand) float64 { return random.NormFloat64() }))},
	{name: "mains ripple of 1 px", cause: "ripple", play: lasting(mains)},
	{name: "odd rows off by 1 px", cause: "comb", play: lasting(shiftOf(func(y int, _ *rand.Rand) float64 { return float64(y % 2) }))},
	{name: "charging", cause: "streaks", play: lasting(charging)},
	{name: "grid lines at a tilt of 0.1°", cause: "pattern", play: lasting(gridLines)},
	{name: "defocus of 3 px on new fields", cause: "defocus", roaming: true, play: lasting(blurOf(3, 3))},
	{name: "defocus of 1.5 px on one field", cause: "defocus", steady: true, play: lasting(blurOf(1.5, 1.5))},
	{name: "light down to 5% on one field", cause: "dark", steady: true, play: lasting(dimLamp)},
	{name: "a new specimen, then drift of 8 px", cause: "smear", directed: true, play: behindNewSpecimen(motionOf(8))},
	{name: "a new specimen, then defocus of 3 px", cause: "defocus", play: behindNewSpecimen(blurOf(3, 3))},
	{name: shear, cause: "smear", play: lasting(shiftOf(func(y int, _ *rand.Rand) float64 { return 0.0875 * float64(y-frameSide/2) }))},
}
