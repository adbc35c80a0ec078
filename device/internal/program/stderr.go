package program

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/time/rate"
)

const (
	maxLineBytes = 400
	// A program gets logBurst lines, then one in each logInterval, however often it is restarted.
	logBurst    = 30
	logInterval = time.Minute
	// lastLines is how many lines go into an error.
	lastLines = 5
)

// stderrLog logs what a program writes to its standard error, and remembers the end of it.
type stderrLog struct {
	log    *slog.Logger
	censor censor
	budget *rate.Limiter

	mu sync.Mutex
	// line is the one being written. The byte after maxLineBytes only shows that it is cut.
	line     []byte
	last     []string
	unlogged uint64
}

func newStderrLog(args []string, log *slog.Logger) *stderrLog {
	return &stderrLog{log: log, censor: newCensor(args), budget: rate.NewLimiter(rate.Every(logInterval), logBurst)}
}

func (s *stderrLog) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for rest := p; len(rest) > 0; {
		// A progress display ends its lines with a carriage return.
		end := bytes.IndexAny(rest, "\r\n")
		if end < 0 {
			s.extend(rest)
			break
		}
		s.extend(rest[:end])
		s.endLine()
		rest = rest[end+1:]
	}
	return len(p), nil
}

func (s *stderrLog) extend(text []byte) {
	s.line = append(s.line, text[:min(len(text), maxLineBytes+1-len(s.line))]...)
}

func (s *stderrLog) endLine() {
	line := string(s.line)
	if s.line = s.line[:0]; strings.TrimSpace(line) == "" {
		return
	}
	s.last = append(s.last[max(0, len(s.last)-lastLines+1):], line)
	if !s.budget.Allow() {
		s.unlogged++
		return
	}
	details := []any{"line", s.presentable(line)}
	if s.unlogged > 0 {
		details, s.unlogged = append(details, "lines_not_logged", s.unlogged), 0
	}
	s.log.Info("the program says", details...)
}

// presentable removes secrets and whatever would act on a terminal.
func (s *stderrLog) presentable(line string) string {
	if len(line) > maxLineBytes {
		line = s.censor.hide(line[:maxLineBytes], true) + "…"
	} else {
		line = s.censor.hide(line, false)
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, line))
}

// takeLast returns and forgets the last lines.
func (s *stderrLog) takeLast() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.endLine()
	lines := s.last
	s.last = nil
	for i, line := range lines {
		lines[i] = s.presentable(line)
	}
	return strings.Join(lines, " | ")
}
