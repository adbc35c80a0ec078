// Package payload holds the JSON objects on MQTT other than the result.
package payload

import "time"

// Schema is the version in every object.
const Schema = 1

// Alert is the retained state of one kind of alert, on <source>/alert/<kind>.
type Alert struct {
	Schema int    `json:"schema"`
	Kind   string `json:"kind"`
	Active bool   `json:"active"`
	// Cause is a finding's kind, "specimen", or the alert's own kind. The list is open. It is empty unless Active.
	Cause string `json:"cause,omitempty"`
	// File is the file whose frame last raised the alert, if it came from one.
	File string `json:"file,omitempty"`
	// Since is when Active last changed.
	Since time.Time `json:"since,omitzero"`
	Value *float64  `json:"value"`
	Limit *float64  `json:"limit"`
	// Message is a sentence for the operator.
	Message      string    `json:"message"`
	AngleDeg     *float64  `json:"angle_deg,omitempty"`
	Acknowledged bool      `json:"acknowledged"`
	ShelvedUntil time.Time `json:"shelved_until,omitzero"`
}

// Event is a change of an alert, on <source>/event.
type Event struct {
	Schema int `json:"schema"`
	// ID is the same when an event is delivered twice.
	ID     string    `json:"id"`
	Device string    `json:"device"`
	Source string    `json:"source"`
	Run    string    `json:"run"`
	Seq    *uint64   `json:"seq,omitempty"`
	Time   time.Time `json:"time"`
	// Event is "raised", "cleared", "acknowledged", "shelved" or "unshelved".
	Event        string    `json:"event"`
	Kind         string    `json:"kind"`
	Value        *float64  `json:"value"`
	Limit        *float64  `json:"limit"`
	Message      string    `json:"message"`
	AngleDeg     *float64  `json:"angle_deg,omitempty"`
	ShelvedUntil time.Time `json:"shelved_until,omitzero"`
	// Cause and File are as in an Alert. A cleared event has the cause that has ended.
	Cause string `json:"cause,omitempty"`
	File  string `json:"file,omitempty"`
	// FrameFile is where the frame that raised the alert is saved.
	FrameFile string `json:"frame_file,omitempty"`
}

// Health is a device's retained report on itself.
type Health struct {
	Schema      int            `json:"schema"`
	Device      string         `json:"device"`
	Run         string         `json:"run"`
	Time        time.Time      `json:"time"`
	UptimeS     float64        `json:"uptime_s"`
	MemoryBytes int64          `json:"memory_bytes"`
	Goroutines  int            `json:"goroutines"`
	Connected   bool           `json:"connected"`
	Backlog     Backlog        `json:"backlog"`
	Sources     []SourceHealth `json:"sources"`
}

// Backlog is what the broker has yet to acknowledge.
type Backlog struct {
	Results        int64  `json:"results"`
	Events         int64  `json:"events"`
	Bytes          int64  `json:"bytes"`
	LimitBytes     int64  `json:"limit_bytes"`
	EvictedResults uint64 `json:"evicted_results"`
	EvictedEvents  uint64 `json:"evicted_events"`
	// DamagedRecords are results and events that were torn or corrupt on the disk.
	DamagedRecords uint64 `json:"damaged_records"`
	// OnDisk is false while the spool is in memory, and Problem then says why.
	OnDisk  bool   `json:"on_disk"`
	Problem string `json:"problem,omitempty"`
}

// SourceHealth holds a source's state, and its counts since the daemon started.
type SourceHealth struct {
	Name   string `json:"name"`
	Online bool   `json:"online"`
	// Finished says that the source is offline because it has yielded its last frame, which is no fault.
	Finished bool `json:"finished"`
	Paused   bool `json:"paused"`
	// Learning says that the baseline is not complete.
	Learning      bool    `json:"learning"`
	FPS           float64 `json:"fps"`
	AnalysisMS    float64 `json:"analysis_ms"`
	Results       uint64  `json:"results"`
	DroppedFrames uint64  `json:"dropped_frames"`
	DamagedFrames uint64  `json:"damaged_frames"`
	// SkippedFrames came while the source was paused or its gate was shut.
	SkippedFrames uint64 `json:"skipped_frames"`
	// Problem says what does not work while the analysis goes on, such as a GPIO line.
	Problem string `json:"problem,omitempty"`
	// Profile and Notice are empty if the alerts are off. Notice says what they cannot do at present, which is no fault.
	Profile string `json:"profile,omitempty"`
	Notice  string `json:"notice,omitempty"`
}

// Command is sent to cmd/<name>: acknowledge, shelve, relearn, pause, resume or snapshot.
type Command struct {
	Schema int `json:"schema,omitempty"`
	// ID is any JSON value, and comes back in the reply.
	ID any `json:"id,omitempty"`
	// Source and Kind may be left out to mean all.
	Source string `json:"source,omitempty"`
	Kind   string `json:"kind,omitempty"`
	// Seconds is how long to shelve for; 0 ends the shelving.
	Seconds *float64 `json:"seconds,omitempty"`
}

// Reply answers a command, on reply/<name>.
type Reply struct {
	Schema int    `json:"schema"`
	ID     any    `json:"id"`
	OK     bool   `json:"ok"`
	Error  string `json:"error,omitempty"`
	// Files lists what a snapshot saved.
	Files []string `json:"files,omitempty"`
}
