package daemon

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"

	"isograin/internal/message/payload"
)

// health returns the figures of this moment. It waits for no source and no disk.
func (d *Daemon) health() payload.Health {
	now, link := time.Now(), d.publisher.Status()
	health := payload.Health{
		Schema: payload.Schema, Device: d.config.Device, Run: d.run,
		Time: now.UTC().Truncate(time.Millisecond), UptimeS: thousandths(now.Sub(d.started).Seconds()),
		MemoryBytes: residentBytes(), Goroutines: runtime.NumGoroutine(),
		Connected: link.Connected, Backlog: backlog(link),
		Sources: make([]payload.SourceHealth, len(d.workers)),
	}
	// The demo keeps nothing on purpose, and should not look degraded.
	if d.config.StateDir == "" {
		health.Backlog.Problem = ""
	}
	for i, w := range d.workers {
		health.Sources[i] = w.health(now)
	}
	return health
}

func (w *worker) health(now time.Time) payload.SourceHealth {
	fps, analysis := w.pace.read(now)
	problem := w.lines.Problem()
	if err := w.latestFrame.DiskFault(); problem == "" && err != nil {
		problem = "frames cannot be saved: " + err.Error()
	}
	if problem == "" && w.memory.Waited() > memoryWaitShown {
		problem = "a frame is waiting for memory that other sources hold"
	}
	if troubled := w.troubled.Load(); problem == "" && troubled != nil {
		problem = (*troubled).Problem()
	}
	if loss := w.loss.problem(now); loss != "" {
		problem = strings.TrimPrefix(problem+"; "+loss, "; ")
	}
	health := payload.SourceHealth{
		Name: w.source.Name, Online: w.online.Load(), Finished: w.monitor.Finished(), Paused: w.pause.isOn(),
		Learning: w.source.Alerts.Enabled && w.monitor.Learning(),
		FPS:      thousandths(fps), AnalysisMS: thousandths(1000 * analysis.Seconds()),
		Results: w.results.Load(), DroppedFrames: w.dropped.Load(), DamagedFrames: w.damaged.Load(), SkippedFrames: w.skipped.Load(),
		Problem: problem,
	}
	if w.alerts != nil {
		health.Profile, health.Notice = string(w.source.Alerts.Profile()), w.monitor.Notice()
	}
	return health
}

// residentBytes is 0 on a system without /proc.
func residentBytes() int64 {
	var total, resident int64
	statm, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(statm), &total, &resident)
	return resident * int64(os.Getpagesize())
}

func thousandths(x float64) float64 { return math.Round(1000*x) / 1000 }

const (
	paceFrames = 64
	paceWindow = 10 * time.Second
)

// pace remembers when the latest frames were analysed, and for how long.
type pace struct {
	mu sync.Mutex
	// recent has the newest frame first.
	recent [paceFrames]struct{ began, ended time.Time }
	count  int
}

func (p *pace) note(began, ended time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	copy(p.recent[1:], p.recent[:])
	p.recent[0].began, p.recent[0].ended = began, ended
	p.count = min(p.count+1, paceFrames)
}

// read averages over the frames of the last paceWindow, or over the last two of a slower source.
func (p *pace) read(now time.Time) (fps float64, analysis time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	n := 0
	for ; n < p.count && (n < 2 || now.Sub(p.recent[n].began) <= paceWindow); n++ {
		analysis += p.recent[n].ended.Sub(p.recent[n].began)
	}
	if n < 2 {
		return 0, analysis
	}
	span := p.recent[0].began.Sub(p.recent[n-1].began)
	gap := span / time.Duration(n-1)
	// Once the next frame is overdue, the wait for it counts, so the rate falls towards 0.
	span += max(0, now.Sub(p.recent[0].ended)-gap)
	return float64(n-1) / max(span, time.Microsecond).Seconds(), analysis / time.Duration(n)
}
