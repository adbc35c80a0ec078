package analysis

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/grey"
)

// corpusFiles visits each file in a folder of the corpus, with the fields that its manifest gives.
func corpusFiles(t *testing.T, folder string, visit func(path string, field func(name string) string)) {
	corpus := os.Getenv("ISOGRAIN_CORPUS")
	if corpus == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	manifest, err := os.Open(filepath.Join(corpus, folder, "MANIFEST.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	defer manifest.Close()
	reader := csv.NewReader(manifest)
	reader.Comma, reader.LazyQuotes = '\t', true
	rows, err := reader.ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows in the manifest: %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		field := func(name string) string { return row[slices.Index(rows[0], name)] }
		visit(filepath.Join(corpus, folder, field("file")), field)
	}
}

// The expected verdicts and angles of these public images are model-labelled.
func TestRealImagesGetTheirExpectedVerdicts(t *testing.T) {
	checked := 0
	corpusFiles(t, "real", func(path string, field func(string) string) {
		want := Verdict(field("verdict"))
		if want == "" {
			return
		}
		checked++
		var got Result
		withFirstFrame(t, path, func(frame grey.Frame) { got = analyze(t, frame) })
		angle, _ := strconv.ParseFloat(field("angle_deg"), 64)
		tolerance, _ := strconv.ParseFloat(field("angle_tolerance"), 64)
		if got.Verdict != want || want == Anisotropic && angleError(got.AngleDeg, angle) > tolerance {
			t.Errorf("%s: %s at %.1f°, want %s at %v° ± %v°", field("file"), got.Verdict, got.AngleDeg, want, angle, tolerance)
		}
	})
	if checked == 0 {
		t.Error("the manifest expects no verdict")
	}
}

func diagnoseFile(t *testing.T, path string) (d *Diagnosis) {
	withFirstFrame(t, path, func(frame grey.Frame) { d = diagnosis(t, frame) })
	return d
}

// The labels and the angles, which are good to about 10°, are model-labelled.
func TestRealAstigmatismIsFound(t *testing.T) {
	skipIfShort(t)
	corpusFiles(t, "sem-astigmatism", func(path string, field func(string) string) {
		t.Run(field("file"), func(t *testing.T) {
			switch d := diagnoseFile(t, path); field("model_label") {
			case "smear":
				want, _ := strconv.ParseFloat(field("angle_deg"), 64)
				if f := only(t, d, Smear); angleError(f.AngleDeg, want) > 10 {
					t.Errorf("the smear lies at %.0f°, want %v°", f.AngleDeg, want)
				}
			case "none":
				if !d.Acceptable() {
					t.Errorf("%v, %s, %+v", kinds(d), d.Reason, d.Blur)
				}
			default:
				t.Skip("the label is unsure")
			}
		})
	})
}

func TestUntouchedImagesShowOnlyTheirKnownFaults(t *testing.T) {
	skipIfShort(t)
	sizes := map[string]float64{}
	check := func(path string, field func(string) string) {
		name := field("file")
		if filepath.Ext(name) == ".txt" {
			return
		}
		var want []FindingKind
		if strings.HasPrefix(name, "sem_astig_") || name == "motion_blur_clock.png" {
			want = []FindingKind{Smear}
		}
		d := diagnoseFile(t, path)
		if d.Blur == nil || !slices.Equal(kinds(d), want) {
			t.Errorf("%s: %v, %s, %+v, want %v", name, kinds(d), d.Reason, d.Blur, want)
			return
		}
		sizes[name] = math.Hypot(d.Blur.MajorPx, d.Blur.MinorPx)
	}
	corpusFiles(t, "real", check)
	corpusFiles(t, "vendor", check)
	for _, series := range [][]string{
		{"focus_nuclei_sharp.png", "focus_nuclei_blurred.tif"},
		{"sem_astig_plus5um.png", "sem_astig_base.png", "sem_astig_minus5um.png"},
	} {
		for i, name := range series[1:] {
			if sizes[name] < 1.2*sizes[series[i]] {
				t.Errorf("%s is further out of focus than %s, but reads %.1f px against %.1f", name, series[i], sizes[name], sizes[series[i]])
			}
		}
	}
}
