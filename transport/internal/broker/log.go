package broker

import (
	"fmt"
	"log/slog"

	"golang.org/x/time/rate"
)

// serverLog passes the server's complaints on, at a bounded rate.
type serverLog struct {
	log    *slog.Logger
	budget *rate.Limiter
	// fatal holds the first error that stopped the server from starting.
	fatal chan error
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
