package validate

import (
	"math/rand/v2"
	"sync"

	"isograin/grey"
	"isograin/internal/simulate"
)

// shot draws frame i of count.
type shot func(i, count int, random *rand.Rand) grey.Frame

// kind is a kind of image whose truth is known.
type kind struct {
	name string
	at   func(side int) shot
}

// specimen returns a model whose structures, if any, lie along angleDeg.
type specimen func(side int, angleDeg float64) simulate.Model

var (
	brownianKind    = kind{"Brownian, H 0.05 to 0.95", brownianSweep}
	exponentialKind = kind{"exponential, φ = 0.875", bare(func(side int, _ float64) simulate.Model {
		return simulate.Exponential(side, side, 0.875, simulate.Stretch{})
	})}
	sphericalKind      = kind{"spherical, m = 8", bare(spherical(1))}
	cameraBrownianKind = kind{"camera: Brownian, H = 0.5", filmed(2000, func(side int, _ float64) simulate.Model {
		return simulate.Brownian(side, side, 0.5)
	})}
	cellsKind = kind{"camera: round cells", filmed(2000, func(side int, _ float64) simulate.Model {
		return simulate.Cells(side, side)
	})}
	tangleKind = kind{"camera: fibres, all directions", filmed(2000, fibres(simulate.AllDirections))}

	topothesyKind = kind{"camera, 20,000 photons: topothesy 1 + 0.2 cos 2θ", turning(20000, func(side int, angleDeg float64) simulate.Model {
		return simulate.Rough(side, side, 0.5, 0.2, angleDeg)
	})}
	stretchedKind = kind{"camera, 300 photons: spherical, axes 1.3 to 1", turning(300, spherical(1.3))}
	fibresKind    = kind{"camera: fibres, directions σ = 40°", turning(2000, fibres(40))}

	isotropicKinds   = []kind{brownianKind, exponentialKind, sphericalKind, cameraBrownianKind, cellsKind, tangleKind}
	anisotropicKinds = []kind{topothesyKind, stretchedKind, fibresKind}
)

func spherical(ratio float64) specimen {
	return func(side int, angleDeg float64) simulate.Model {
		return simulate.Spherical(side, side, 8, simulate.Stretch{Ratio: ratio, AngleDeg: angleDeg})
	}
}

func fibres(spreadDeg float64) specimen {
	return func(side int, angleDeg float64) simulate.Model {
		return simulate.Fibres(side, side, angleDeg, spreadDeg)
	}
}

// bare draws the field itself.
func bare(s specimen) func(side int) shot {
	return func(side int) shot {
		model := s(side, 0)
		return func(_, _ int, random *rand.Rand) grey.Frame { return model(random).Frame() }
	}
}

func cameraWith(photons float64) simulate.Camera {
	camera := simulate.DefaultCamera()
	camera.Photons = photons
	return camera
}

// filmed photographs an isotropic specimen.
func filmed(photons float64, s specimen) func(side int) shot {
	camera := cameraWith(photons)
	return func(side int) shot {
		model := s(side+2*camera.Margin(), 0)
		return func(_, _ int, random *rand.Rand) grey.Frame { return camera.Photograph(model(random), random) }
	}
}

// trueAngleDeg spreads the frames of a run evenly over a half turn.
func trueAngleDeg(i, count int) float64 { return 180 * (float64(i) + 0.5) / float64(count) }

// turning photographs a specimen at trueAngleDeg. With no photons it draws the bare field.
func turning(photons float64, s specimen) func(side int) shot {
	return turningThrough(cameraWith(photons), s)
}

// sharpAndDim is the camera under which binning bends an angle most.
func sharpAndDim() simulate.Camera {
	camera := cameraWith(5)
	camera.BlurPx = 0.5
	return camera
}

func turningThrough(camera simulate.Camera, s specimen) func(side int) shot {
	return func(side int) shot {
		return func(i, count int, random *rand.Rand) grey.Frame {
			if camera.Photons == 0 {
				return s(side, trueAngleDeg(i, count))(random).Frame()
			}
			return camera.Photograph(s(side+2*camera.Margin(), trueAngleDeg(i, count))(random), random)
		}
	}
}

// brownianSweep steps through ten Hurst indices, and keeps only the latest model: a large one takes 60 MB.
func brownianSweep(side int) shot {
	const steps = 10
	var (
		guard  sync.Mutex
		latest = -1
		model  simulate.Model
	)
	modelFor := func(step int) simulate.Model {
		guard.Lock()
		defer guard.Unlock()
		if step != latest {
			latest, model = step, simulate.Brownian(side, side, (float64(step)+0.5)/steps)
		}
		return model
	}
	return func(i, count int, random *rand.Rand) grey.Frame { return modelFor(i * steps / count)(random).Frame() }
}

// orientedKinds are clearly oriented, with smooth and with rough structures.
var orientedKinds = []kind{
	{"camera: fibres, σ = 11°", turning(2000, fibres(11))},
	{"camera, 100 photons: fibres, σ = 11°", turning(100, fibres(11))},
	{"camera: spherical, axes 2 to 1", turning(2000, spherical(2))},
	{"spherical, axes 4 to 1", turning(0, spherical(4))},
	{"unblurred fibres, σ = 5°", turning(0, fibres(5))},
	{"camera, 5 photons, 0.5 px of blur: fibres, σ = 5°", turningThrough(sharpAndDim(), fibres(5))},
}
