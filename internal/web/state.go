package web

import (
	"time"

	"isograin/internal/history/latest"
	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// The objects that the page reads; assets/types.js describes them to its scripts.
// They give ages rather than times, since the browser's clock may differ from the box's.
type (
	state struct {
		// Version changes with the assets, and the page then reloads.
		Version   string           `json:"version"`
		Device    string           `json:"device"`
		Condition latest.Condition `json:"condition"`
		Problem   string           `json:"problem"`
		Stalled   string           `json:"stalled"`
		Health    *payload.Health  `json:"health"`
		Sources   []sourceState    `json:"sources"`
		Events    []eventState     `json:"events"`
	}
	sourceState struct {
		Name      string                `json:"name"`
		Condition latest.Condition      `json:"condition"`
		Health    *payload.SourceHealth `json:"health"`
		Result    *result.Record        `json:"result"`
		// Diagnosis is the latest, which the latest result may lack.
		Diagnosis *result.Diagnosis `json:"diagnosis"`
		Preview   *previewState     `json:"preview"`
		Alerts    []alertState      `json:"alerts"`
	}
	previewState struct {
		// Stamp differs from one picture to the next.
		Stamp       int64            `json:"stamp"`
		AgeS        float64          `json:"age_s"`
		HasSpectrum bool             `json:"has_spectrum"`
		Diagram     *message.Diagram `json:"diagram"`
	}
	alertState struct {
		Kind      string           `json:"kind"`
		Cause     string           `json:"cause"`
		File      string           `json:"file"`
		Message   string           `json:"message"`
		Condition latest.Condition `json:"condition"`
		AgeS      float64          `json:"age_s"`
		// ShelvedS is how much longer it is shelved for.
		ShelvedS float64 `json:"shelved_s"`
	}
	eventState struct {
		payload.Event
		AgeS float64 `json:"age_s"`
	}
	trends struct {
		Seconds float64       `json:"seconds"`
		Steps   int           `json:"steps"`
		Sources []sourceTrend `json:"sources"`
	}
	sourceTrend struct {
		Name   string         `json:"name"`
		Points []latest.Point `json:"points"`
	}
)

func (d Daemon) state(version string, now time.Time) state {
	box := d.box()
	s := state{
		Version: version, Device: d.Device, Condition: box.Condition, Problem: box.Problem, Health: box.Health,
		Sources: []sourceState{}, Events: []eventState{},
	}
	if err := d.Stalled(); err != nil {
		s.Stalled = err.Error()
	}
	for _, source := range box.Sources {
		s.Sources = append(s.Sources, stateOf(source, now))
	}
	for _, event := range d.Latest.Events() {
		s.Events = append(s.Events, eventState{event, secondsBetween(event.Time, now)})
	}
	return s
}

func stateOf(source latest.Source, now time.Time) sourceState {
	s := sourceState{
		Name: source.Name, Condition: source.Condition, Health: source.Health,
		Result: source.Result, Diagnosis: source.Diagnoses.Latest, Alerts: []alertState{},
	}
	if at := source.PreviewAt; !at.IsZero() {
		s.Preview = &previewState{at.UnixMicro(), secondsBetween(at, now), source.Pictures.Spectrum != nil, source.Pictures.Diagram}
	}
	for _, alert := range source.Alerts {
		s.Alerts = append(s.Alerts, alertState{
			Kind: alert.Kind, Cause: alert.Cause, File: alert.File, Message: alert.Message, Condition: latest.ConditionOf(alert, now),
			AgeS: secondsBetween(alert.Since, now), ShelvedS: secondsBetween(now, alert.ShelvedUntil),
		})
	}
	return s
}

// secondsBetween is never negative, and is 0 from a time that is not set.
func secondsBetween(from, to time.Time) float64 {
	if from.IsZero() {
		return 0
	}
	return max(0, to.Sub(from)).Round(time.Millisecond).Seconds()
}
