package main

import (
	"fmt"
	"io"
	"strings"
	"sync"

	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
)

// maxRecalled bounds the raised alerts that the closing summary repeats.
const maxRecalled = 20

// replayLog puts each frame's events under its result. The rules run ahead of the printing,
// which takes one Write for each result.
type replayLog struct {
	out io.Writer

	mutex sync.Mutex
	// judged and printed count results, and waiting has the lines of those that have any. It is nil for JSON.
	judged, printed int
	waiting         map[int]string
	raised          int
	recalled        []string
	learnt          bool
}

func (l *replayLog) note(seq uint64, events []payload.Event, learning bool) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, event := range events {
		if l.waiting != nil {
			l.waiting[l.judged] += fmt.Sprintf("  %s %s: %s\n", event.Event, event.Kind, event.Message)
		}
		if event.Event != alert.Raised {
			continue
		}
		if l.raised++; l.raised <= maxRecalled {
			l.recalled = append(l.recalled, fmt.Sprintf("  #%d %s: %s\n", seq, event.Kind, event.Message))
		}
	}
	l.judged, l.learnt = l.judged+1, l.learnt || !learning
}

func (l *replayLog) Write(result []byte) (int, error) {
	l.mutex.Lock()
	lines := l.waiting[l.printed]
	delete(l.waiting, l.printed)
	l.printed++
	l.mutex.Unlock()
	if _, err := io.WriteString(l.out, string(result)+lines); err != nil {
		return 0, err
	}
	return len(result), nil
}

// sumUp is for stderr, once every frame is judged.
func (l *replayLog) sumUp(w io.Writer) {
	if l.judged == 0 {
		return
	}
	if !l.learnt {
		fmt.Fprintln(w, "isograin: too few good frames of one size to learn a baseline, so most rules did not run")
	}
	if l.waiting == nil {
		return
	}
	fmt.Fprintf(w, "%s raised\n%s", count(l.raised, "alert"), strings.Join(l.recalled, ""))
	if l.raised > maxRecalled {
		fmt.Fprintf(w, "  and %d more\n", l.raised-maxRecalled)
	}
}
