// Package process is the one path of a frame, for the daemon and for every command:
//
//	frame → observers → quality meter → analysis → alert rules → sinks
//
// The pixels are read once, by the analysis. The observers and the meter see them as they stream past.
package process

import (
	"cmp"
	"context"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/framesource"
	"isograin/internal/message/result"
)

// Settings say what is done with each frame.
type Settings struct {
	Analysis analysis.Options
	// Segmenting is nil for no segmentation.
	Segmenting *analysis.SegmentOptions
	// ThinDiagnosis lets live frames go undiagnosed when there is no time for all.
	ThinDiagnosis bool
	// Numbered gives each result its frame's Seq.
	Numbered bool
	// Observers get each frame in this order.
	Observers []Observer
	// Alerts is nil where there are no alert rules.
	Alerts *Alerts
	Sink   ResultSink
}

// Observer copies or draws frames on their way to the analysis.
type Observer interface {
	// Begin returns the frame to be read in this one's place and, if it wants them, what takes the segmentation's rows.
	Begin(frame framesource.Frame) (grey.Frame, func(*analysis.MapRow), error)
	// End follows each Begin. Both arguments are nil if the frame failed or caused a panic.
	// It may add to the record, and must keep nothing of the outcome.
	End(outcome *analysis.Result, record *result.Record) error
}

// ResultSink takes the results.
type ResultSink interface {
	// Result may wait, until ctx ends.
	Result(ctx context.Context, record result.Record) error
}

// Processor takes one frame at a time. It may be used again after a panic.
type Processor struct {
	settings Settings
	// engine is nil while it is in use, so that one which panics is not used again.
	engine       *engine
	outcome      analysis.Result
	segmentation analysis.Segmentation
	thinning     thinning
}

// engine has one of its fields set.
type engine struct {
	analyzer  *analysis.Analyzer
	segmenter *analysis.Segmenter
}

// New returns a Processor, which checks its settings and allocates at its first frame.
func New(settings Settings) *Processor { return &Processor{settings: settings} }

// Process reads all of a frame's pixels, and gives the events and then the result to the sinks.
// If the frame cannot be read or does not fit the settings, they get nothing.
func (p *Processor) Process(ctx context.Context, frame framesource.Frame) error {
	diagnose := p.settings.Analysis.Diagnose
	if diagnose && p.settings.ThinDiagnosis && frame.Live {
		diagnose = p.thinning.begin(time.Now())
		defer func() { p.thinning.end(time.Now()) }()
	}
	record, err := p.observeAndAnalyze(frame, diagnose)
	if err != nil {
		return err
	}
	record.Alerts = p.settings.Alerts.judge(frame, &p.outcome)
	return p.settings.Sink.Result(ctx, *record)
}

func (p *Processor) observeAndAnalyze(frame framesource.Frame, diagnose bool) (record *result.Record, err error) {
	var outcome *analysis.Result
	var takeRows func(*analysis.MapRow)
	watched := frame
	for _, observer := range p.settings.Observers {
		defer func() { err = cmp.Or(err, observer.End(outcome, record)) }()
		var take func(*analysis.MapRow)
		if watched.Frame, take, err = observer.Begin(watched); err != nil {
			return nil, err
		}
		takeRows = both(takeRows, take)
	}
	if err := p.analyze(p.settings.Alerts.measure(watched.Frame), diagnose, takeRows); err != nil {
		return nil, err
	}
	outcome = &p.outcome
	return p.newRecord(frame), nil
}

func both(first, second func(*analysis.MapRow)) func(*analysis.MapRow) {
	switch {
	case first == nil:
		return second
	case second == nil:
		return first
	}
	return func(row *analysis.MapRow) { first(row); second(row) }
}

func (p *Processor) analyze(frame grey.Frame, diagnose bool, takeRows func(*analysis.MapRow)) (err error) {
	e := p.engine
	if p.engine = nil; e == nil {
		if e, err = newEngine(p.settings); err != nil {
			return err
		}
	}
	if e.segmenter == nil {
		e.analyzer.SetDiagnose(diagnose)
		err = e.analyzer.Analyze(frame, &p.outcome)
	} else {
		e.segmenter.SetDiagnose(diagnose)
		err = e.segmenter.Segment(frame, &p.outcome, &p.segmentation, takeRows)
	}
	p.engine = e
	return err
}

func newEngine(settings Settings) (e *engine, err error) {
	if e = new(engine); settings.Segmenting == nil {
		e.analyzer, err = analysis.New(settings.Analysis)
	} else {
		e.segmenter, err = analysis.NewSegmenter(settings.Analysis, *settings.Segmenting)
	}
	return e, err
}

func (p *Processor) newRecord(frame framesource.Frame) *result.Record {
	record := result.New(frame.Frame, &p.outcome)
	if p.settings.Segmenting != nil {
		record.SetSegmentation(&p.segmentation)
	}
	if p.settings.Numbered {
		record.Seq = new(frame.Seq)
	}
	record.SetTime(frame.Time)
	record.SetFile(frame.File, frame.Page)
	record.Channel, record.Slice, record.TimePoint = frame.Channel, frame.Slice, frame.TimePoint
	if frame.Warning != "" {
		record.Warnings = append(record.Warnings, frame.Warning)
	}
	return &record
}
