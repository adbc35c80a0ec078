package daemon

import (
	"errors"
	"fmt"
	"image"

	"isograin/analysis"
	"isograin/internal/codec"
	"isograin/internal/config"
	"isograin/internal/monitor/alert"
)

// LoadReference measures the blur of a source's picture in good focus, as the source's frames will be measured.
// A channel applies only if the file has it, since a saved frame is one channel already.
func LoadReference(source *config.Source, files codec.Options) error {
	options, path := source.Analysis, source.Alerts.ReferenceFile
	result, err := diagnoseFirstPage(path, files, options)
	if err != nil {
		// These fit only frames of the source's size.
		options.ROI, options.Mask, options.Calibration = image.Rectangle{}, nil, nil
		result, err = diagnoseFirstPage(path, files, options)
	}
	if err == nil {
		source.Alerts.Settings.Reference, err = alert.NewReference(result)
	}
	if err != nil {
		return fmt.Errorf("%q: %w", path, err)
	}
	return nil
}

func diagnoseFirstPage(path string, files codec.Options, options analysis.Options) (*analysis.Result, error) {
	options.Diagnose = true
	analyzer, err := analysis.New(options)
	if err != nil {
		return nil, err
	}
	var result *analysis.Result
	var analysisErr error
	done := errors.New("one page is enough")
	analyze := func(page codec.Page) error {
		result = new(analysis.Result)
		analysisErr = analyzer.Analyze(page.Frame, result)
		return done
	}
	if err = files.EachPage(path, analyze); result == nil && files.Channel > 0 {
		files.Channel = 0
		err = files.EachPage(path, analyze)
	}
	if result == nil {
		return nil, err
	}
	return result, analysisErr
}
