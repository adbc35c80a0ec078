package daemon

import (
	"errors"
	"image"
	"io"
	"strings"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/config"
	"isograin/internal/monitor/quality"
	"isograin/internal/process/maskfile"
)

// LoadConfig reads a configuration file and the images that it names.
func LoadConfig(path string) (config.Config, error) {
	return config.Loader{Kinds: Kinds, Prepare: prepareSource}.Load(path)
}

func prepareSource(t config.Table, source *config.Source, stateDir string) {
	if source.MaskFile != "" {
		t.Check("mask", LoadMask(source))
	}
	// The dark frame is tried alone first, so that a mistake belongs to its line.
	var err error
	dark, flat := source.Repairs.DarkFile, source.Repairs.FlatFile
	source.Analysis.Calibration, err = maskfile.LoadCalibration(dark, "")
	if t.Check("dark", err); flat != "" && err == nil {
		source.Analysis.Calibration, err = maskfile.LoadCalibration(dark, flat)
		t.Check("flat", err)
	}
	spec := SpecOf(*source)
	// A folder passes over a state_dir that lies further inside it.
	if spec.Folder != "" && (spec.Folder == stateDir || spec.Folder == framesDir(stateDir)) {
		t.Fail("path", "the daemon would analyse its own saved frames here; watch another folder, or move state_dir")
	}
	if source.Alerts.ReferenceFile != "" {
		t.Child("alerts").Check("reference", LoadReference(source, spec.Files))
	}
	if spec.Size != (image.Point{}) {
		checkFit(t, source.Analysis, spec.Size.X, spec.Size.Y)
	}
}

// LoadMask makes a source's analysis and alerts honour its MaskFile.
func LoadMask(source *config.Source) (err error) {
	if source.Analysis.Mask, err = maskfile.Load(source.MaskFile, analysis.NewMask); err == nil && source.Alerts.Enabled {
		source.Alerts.Mask, err = maskfile.Load(source.MaskFile, quality.NewMask)
	}
	return err
}

// checkFit reports what would make the analysis refuse every frame of that size.
func checkFit(t config.Table, options analysis.Options, width, height int) {
	if !options.ROI.In(image.Rect(0, 0, width, height)) {
		t.Fail("roi", "does not fit the %d×%d frame", width, height)
		return
	}
	// Each image is added in turn, so that a mistake belongs to its line.
	bare, masked, calibrationKey := options, options, "dark"
	bare.Mask, bare.Calibration, masked.Calibration = nil, nil, nil
	if t.Has("flat") {
		calibrationKey = "flat"
	}
	if err := misfit(bare, width, height); err != nil {
		t.Check("width", err)
	} else if err := misfit(masked, width, height); err != nil {
		t.Check("mask", err)
	} else {
		t.Check(calibrationKey, misfit(options, width, height))
	}
}

func misfit(options analysis.Options, width, height int) error {
	analyzer, err := analysis.New(options)
	if err != nil {
		return nil // reported at its own key
	}
	// An analyser checks the fit before it reads a pixel.
	err = analyzer.Analyze(grey.Frame{Width: width, Height: height, Format: grey.Uint8, Pixels: strings.NewReader("")}, new(analysis.Result))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}
