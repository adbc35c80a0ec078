package sem

import (
	"strings"
)

// A declared line time is believed only if the lines add up to the declared frame time. That
// settles whether it includes the repeats of a line, and rules out a partial scan or a resized picture.
// The frame may take this share more, for the beam's return and the wait for the mains: files
// show up to 5%. The rounding of the two numbers may make it a little shorter.
const maxFrameOverhead, maxTimeRounding = 0.1, 0.03

// checkedLineTime returns lineS if that many lines make a frame of frameS, and otherwise 0.
func checkedLineTime(lineS, lines, frameS float64) float64 {
	if excess := frameS/(lineS*lines) - 1; excess >= -maxTimeRounding && excess <= maxFrameOverhead {
		return lineS
	}
	return 0
}

// feiLineTime reads LineTime, which includes any LineIntegration. An interlaced scan
// has none, since its neighbouring rows come from different passes.
func feiLineTime(text string, scannedRows int) float64 {
	if number(text, "ScanInterlacing") > 1 {
		return 0
	}
	return checkedLineTime(number(text, "LineTime"), float64(scannedRows), number(text, "FrameTime"))
}

// zeissLineTime reads Line Time, which includes the repeats of line integration. Where
// whole frames are averaged, Cycle Time covers all N of them, and each has that line time.
func zeissLineTime(text string, rows int) float64 {
	frames := 1.0
	if strings.Contains(text, "\nNoise Reduction = Frame") {
		frames = max(number(text, "N"), 1)
	}
	return checkedLineTime(seconds(text, "Line Time"), frames*float64(rows), seconds(text, "Cycle Time"))
}

var secondsIn = map[string]float64{"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "secs": 1, "mins": 60}

// seconds returns a setting that has a unit of time, or else 0.
func seconds(text, key string) float64 {
	value, unit := setting(text, key)
	return value * secondsIn[strings.ToLower(strings.TrimSpace(unit))]
}
