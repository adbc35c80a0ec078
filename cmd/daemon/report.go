package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"isograin/analysis"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// report prints a batch's results on stdout, and its troubles and progress on stderr.
type report struct {
	stdout, stderr io.Writer
	json, scales   bool
	progress       *progressBar
	// These are nil unless the command reports on them.
	alerts    *alertSummary
	diagnoses *diagnosisTotals

	verdicts                           map[analysis.Verdict]int
	files, filesDone, frames, failures int
	// broken is why results can no longer be written.
	broken error
}

func newReport(stdout, stderr io.Writer, json, scales bool) *report {
	return &report{
		stdout: stdout, stderr: stderr, json: json, scales: scales,
		progress: newProgressBar(stderr), verdicts: map[analysis.Verdict]int{},
	}
}

func (r *report) begin(files int) {
	r.files = files
	r.showProgress()
}

func (r *report) fileDone() {
	r.filesDone++
	r.showProgress()
}

func (r *report) showProgress() {
	r.progress.show(r.filesDone, r.files, fmt.Sprintf("%d/%s, %s", r.filesDone, count(r.files, "file"), count(r.frames, "frame")))
}

func (r *report) add(record result.Record, events []payload.Event) {
	if r.alerts != nil && record.Alerts == nil {
		record.Alerts = []string{}
	}
	for _, event := range events {
		r.alerts.add(event)
	}
	if r.diagnoses != nil {
		r.diagnoses.add(record.Diagnosis)
	}
	r.frames++
	r.verdicts[record.Verdict]++
	r.progress.clear()
	if r.json {
		encoder := json.NewEncoder(r.stdout)
		encoder.SetEscapeHTML(false)
		r.broken = encoder.Encode(record)
	} else {
		lines := []string{record.Summary()}
		if r.scales {
			lines = append(lines, record.ScaleLines()...)
		}
		lines = append(lines, record.TestLines()...)
		if r.diagnoses != nil {
			lines = append(lines, record.Diagnosis.Lines()...)
		}
		for _, event := range events {
			lines = append(lines, fmt.Sprintf("%s %s: %s", event.Event, event.Kind, event.Message))
		}
		_, r.broken = fmt.Fprintln(r.stdout, strings.Join(lines, "\n  "))
	}
	r.showProgress()
}

func (r *report) fail(path string, err error) {
	r.failures++
	r.warn(path, err.Error())
}

func (r *report) skip(path string, err error) { r.warn(path, "skipped: "+err.Error()) }

func (r *report) warn(path, message string) {
	r.progress.clear()
	fmt.Fprintf(r.stderr, "isograin: %s: %s\n", result.Printable(path), result.Printable(message))
}

// end prints the totals and returns what decides the exit status.
func (r *report) end() error {
	r.progress.clear()
	if r.broken != nil {
		return failure{fmt.Errorf("writing results: %w", r.broken)}
	}
	if r.frames > 1 && !r.json && r.diagnoses != nil {
		fmt.Fprintf(r.stderr, "%d frames: %v\n", r.frames, r.diagnoses)
	} else if r.frames > 1 && !r.json {
		fmt.Fprintf(r.stderr, "%d frames: %d anisotropic, %d isotropic, %d undecided\n",
			r.frames, r.verdicts[analysis.Anisotropic], r.verdicts[analysis.Isotropic], r.verdicts[analysis.Undecided])
	}
	switch {
	case r.failures > 0:
		return failure{fmt.Errorf("%s failed", count(r.failures, "input"))}
	case r.frames == 0:
		return failure{errors.New("no image was found")}
	}
	return nil
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
