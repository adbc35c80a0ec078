package config

import (
	"image"
	"slices"

	"isograin/analysis"
	"isograin/internal/process/maskfile"
)

const (
	minFPS = 0.001
	maxFPS = 1000

	maxThreads = 1024
	// maxCoordinate keeps the sum of two within a 32-bit int.
	maxCoordinate = 1<<30 - 1
)

var (
	kinds = []string{string(Folder), string(File), string(Simulator), string(V4L2), string(Serial), string(Command)}

	commonSourceKeys = append([]string{"name", "kind", "alpha", "roi", "mask", "threads"}, methodKeys()...)
	kindKeys         = map[Kind][]string{
		Folder:    {"path"},
		File:      {"path", "fps", "loop"},
		Simulator: simulatorKeys(),
		V4L2:      {"path"},
		Serial:    {"path"},
	}
	sourceKeys = slices.Concat(commonSourceKeys, kindKeys[Folder], kindKeys[File], kindKeys[Simulator], keysOf(parts))
)

func readSource(t table) Source {
	var name, kind string
	if t.require("name") && t.text("name", &name) {
		t.check("name", CheckSourceName(name))
	}
	t.rejectUnknown(sourceKeys)
	if !t.require("kind") || !t.choice("kind", kinds, &kind) {
		return Source{Name: name}
	}
	source := NewSource(name, Kind(kind))
	applying := slices.Concat(commonSourceKeys, kindKeys[source.Kind], keysOf(partsOf(source.Kind)))
	for key := range t.values {
		if slices.Contains(sourceKeys, key) && !slices.Contains(applying, key) {
			t.fail(key, "does not apply to a %s source", kind)
		}
	}
	if slices.Contains(applying, "path") && t.require("path") {
		t.path("path", &source.Path)
	}
	if source.Kind == File || source.Kind == Simulator {
		readFPS(t, &source)
	}
	if source.Kind == File {
		t.boolean("loop", &source.Loop)
	}
	readAnalysis(t, &source)
	if source.Kind == Simulator {
		readMicroscope(t, &source)
	}
	for _, p := range partsOf(source.Kind) {
		if p.read != nil {
			p.read(t, &source)
		}
	}
	if source.Kind == Simulator {
		checkFit(t, source)
	}
	return source
}

func readFPS(t table, source *Source) {
	if !t.number("fps", &source.FPS) || (source.FPS >= minFPS && source.FPS <= maxFPS) {
		return
	}
	if source.Kind != File {
		t.fail("fps", "must be from %v to %v, not %v", minFPS, maxFPS, source.FPS)
	} else if source.FPS != 0 {
		t.fail("fps", "must be from %v to %v, or 0 for full speed, not %v", minFPS, maxFPS, source.FPS)
	}
}

func readAnalysis(t table, source *Source) {
	options := &source.Analysis
	// It is validated among defaults, so that an error belongs to its line.
	if alone := analysis.DefaultOptions(); t.number("alpha", &alone.Alpha) {
		if err := alone.Validate(); err != nil {
			t.check("alpha", err)
		} else {
			options.Alpha = alone.Alpha
		}
	}
	integer(t, "threads", 0, maxThreads, &options.Threads)
	if value, set := t.values["roi"]; set {
		if roi, valid := parseROI(value); valid {
			options.ROI = roi
		} else {
			t.fail("roi", "must be [x, y, width, height] in whole pixels, with x and y from 0 and a size from 1")
		}
	}
	if t.path("mask", &source.MaskFile) {
		var err error
		options.Mask, err = maskfile.Load(source.MaskFile)
		t.check("mask", err)
	}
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
