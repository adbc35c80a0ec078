package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/monitor/alert"
	"isograin/internal/process"
)

// maxRecalled bounds the raised alerts that the closing summary repeats.
const maxRecalled = 20

// alertSummary recalls the alerts that a replay raised. It stands before the sink of results, to see the monitor after each frame.
type alertSummary struct {
	process.ResultSink
	monitor *alert.Monitor
	learnt  bool

	raised   int
	recalled []string
}

func (s *alertSummary) Result(ctx context.Context, record result.Record) error {
	s.learnt = s.learnt || !s.monitor.Learning()
	return s.ResultSink.Result(ctx, record)
}

func (s *alertSummary) add(event payload.Event) {
	if event.Event != alert.Raised {
		return
	}
	if s.raised++; s.raised <= maxRecalled {
		s.recalled = append(s.recalled, fmt.Sprintf("  #%d %s: %s\n", *event.Seq, event.Kind, event.Message))
	}
}

// print is for stderr, once every frame is judged.
func (s *alertSummary) print(w io.Writer, onlyWarnings bool) {
	if notice := s.monitor.Notice(); notice != "" {
		fmt.Fprintln(w, "isograin:", notice)
	} else if !s.learnt {
		fmt.Fprintln(w, "isograin: too few good frames to learn a baseline, so the rules that need one did not run")
	}
	if onlyWarnings {
		return
	}
	fmt.Fprintf(w, "%s raised\n%s", count(s.raised, "alert"), strings.Join(s.recalled, ""))
	if s.raised > maxRecalled {
		fmt.Fprintf(w, "  and %d more\n", s.raised-maxRecalled)
	}
}
