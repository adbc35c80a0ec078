package latest

import (
	"slices"
	"strings"

	"isograin/analysis"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

const (
	maxBoxes        = 2000
	maxSources      = 4000
	maxSourcesOfBox = 64
	maxAlertKinds   = 16
	maxEvents       = 50
	maxScales       = 16
	maxWarnings     = 4
	maxFindings     = 8
	maxBins         = 180
	maxPreviewBytes = 1 << 20
	// maxNameBytes holds the 64 characters that the configuration allows.
	maxNameBytes = 256
	maxWordBytes = 64
	maxTextBytes = 400
	// maxMessageBytes holds the sentences on a finding, which run to about 600.
	maxMessageBytes = 1000
)

func first[T any](items []T, most int) []T { return items[:min(len(items), most)] }

// clip returns a copy, since a part of a string would keep the whole alive.
func clip(text string, most int) string {
	if len(text) <= most {
		return strings.Clone(text)
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

func copyOf[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// boundedResult copies what is shown of a result.
func boundedResult(r result.Record) *result.Record {
	bounded := &result.Record{
		Schema: r.Schema, Seq: copyOf(r.Seq), Time: clip(r.Time, maxWordBytes),
		File: clip(r.File, maxTextBytes), Page: copyOf(r.Page), Width: r.Width, Height: r.Height,
		Verdict: analysis.Verdict(clip(string(r.Verdict), maxWordBytes)), Reason: clip(r.Reason, maxWordBytes),
		Method: analysis.Method(clip(string(r.Method), maxWordBytes)),
		P:      copyOf(r.P), Strength: copyOf(r.Strength), Hurst: copyOf(r.Hurst),
		AngleDeg: copyOf(r.AngleDeg), AngleCIDeg: copyOf(r.AngleCIDeg),
		Scales: slices.Clone(first(r.Scales, maxScales)), Intensity: copyOf(r.Intensity),
		Diagnosis: boundedDiagnosis(r.Diagnosis),
	}
	for _, kind := range first(r.Alerts, maxAlertKinds) {
		bounded.Alerts = append(bounded.Alerts, clip(kind, maxWordBytes))
	}
	for _, warning := range first(r.Warnings, maxWarnings) {
		bounded.Warnings = append(bounded.Warnings, clip(warning, maxTextBytes))
	}
	if s := r.Segmentation; s != nil {
		bounded.Segmentation = &result.Segmentation{
			OrientedFraction: s.OrientedFraction, OrderParameter: copyOf(s.OrderParameter), AngleDeg: copyOf(s.AngleDeg),
			RegionCount: s.RegionCount, Histogram: slices.Clone(first(s.Histogram, maxBins)),
		}
	}
	return bounded
}

func boundedDiagnosis(d *result.Diagnosis) *result.Diagnosis {
	if d == nil {
		return nil
	}
	bounded := &result.Diagnosis{
		Acceptable: copyOf(d.Acceptable), Reason: clip(d.Reason, maxWordBytes), Message: clip(d.Message, maxTextBytes),
		Blur: copyOf(d.Blur), Findings: append([]result.Finding{}, first(d.Findings, maxFindings)...),
	}
	if b := bounded.Blur; b != nil {
		b.MajorUM, b.MinorUM = copyOf(b.MajorUM), copyOf(b.MinorUM)
	}
	for i := range bounded.Findings {
		f := &bounded.Findings[i]
		f.Kind, f.Message = clip(f.Kind, maxWordBytes), clip(f.Message, maxMessageBytes)
		f.AxialPx, f.DiagonalPx = copyOf(f.AxialPx), copyOf(f.DiagonalPx)
	}
	return bounded
}

func boundedAlert(a payload.Alert) payload.Alert {
	a.Kind, a.Cause = strings.Clone(a.Kind), clip(a.Cause, maxWordBytes)
	a.File, a.Message = clip(a.File, maxTextBytes), clip(a.Message, maxMessageBytes)
	return a
}

func boundedHealth(h payload.Health) *payload.Health {
	h.Device, h.Run = clip(h.Device, maxNameBytes), clip(h.Run, maxWordBytes)
	h.Backlog.Problem = clip(h.Backlog.Problem, maxTextBytes)
	h.Sources = slices.Clone(first(h.Sources, maxSourcesOfBox))
	for i := range h.Sources {
		source := &h.Sources[i]
		source.Name, source.Problem = clip(source.Name, maxNameBytes), clip(source.Problem, maxTextBytes)
		source.Profile, source.Notice = clip(source.Profile, maxWordBytes), clip(source.Notice, maxMessageBytes)
	}
	return &h
}

func boundedEvent(e payload.Event) payload.Event {
	for _, text := range []*string{&e.ID, &e.Device, &e.Source, &e.Run, &e.Event, &e.Kind, &e.Cause, &e.File, &e.FrameFile} {
		*text = clip(*text, maxTextBytes)
	}
	e.Message = clip(e.Message, maxMessageBytes)
	return e
}
