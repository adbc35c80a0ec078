package alert

import (
	"encoding/binary"
	"flag"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"isograin/grey"
	"isograin/internal/codec"
	"isograin/internal/monitor/quality"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

var full = flag.Bool("full", false, "run the whole detection table of ../README.md, which takes minutes")

const (
	recordingSide            = 384
	raiseWithin, clearWithin = 6, 12
	cleanFrames              = 500
)

var kindOfFault = map[string]Kind{
	simulate.Astigmatism: Anisotropy, simulate.Motion: Anisotropy, simulate.Defocus: Defocus, simulate.Stripes: Stripes,
	simulate.Saturation: Saturation, simulate.Dark: Dark, simulate.Frozen: Frozen,
}

// trial is a row of the table. Its specimen is a model, or else a file of the corpus.
type trial struct {
	name    string
	model   func(width, height int) simulate.Model
	photons float64
	// A sample is black + gain·count, at most top, in steps of step. Without a top it is the count.
	black, gain, top, step float64
}

// score counts the faults, those raised and cleared in time, and the alerts that had no such cause.
type score struct {
	faults, found, wrong       int
	slowestRaise, slowestClear int
	worstAngle                 float64
}

func TestDetectionTable(t *testing.T) {
	cells, fibres, tangle := simulate.Cells, fibresAt(30, 11), fibresAt(0, simulate.AllDirections)
	trials, rounds := []trial{
		{name: "cells", model: cells, photons: 2000},
		{name: "fibres, 150 photons, 12 bits", model: fibres, photons: 150, black: 100, gain: 2, top: 4095, step: 1},
		{name: "fibres", model: fibres, photons: 2000},
		{name: "cells, 150 photons, 8 bits", model: cells, photons: 150, black: 10, gain: 0.5, top: 255, step: 1},
		{name: "tangle, 20000 photons, 12 bits left-aligned", model: tangle, photons: 20000, black: 64, gain: 0.07, top: 4095, step: 16},
	}, 4
	for _, name := range []string{
		"cells_apple.tif", "cells_ht29_actin.tif", "collagen_shg_tacs3.jpg", "collagen_shg_tma_roi1.tif", "em_cytoplasm.tif",
		"gravel.png", "histology_ihc_colon.png", "microct_wheat_grain.tif", "nuclei_ht29.tif", "saturated_plant.tif",
	} {
		trials = append(trials, trial{name: name, photons: 2000})
	}
	if !*full {
		trials, rounds = trials[:2], 1
	}
	players, names, turns := []player{material, materialUndiagnosed, survey}, []string{"all"}, rounds*len(kindOfFault)
	if testing.Short() {
		trials, players, names, turns = trials[:1], []player{materialUndiagnosed}, []string{simulate.Motion}, 1
	}
	for i, trial := range trials {
		t.Run(trial.name, func(t *testing.T) {
			faults := simulate.Faults{Names: names, Every: 36, Frames: 20}
			shots := trial.record(t, uint64(i), faults, faults.Every*(1+turns))
			var clean []*shot
			if *full {
				clean = trial.record(t, uint64(100+i), simulate.Faults{}, cleanFrames)
			}
			for _, p := range players {
				s := scoreFaults(t, p.play(t, shots), faults)
				if *full {
					s.wrong += scoreFaults(t, p.play(t, clean), simulate.Faults{}).wrong
					t.Logf("| %s | %s | %d of %d | %d | %d | %.0f° | %d |", trial.name, p.name, s.found, s.faults, s.slowestRaise, s.slowestClear, s.worstAngle, s.wrong)
				}
				// A survey cannot tell a mild fault that starts with a jump of the stage from another specimen.
				mayMiss := 0
				if p.name == survey.name {
					mayMiss = s.faults / 7
				}
				if s.faults != turns || s.found < s.faults-mayMiss || s.wrong > 0 || s.worstAngle > 10 {
					t.Errorf("%s: got %+v", p.name, s)
				}
			}
		})
	}
}

func (c trial) record(t *testing.T, seed uint64, faults simulate.Faults, frames int) (shots []*shot) {
	random, camera := simulate.NewRand(seed, 0), simulate.DefaultCamera()
	camera.Photons = c.photons
	var slide *simulate.Field
	if c.model != nil {
		slide = camera.Project(c.model(3*recordingSide, 3*recordingSide)(random))
	} else {
		slide = projectReal(t, c.name, &camera)
	}
	recording := simulate.NewRecording(slide, camera, faults, recordingSide, recordingSide, random)
	pixels, analyse, meter := make([]byte, 2*recordingSide*recordingSide), newAnalyser(t), quality.NewMeter(image.Rectangle{}, nil)
	for range frames {
		c.digitise(pixels, recording.Capture(pixels) == simulate.Saturation)
		s := &shot{pixels: pixels, size: image.Pt(recordingSide, recordingSide)}
		if shots = append(shots, s); testing.Short() {
			s.measures = *measure(meter, frameOf(pixels, recordingSide))
		} else {
			analyse(s)
		}
	}
	return shots
}

func scoreFaults(t *testing.T, o outcome, faults simulate.Faults) (s score) {
	for i, events := range o.raised {
		for _, event := range events {
			if fault, angleDeg := faults.At(i); event.Kind != string(kindOfFault[fault]) {
				s.wrong++
				t.Logf("frame %d, with the fault %q: %s", i, fault, event.Message)
			} else if event.Kind == string(Anisotropy) {
				s.worstAngle = max(s.worstAngle, math.Abs(math.Remainder(*event.AngleDeg-angleDeg, 180)))
			}
		}
	}
	for start := faults.Every; len(faults.Names) > 0 && start < len(o.active); start += faults.Every {
		fault, _ := faults.At(start)
		on := func(kinds []string) bool { return slices.Contains(kinds, string(kindOfFault[fault])) }
		turn := o.active[start : start+faults.Every]
		raised := slices.IndexFunc(turn, on)
		cleared := max(raised, 0) + slices.IndexFunc(turn[max(raised, 0):], func(kinds []string) bool { return !on(kinds) }) - faults.Frames
		if s.faults++; raised < 0 || raised >= raiseWithin || cleared < 0 || cleared >= clearWithin {
			t.Logf("%s from frame %d: %v", fault, start, turn)
			continue
		}
		s.found, s.slowestRaise, s.slowestClear = s.found+1, max(s.slowestRaise, raised+1), max(s.slowestClear, cleared+1)
	}
	return s
}

// digitise keeps an overexposed frame's top at the converter's.
func (c trial) digitise(pixels []byte, overexposed bool) {
	if overexposed {
		c.gain = (c.top - c.black) / math.MaxUint16
	}
	for i := 0; c.top > 0 && i < len(pixels); i += 2 {
		count := float64(binary.LittleEndian.Uint16(pixels[i:]))
		binary.LittleEndian.PutUint16(pixels[i:], uint16(c.step*math.Round(min(c.black+c.gain*count, c.top))))
	}
}

// projectReal takes an image's samples for the light, and so sets the camera's contrast.
func projectReal(t *testing.T, name string, camera *simulate.Camera) *simulate.Field {
	corpus := os.Getenv("ISOGRAIN_CORPUS")
	if corpus == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	field, err := codec.ReadFirst(filepath.Join(corpus, "real", name), func(frame grey.Frame) (*simulate.Field, error) {
		raw, err := io.ReadAll(frame.Pixels)
		field := simulate.NewField(frame.Width, frame.Height)
		read, known := map[grey.Format]func(i int) float32{
			grey.Uint8:    func(i int) float32 { return float32(raw[i]) },
			grey.Uint16LE: func(i int) float32 { return float32(binary.LittleEndian.Uint16(raw[2*i:])) },
			grey.Uint16BE: func(i int) float32 { return float32(binary.BigEndian.Uint16(raw[2*i:])) },
		}[frame.Format]
		if err != nil || !known {
			return nil, fmt.Errorf("format %d: %v", frame.Format, err)
		}
		for i := range field.Values {
			field.Values[i] = read(i)
		}
		return field, nil
	})
	testkit.Must(t, err)
	// The projection is standardised, so its covariance with the image is about the blurred image's deviation.
	slide, margin := camera.Project(field), camera.Margin()
	var sum, covariance float64
	for i, v := range slide.Values {
		light := float64(field.Row(i/slide.Width + margin)[i%slide.Width+margin])
		sum, covariance = sum+light, covariance+light*float64(v)
	}
	// No place may get less than no light.
	camera.Contrast = min(covariance/sum, -1/float64(slices.Min(slide.Values)))
	return slide
}
