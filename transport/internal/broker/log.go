package broker

import (
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/time/rate"
)

// A few warnings show what is wrong, and a client that keeps failing cannot fill the log.
const (
	warningBurst    = 5
	warningInterval = time.Minute
)

// serverLog passes the server's warnings on, at a bounded rate.
type serverLog struct {
	log    *slog.Logger
	budget *rate.Limiter
	// fatal holds the first error that stopped the server from starting.
	fatal chan error
}

func newServerLog(log *slog.Logger) *serverLog {
	return &serverLog{log: log, budget: rate.NewLimiter(rate.Every(warningInterval), warningBurst), fatal: make(chan error, 1)}
}

func (l *serverLog) Noticef(string, ...any) {}
func (l *serverLog) Debugf(string, ...any)  {}
func (l *serverLog) Tracef(string, ...any)  {}

func (l *serverLog) Errorf(format string, args ...any) { l.Warnf(format, args...) }

func (l *serverLog) Warnf(format string, args ...any) {
	if l.budget.Allow() {
		l.log.Warn("embedded broker reports a problem", "detail", fmt.Sprintf(format, args...))
	}
}

func (l *serverLog) Fatalf(format string, args ...any) {
	l.Warnf(format, args...)
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
	}
}
