// Package kind holds what the kinds of source share. Each kind is a package below it, which
// reads and prints its own keys and makes its source, and has one row in the daemon's table.
package kind

import (
	"errors"
	"time"

	"isograin/acquire"
	"isograin/internal/codec"
	"isograin/internal/config"
	"isograin/internal/driver"
)

const (
	// DefaultFPS is more than a serial camera can send, so that there the line sets the pace.
	DefaultFPS = 10
	// DefaultStreamTimeout is how long a program or a serial sender may be silent.
	DefaultStreamTimeout = 10 * time.Second

	minFPS, maxFPS                       = 0.001, 1000
	minTimeoutSeconds, maxTimeoutSeconds = 0.1, 24 * 60 * 60
)

// ReadPath reads the key path, which is required.
func ReadPath(t config.Table, path *string) {
	if t.Require("path") {
		t.Path("path", path)
	}
}

// ReadFPS reads a frame rate, and reports whether it is set and valid. With fullSpeed it may be 0.
func ReadFPS(t config.Table, fps *float64, fullSpeed bool) bool {
	if set := t.Number("fps", fps); !set || *fps >= minFPS && *fps <= maxFPS || fullSpeed && *fps == 0 {
		return set
	}
	if fullSpeed {
		t.Fail("fps", "must be from %v to %v, or 0 for full speed, not %v", minFPS, maxFPS, *fps)
	} else {
		t.Fail("fps", "must be from %v to %v, not %v", minFPS, maxFPS, *fps)
	}
	return false
}

// ReadTimeout reads timeout_s.
func ReadTimeout(t config.Table, timeout *time.Duration) {
	var seconds float64
	if !t.Number("timeout_s", &seconds) {
		return
	}
	if seconds != 0 && (seconds < minTimeoutSeconds || seconds > maxTimeoutSeconds) {
		t.Fail("timeout_s", "must be from %v to %v, or 0 to wait for ever, not %v", minTimeoutSeconds, maxTimeoutSeconds, seconds)
		return
	}
	*timeout = time.Duration(seconds * float64(time.Second)).Round(time.Millisecond)
}

// ReadSize reads width and height, and stores them only if both are given and valid.
func ReadSize(t config.Table, width, height *int) {
	var w, h int
	config.Integer(t, "width", 1, driver.MaxSide, &w)
	config.Integer(t, "height", 1, driver.MaxSide, &h)
	if w > 0 && h > 0 {
		*width, *height = w, h
	}
}

// Refuse reports each of the keys that is set.
func Refuse(t config.Table, why string, keys ...string) {
	for _, key := range keys {
		if t.Has(key) {
			t.Fail(key, "%s", why)
		}
	}
}

// Mistakes returns those in the error of a device's Check, by their keys.
func Mistakes(err error) map[string]error {
	byKey := map[string]error{}
	if joined, isJoined := err.(interface{ Unwrap() []error }); isJoined {
		for _, err := range joined.Unwrap() {
			if mistake, is := errors.AsType[*driver.Mistake](err); is {
				byKey[mistake.Key] = mistake.Err
			}
		}
	}
	return byKey
}

// ReadFileOptions reads channel, mrc_rows and hide_names.
func ReadFileOptions(t config.Table, options *acquire.FileOptions) {
	config.Integer(t, "channel", 1, codec.MaxChannel, &options.Channel)
	t.Choice("mrc_rows", codec.RowOrders, &options.MRCRows)
	t.Boolean("hide_names", &options.HideNames)
}

// PrintFileOptions is the reverse of ReadFileOptions.
func PrintFileOptions(options acquire.FileOptions) (keys []config.Key) {
	if options.Channel > 0 {
		keys = append(keys, config.KeyOf("channel", options.Channel))
	}
	if options.MRCRows != "" && options.MRCRows != codec.RowOrders[0] {
		keys = append(keys, config.KeyOf("mrc_rows", options.MRCRows))
	}
	return append(keys, config.KeyOf("hide_names", options.HideNames))
}
