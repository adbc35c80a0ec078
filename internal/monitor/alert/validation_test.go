package alert

import (
	"flag"
	"fmt"
	"hash/crc32"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"isograin/internal/simulate"
)

var (
	specimenFolder = flag.String("specimens", "", "validate the alerts on every PNG image in this `folder`, which takes minutes")
	peerBinary     = flag.String("peer", "", "also play the situations through the replay command of this `binary`")
)

// specimenFiles returns the folder's images, or else these from the corpus.
func specimenFiles(t *testing.T, names ...string) (files []string) {
	if *specimenFolder != "" {
		if files, _ = filepath.Glob(filepath.Join(*specimenFolder, "*.png")); len(files) < 2 {
			t.Fatalf("%s needs at least two PNG images, of 448 px a side or more", *specimenFolder)
		}
		return files
	}
	corpus := os.Getenv("ISOGRAIN_CORPUS")
	if corpus == "" || testing.Short() {
		t.Skip("needs ISOGRAIN_CORPUS, and is not short")
	}
	for _, name := range names {
		files = append(files, filepath.Join(corpus, "specimens", name+".png"))
	}
	return files
}

// recording is one situation on one specimen.
type recording struct {
	situation
	specimen string
	angleDeg float64
	shots    []*shot
}

// recordSituations films them all on one of the files. The next file is its new specimen.
func recordSituations(t *testing.T, files []string, i int) (recordings []recording) {
	specimen, other := loadSpecimen(t, files[i]), loadSpecimen(t, files[(i+1)%len(files)])
	name := strings.TrimSuffix(filepath.Base(files[i]), ".png")
	random := simulate.NewRand(uint64(crc32.ChecksumIEEE([]byte(name))), 0)
	sessions, leads, analyse := map[bool]*session{}, map[bool][]*shot{}, newAnalyser(t)
	for _, roaming := range []bool{false, true} {
		sessions[roaming] = newSession(specimen, other, roaming, random)
		leads[roaming] = backAndForth(sessions[roaming].clean(distinctFrames), leadFrames)
		analyse(leads[roaming]...)
	}
	for _, situation := range situations {
		roaming := situation.roaming || !situation.steady && i%2 == 0
		r, s := recording{situation: situation, specimen: name, angleDeg: 180 * random.Float64()}, *sessions[roaming]
		if !situation.fromStart {
			r.shots = slices.Clone(leads[roaming])
		}
		for j := 0; j < len(r.shots) && situation.statesPixelSize; j++ {
			stated := *r.shots[j]
			stated.result.PixelWidthUM, r.shots[j] = pixelUM, &stated
		}
		r.shots = append(r.shots, situation.play(&s, r.angleDeg)...)
		analyse(r.shots...)
		recordings = append(recordings, r)
	}
	return recordings
}

// mistake is empty if a harmless situation raises nothing, or if a fault raises its alert by its sixth frame,
// with its cause, within 15° of its direction and, unless each frame is judged alone, only once.
// A fault that is corrected must leave no alert. strays counts the alerts with another cause from the fault's start.
func (r recording) mistake(o outcome, eachFrameAlone bool) (mistake string, strays int) {
	var kind Kind
	for _, rule := range rules {
		if rule.cause == r.cause {
			kind = rule.kind
		}
	}
	faultyFrames, found := 0, 0
	for i, events := range o.raised {
		if r.shots[i].faulty {
			faultyFrames++
		}
		for _, e := range events {
			switch {
			case r.cause == "":
				return fmt.Sprintf("frame %d: %s", i, e.Message), 0
			case faultyFrames == 0:
			case e.Kind != string(kind) || e.Cause != "" && e.Cause != r.cause:
				strays++
			case found > 0 && !eachFrameAlone:
				return fmt.Sprintf("raised again at frame %d", i), strays
			case faultyFrames <= 6 && (!r.directed || e.AngleDeg != nil && math.Abs(math.Remainder(*e.AngleDeg-r.angleDeg, 180)) <= 15):
				found++
			}
		}
	}
	if r.cause != "" && found == 0 {
		return "missed", strays
	} else if r.fromStart && len(o.active[len(o.active)-1]) > 0 {
		return "an alert stays after the correction", strays
	}
	return "", strays
}

// TestSituationsOnRealSpecimens prints the manual's table.
func TestSituationsOnRealSpecimens(t *testing.T) {
	files := specimenFiles(t, "tem_neuropil_a", "sem_particles_a")
	scoreSituations(t, len(files), func(i int) []recording { return recordSituations(t, files, i) })
}

func scoreSituations(t *testing.T, specimens int, record func(int) []recording) {
	players := []player{survey, material, exposure, surveyUndiagnosed, materialUndiagnosed}
	if *peerBinary != "" {
		players = append(players, player{"peer", playOnPeer})
	}
	right, strays := map[[2]string]int{}, map[string]int{}
	for i := range specimens {
		for _, r := range record(i) {
			for _, p := range players {
				mistake, stray := r.mistake(p.play(t, r.shots), p.name == exposure.name)
				if strays[p.name] += stray; mistake == "" {
					right[[2]string{r.name, p.name}]++
				}
				if p.name == survey.name && r.name != shear && (mistake != "" || stray > 0) {
					t.Logf("%s, %s: %s, %d other alerts", r.specimen, r.name, mistake, stray)
				}
			}
		}
	}
	row := func(name string, cell func(player) any) (text string) {
		for _, p := range players {
			text += fmt.Sprint(" | ", cell(p))
		}
		return "\n| " + name + text + " |"
	}
	table := row(fmt.Sprintf("Right, of %d specimens", specimens), func(p player) any { return p.name })
	for _, s := range situations {
		table += row(s.name, func(p player) any { return right[[2]string{s.name, p.name}] })
		if n := right[[2]string{s.name, survey.name}]; s.name != shear && 4*n < 3*specimens {
			t.Errorf("%s: a survey is right on only %d of %d specimens", s.name, n, specimens)
		}
	}
	t.Log(table + row("other alerts during the faults", func(p player) any { return strays[p.name] }))
}

// TestUnlikeExposures plays a day in which each frame has another specimen, size and dose.
func TestUnlikeExposures(t *testing.T) {
	files := specimenFiles(t, "xray_breast_2_l", "xray_breast_2_r", "gravel", "em_cytoplasm", "histology_ihc_colon")
	random, faults := simulate.NewRand(1, 0), []fault{nil, motionOf(8), nil, gridLines, nil, nil, motionOf(8), gridLines}
	var shots []*shot
	for _, file := range files {
		specimen := loadSpecimen(t, file)
		for _, spoil := range faults {
			s := newSession(specimen, nil, false, random)
			s.pose = newField(specimen, image.Pt(352+random.IntN(97), 352+random.IntN(97)), random)
			shots = append(shots, s.film(1, spoil, 180*random.Float64(), 1)...)
		}
	}
	random.Shuffle(len(shots), func(i, j int) { shots[i], shots[j] = shots[j], shots[i] })
	newAnalyser(t)(shots...)
	alerted := func(o outcome) (good, faulty int) {
		for i, events := range o.raised {
			if len(events) > 0 && shots[i].faulty {
				faulty++
			} else if len(events) > 0 {
				good++
			}
		}
		return good, faulty
	}
	each := len(shots) / 2
	good, faulty := alerted(exposure.play(t, shots))
	if t.Logf("%d of %d faulty exposures and %d of %d good ones raise an alert", faulty, each, good, each); 100*faulty < 90*each || 100*good > 4*each {
		t.Error("want at least 90% and at most 4%")
	}
	if *peerBinary != "" {
		good, faulty = alerted(playOnPeer(t, shots))
		t.Logf("the peer: %d and %d", faulty, good)
	}
}
