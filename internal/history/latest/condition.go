package latest

import (
	"fmt"
	"slices"
	"time"

	"isograin/internal/message/payload"
	"isograin/internal/message/topic"
)

// Condition sums up a box, a source or an alert in a word. A greater one is more urgent.
type Condition int

// The conditions.
const (
	OK Condition = iota
	// Finished has played its file to the end.
	Finished
	// Learning has no baseline yet.
	Learning
	// Waiting has had no frame yet.
	Waiting
	Paused
	// Stopped was shut down on purpose.
	Stopped
	// Shelved has an active alert that an operator has set aside.
	Shelved
	// Degraded analyses, but something else does not work, such as its spool or a GPIO line.
	Degraded
	// Acknowledged has an active alert that an operator has seen.
	Acknowledged
	// Silent is online by its status, but has stopped reporting.
	Silent
	Offline
	// Alert has an active alert that nobody has seen to.
	Alert
)

// silence is several times the interval between health reports.
const silence = time.Minute

const spoolProblem = "The spool is in memory, so a restart would lose it: "

var conditionNames = [...]string{
	"ok", "finished", "learning", "waiting", "paused", "stopped", "shelved", "degraded", "acknowledged", "silent", "offline", "alert",
}

func (c Condition) String() string { return conditionNames[c] }

// MarshalText gives the condition's word.
func (c Condition) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// ConditionOf returns what one alert makes of its source.
func ConditionOf(alert payload.Alert, now time.Time) Condition {
	switch {
	case !alert.Active:
		return OK
	case alert.ShelvedUntil.After(now):
		return Shelved
	case alert.Acknowledged:
		return Acknowledged
	}
	return Alert
}

// condition leaves the sources aside. Only at first hand can a box be without its broker:
// a report that says so and came through the broker is out of date.
func (s *boxState) condition(now time.Time, firstHand bool) (Condition, string) {
	switch {
	case s.status == topic.Stopped:
		return Stopped, "The daemon was stopped."
	case s.status == topic.Offline:
		return Offline, "The broker has lost the box."
	case s.health == nil:
		return OK, ""
	case now.Sub(s.heard) > silence:
		return Silent, "The box has stopped reporting."
	case firstHand && !s.health.Connected:
		return Degraded, fmt.Sprintf("The broker is out of reach. Results waiting for it: %d.", s.health.Backlog.Results)
	case s.health.Backlog.Problem != "":
		return Degraded, spoolProblem + s.health.Backlog.Problem
	}
	return OK, ""
}

func (s Source) condition(status string, now time.Time) Condition {
	var report payload.SourceHealth
	if s.Health != nil {
		report = *s.Health
	}
	worst := OK
	isOffline := status == topic.Offline || status == "" && s.Health != nil && !report.Online
	switch {
	case isOffline && !report.Finished:
		// The alert says the same, and can be acknowledged.
		if !slices.ContainsFunc(s.Alerts, func(a payload.Alert) bool { return a.Active && a.Kind == "no_frames" }) {
			worst = Offline
		}
	case status == topic.Stopped:
		worst = Stopped
	case report.Problem != "":
		worst = Degraded
	case report.Finished:
		worst = Finished
	case report.Paused:
		worst = Paused
	case s.Result == nil && report.Results == 0:
		worst = Waiting
	case report.Learning:
		worst = Learning
	}
	for _, alert := range s.Alerts {
		worst = max(worst, ConditionOf(alert, now))
	}
	return worst
}
