package web

import (
	"net/http"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"isograin/analysis"
	"isograin/internal/history/latest"
	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
)

const maxScrapes = 4

func newMetrics(d Daemon) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{d}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// A gzip writer takes a megabyte, to save a few kilobytes.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true, MaxRequestsInFlight: maxScrapes})
}

// collector reads the latest state at each scrape, so that metrics cost nothing in between.
type collector struct{ daemon Daemon }

// Describe names no metric, since which of them exist depends on the latest results.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	box, out := c.daemon.box(), sink{metrics, nil}
	if box.Health != nil {
		out.box(box.Health)
	}
	for _, source := range box.Sources {
		out := sink{metrics, prometheus.Labels{"source": source.Name}}
		if source.Health != nil {
			out.flow(source.Health)
		}
		if source.Result != nil {
			out.result(source)
		}
		if source.Diagnoses.Latest != nil {
			out.diagnoses(source.Diagnoses)
		}
		for _, kind := range alert.Kinds {
			var state payload.Alert
			if i := slices.IndexFunc(source.Alerts, func(a payload.Alert) bool { return a.Kind == string(kind) }); i >= 0 {
				state = source.Alerts[i]
			}
			out.ofKind(string(kind)).alert(state)
		}
	}
}

// sink sends metrics that share their labels.
type sink struct {
	metrics chan<- prometheus.Metric
	labels  prometheus.Labels
}

func (s sink) ofKind(kind string) sink {
	return sink{s.metrics, prometheus.Labels{"source": s.labels["source"], "kind": kind}}
}

func (s sink) box(h *payload.Health) {
	s.flag("broker_connected", "Whether the broker is connected.", h.Connected)
	s.gauge("spool_results", "Results that the broker has yet to acknowledge.", float64(h.Backlog.Results))
	s.gauge("spool_events", "Events that the broker has yet to acknowledge.", float64(h.Backlog.Events))
	s.gauge("spool_bytes", "The size of the spool.", float64(h.Backlog.Bytes))
	s.gauge("spool_limit_bytes", "The cap on the spool.", float64(h.Backlog.LimitBytes))
	s.flag("spool_on_disk", "Whether the spool would survive a restart.", h.Backlog.OnDisk)
	s.counter("spool_evicted_results_total", "Results dropped from a full spool.", h.Backlog.EvictedResults)
	s.counter("spool_evicted_events_total", "Events dropped from a full spool.", h.Backlog.EvictedEvents)
	s.counter("spool_damaged_records_total", "Results and events that were torn or corrupt in the spool.", h.Backlog.DamagedRecords)
}

func (s sink) flow(h *payload.SourceHealth) {
	s.flag("source_online", "Whether the source works.", h.Online)
	s.flag("source_finished", "Whether the source has played its file to the end.", h.Finished)
	s.flag("source_paused", "Whether the source is paused.", h.Paused)
	s.flag("source_learning", "Whether the source has yet to complete its baseline.", h.Learning)
	s.gauge("analysis_seconds", "The recent time to analyse a frame.", h.AnalysisMS/1000)
	s.counter("results_total", "Frames analysed.", h.Results)
	s.counter("dropped_frames_total", "Frames lost before their analysis.", h.DroppedFrames)
	s.counter("damaged_frames_total", "Frames that could not be read.", h.DamagedFrames)
	s.counter("skipped_frames_total", "Frames that came while paused or with the gate shut.", h.SkippedFrames)
}

func (s sink) result(source latest.Source) {
	r := source.Result
	s.gauge("last_result_timestamp_seconds", "When the latest result was made.", float64(source.ResultAt.UnixMilli())/1000)
	if r.Verdict != analysis.Undecided {
		s.flag("anisotropic", "Whether the latest frame has a direction.", r.Verdict == analysis.Anisotropic)
	}
	s.optional("strength", "The latest frame's strength of direction, from 0 to about 1.", r.Strength)
	s.optional("angle_degrees", "The latest frame's direction.", r.AngleDeg)
	s.optional("hurst", "The latest frame's Hurst index.", r.Hurst)
	if r.Intensity != nil {
		s.gauge("mean_intensity", "The mean of the latest frame's samples.", r.Intensity.Mean)
	}
	if r.Segmentation != nil {
		s.gauge("oriented_ratio", "The part of the latest frame that is oriented.", r.Segmentation.OrientedFraction)
	}
}

func (s sink) diagnoses(d latest.Diagnoses) {
	s.counter("diagnosed_frames_total", "Frames diagnosed, which at a high rate are not all.", d.Frames)
	if acceptable := d.Latest.Acceptable; acceptable != nil {
		s.flag("acceptable", "Whether the latest diagnosis has no finding.", *acceptable)
	}
	if b := d.Latest.Blur; b != nil {
		s.gauge("blur_major_pixels", "The latest blur's standard deviation along its longer axis.", b.MajorPx)
		s.gauge("blur_minor_pixels", "The latest blur's standard deviation along its shorter axis.", b.MinorPx)
		s.gauge("blur_angle_degrees", "The direction of the latest blur's longer axis.", b.AngleDeg)
		if b.MajorUM != nil && b.MinorUM != nil {
			s.gauge("blur_major_meters", "The same as blur_major_pixels, as a length.", *b.MajorUM/1e6)
			s.gauge("blur_minor_meters", "The same as blur_minor_pixels, as a length.", *b.MinorUM/1e6)
		}
	}
	for i, kind := range message.FindingKinds {
		out := s.ofKind(string(kind))
		out.flag("finding", "Whether the latest diagnosis has the finding.", d.Has(string(kind)))
		out.counter("findings_total", "Diagnosed frames that had the finding.", d.Findings[i])
	}
}

func (s sink) alert(a payload.Alert) {
	s.flag("alert_active", "Whether the alert is active.", a.Active)
	s.flag("alert_acknowledged", "Whether the active alert has been acknowledged.", a.Acknowledged)
	s.flag("alert_shelved", "Whether the alert is shelved.", a.ShelvedUntil.After(time.Now()))
}

func (s sink) flag(name, help string, set bool) {
	value := 0.0
	if set {
		value = 1
	}
	s.gauge(name, help, value)
}

func (s sink) optional(name, help string, value *float64) {
	if value != nil {
		s.gauge(name, help, *value)
	}
}

func (s sink) gauge(name, help string, value float64) {
	s.send(name, help, prometheus.GaugeValue, value)
}

func (s sink) counter(name, help string, count uint64) {
	s.send(name, help, prometheus.CounterValue, float64(count))
}

func (s sink) send(name, help string, kind prometheus.ValueType, value float64) {
	description := prometheus.NewDesc("isograin_"+name, help, nil, s.labels)
	metric, err := prometheus.NewConstMetric(description, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(description, err)
	}
	s.metrics <- metric
}
