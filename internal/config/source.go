package config

import (
	"image"
	"slices"

	"isograin/analysis"
	"isograin/internal/interlock"
)

const (
	maxThreads = 1024
	// maxCoordinate keeps the sum of two within a 32-bit int.
	maxCoordinate = 1<<30 - 1
)

// Source is one origin of frames and how they are analysed.
type Source struct {
	Name, Kind string
	Origin     Origin
	// Analysis lacks its Mask and its Calibration until Loader.Prepare has loaded them.
	Analysis analysis.Options
	MaskFile string
	// LineTimeMS is Analysis.LineTimeS as it was written.
	LineTimeMS float64

	GPIO         interlock.Wiring
	Repairs      Repairs
	Segmentation Segmentation
	Alerts       Alerts
}

// Kind is a type of source.
type Kind struct {
	Name string
	// Keys are those that only some kinds have.
	Keys []string
	// New returns their defaults.
	New func() Origin
}

// Origin holds the values of a kind's own keys.
type Origin interface {
	Read(Table)
	// Print returns the keys that come before those of the analysis, and after them.
	// Their order enters Source.BaselineKey, so it must stay.
	Print() (before, after []Key)
}

// NewSource returns a source with the defaults of its kind.
func NewSource(name string, kind Kind) Source {
	source := Source{Name: name, Kind: kind.Name, Origin: kind.New(), Analysis: analysis.DefaultOptions()}
	for _, p := range parts {
		if p.defaults != nil {
			p.defaults(&source)
		}
	}
	return source
}

// sourceKeys returns the keys that a source of one of these kinds may have.
func sourceKeys(kinds ...Kind) []string {
	keys := append([]string{"name", "kind", "alpha", "roi", "mask", "threads"}, methodKeys()...)
	for _, kind := range kinds {
		keys = append(keys, kind.Keys...)
	}
	for _, p := range parts {
		keys = append(keys, p.keys...)
	}
	return keys
}

// readSource leaves Origin nil if the kind is not known.
func readSource(t Table, kinds []Kind) Source {
	var name, kindName string
	if t.Require("name") && t.Text("name", &name) {
		t.Check("name", CheckSourceName(name))
	}
	known := sourceKeys(kinds...)
	t.rejectUnknown(known)
	var kindNames []string
	for _, kind := range kinds {
		kindNames = append(kindNames, kind.Name)
	}
	if !t.Require("kind") || !t.Choice("kind", kindNames, &kindName) {
		return Source{Name: name}
	}
	kind := kinds[slices.Index(kindNames, kindName)]
	applying := sourceKeys(kind)
	for key := range t.values {
		if slices.Contains(known, key) && !slices.Contains(applying, key) {
			t.Fail(key, "does not apply to a %s source", kind.Name)
		}
	}
	source := NewSource(name, kind)
	source.Origin.Read(t)
	readAnalysis(t, &source)
	for _, p := range parts {
		p.read(t, &source)
	}
	return source
}

func readAnalysis(t Table, source *Source) {
	options := &source.Analysis
	// It is validated among defaults, so that an error belongs to its line.
	if alone := analysis.DefaultOptions(); t.Number("alpha", &alone.Alpha) {
		if err := alone.Validate(); err != nil {
			t.Check("alpha", err)
		} else {
			options.Alpha = alone.Alpha
		}
	}
	Integer(t, "threads", 0, maxThreads, &options.Threads)
	if value, set := t.values["roi"]; set {
		if roi, valid := parseROI(value); valid {
			options.ROI = roi
		} else {
			t.Fail("roi", "must be [x, y, width, height] in whole pixels, with x and y from 0 and a size from 1")
		}
	}
	t.Path("mask", &source.MaskFile)
	readMethods(t, options)
}

func parseROI(value any) (image.Rectangle, bool) {
	var box [4]int
	items, _ := value.([]any)
	if len(items) != len(box) {
		return image.Rectangle{}, false
	}
	for i, item := range items {
		n, whole := item.(int64)
		if !whole || n < 0 || n > maxCoordinate {
			return image.Rectangle{}, false
		}
		box[i] = int(n)
	}
	roi := image.Rect(box[0], box[1], box[0]+box[2], box[1]+box[3])
	return roi, !roi.Empty()
}
