package alert

import (
	"bytes"
	"fmt"
	"image"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/quality"
	"isograin/internal/testkit"
)

// newAnalyser returns what fills in the measures and results that are missing.
func newAnalyser(t *testing.T) func(...*shot) {
	options := analysis.DefaultOptions()
	options.Diagnose, options.Threads = true, 1
	analyzer, err := analysis.New(options)
	testkit.Must(t, err)
	meter := quality.NewMeter(image.Rectangle{}, nil)
	return func(shots ...*shot) {
		for _, s := range shots {
			if s.result.Diagnosis == nil {
				frame := grey.Frame{Width: s.size.X, Height: s.size.Y, Format: grey.Uint16LE, Pixels: bytes.NewReader(s.pixels), PixelWidthUM: s.pixelUM}
				testkit.Must(t, analyzer.Analyze(meter.Watch(frame), &s.result))
				s.measures, s.result.Diagnosis.Spectrum = *meter.Measures(), analysis.Spectrum{}
			}
		}
	}
}

// outcome has each frame's raised events, and its active kinds.
type outcome struct {
	raised [][]payload.Event
	active [][]string
}

// player is a column of the table.
type player struct {
	name string
	play func(*testing.T, []*shot) outcome
}

var (
	survey              = player{"survey", playWith(Survey, true)}
	material            = player{"material", playWith(Material, true)}
	exposure            = player{"exposure", playWith(Exposure, true)}
	surveyUndiagnosed   = player{"survey, undiagnosed", playWith(Survey, false)}
	materialUndiagnosed = player{"material, undiagnosed", playWith(Material, false)}
)

func playWith(profile Profile, diagnose bool) func(*testing.T, []*shot) outcome {
	return func(_ *testing.T, shots []*shot) (o outcome) {
		settings := DefaultSettings()
		settings.Profile = profile
		monitor := NewMonitor(settings, epoch)
		for _, s := range shots {
			result := s.result
			if !diagnose {
				result.Diagnosis = nil
			}
			events := monitor.Observe(epoch, &s.measures, &result)
			o.raised = append(o.raised, slices.DeleteFunc(events, func(e payload.Event) bool { return e.Event != Raised }))
			o.active = append(o.active, monitor.Active())
		}
		return o
	}
}

var raisedLine, angleInMessage = regexp.MustCompile(`^  raised (\w+): (.*)`), regexp.MustCompile(`along (\d+)°`)

// playOnPeer reads the readable output, which has no causes.
func playOnPeer(t *testing.T, shots []*shot) (o outcome) {
	folder, files := t.TempDir(), []string{"replay", "--threads", "1"}
	defer os.RemoveAll(folder)
	for i, s := range shots {
		swapped := slices.Clone(s.pixels)
		for pair := range slices.Chunk(swapped, 2) {
			pair[0], pair[1] = pair[1], pair[0]
		}
		files = append(files, testkit.WriteFile(t, folder, fmt.Sprintf("%03d.pgm", i), append(fmt.Appendf(nil, "P5 %d %d 65535\n", s.size.X, s.size.Y), swapped...)))
	}
	text, err := exec.Command(*peerBinary, files...).Output()
	testkit.Must(t, err)
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") {
			_, kinds, _ := strings.Cut(line, "ALERT:")
			o.raised, o.active = append(o.raised, nil), append(o.active, strings.Fields(kinds))
		} else if found := raisedLine.FindStringSubmatch(line); found != nil {
			event := payload.Event{Kind: found[1], Message: found[2]}
			if strings.Contains(event.Message, "Check the specimen") {
				event.Cause = SpecimenCause
			} else if angle := angleInMessage.FindStringSubmatch(event.Message); angle != nil {
				angleDeg, _ := strconv.ParseFloat(angle[1], 64)
				event.AngleDeg = &angleDeg
			}
			o.raised[len(o.raised)-1] = append(o.raised[len(o.raised)-1], event)
		}
	}
	if len(o.raised) != len(shots) {
		t.Fatalf("%d results for %d frames", len(o.raised), len(shots))
	}
	return o
}
