// Package result is the record of one frame as users see it, on stdout and on MQTT.
package result

import (
	"math"
	"strconv"
	"time"

	"isograin/analysis"
	"isograin/grey"
)

const (
	schema     = 1
	timeLayout = "2006-01-02T15:04:05.000Z"
)

// Record is the JSON object of one frame. A value that does not exist is nil.
type Record struct {
	Schema int     `json:"schema"`
	Device string  `json:"device,omitempty"`
	Source string  `json:"source,omitempty"`
	Run    string  `json:"run,omitempty"`
	Seq    *uint64 `json:"seq,omitempty"`
	Time   string  `json:"time,omitempty"`
	File   string  `json:"file,omitempty"`
	Page   *int    `json:"page,omitempty"`
	// These place the page in a hyperstack, counted from 1.
	Channel   int `json:"channel,omitempty"`
	Slice     int `json:"slice,omitempty"`
	TimePoint int `json:"time_point,omitempty"`

	Width  int `json:"width"`
	Height int `json:"height"`

	Verdict      analysis.Verdict `json:"verdict"`
	Reason       string           `json:"reason,omitempty"`
	Method       analysis.Method  `json:"method"`
	P            *float64         `json:"p"`
	Strength     *float64         `json:"strength"`
	AngleDeg     *float64         `json:"angle_deg"`
	AngleCIDeg   *float64         `json:"angle_ci_deg"`
	Hurst        *float64         `json:"hurst"`
	UsedFraction *float64         `json:"used_fraction"`
	Scales       []Scale          `json:"scales"`

	RepairedPixels int64 `json:"repaired_pixels,omitempty"`
	// LeftOut lists lettering, and what the file declares to be no picture.
	LeftOut []Area `json:"left_out,omitempty"`
	// PixelUM is a pixel's width, and PixelAspect that over its height.
	PixelUM     float64 `json:"pixel_um,omitempty"`
	PixelAspect float64 `json:"pixel_aspect,omitempty"`
	Lossy       bool    `json:"lossy,omitempty"`
	// Warnings are sentences on why the verdict may mislead.
	Warnings []string `json:"warnings,omitempty"`

	Intensity    *Intensity     `json:"intensity"`
	Tests        analysis.Tests `json:"tests,omitzero"`
	Segmentation *Segmentation  `json:"segmentation,omitempty"`
	// Diagnosis is nil for a frame that was not diagnosed.
	Diagnosis *Diagnosis `json:"diagnosis,omitempty"`
	// Alerts is nil where no rules run, and empty while all is well.
	Alerts []string `json:"alerts,omitzero"`
}

// Scale is the test at one binning.
type Scale struct {
	Px       int     `json:"px"`
	P        float64 `json:"p"`
	Strength float64 `json:"strength"`
	AngleDeg float64 `json:"angle_deg"`
	// UM is Px times a pixel's longer side, in micrometres.
	UM float64 `json:"um,omitempty"`
}

// Intensity describes the whole frame's stored samples.
type Intensity struct {
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	Mean float64 `json:"mean"`
}

// New returns the record of an analysed frame. Reusing r does not change it.
func New(frame grey.Frame, r *analysis.Result) Record {
	record := Record{
		Schema: schema, Width: frame.Width, Height: frame.Height,
		Verdict: r.Verdict, Reason: string(r.Reason), Method: r.Method,
		Tests: r.Tests, Scales: make([]Scale, len(r.Scales)),
		RepairedPixels: r.RepairedPixels, PixelUM: shorten(r.PixelWidthUM), Lossy: frame.Lossy,
		Diagnosis: newDiagnosis(r.Diagnosis),
	}
	record.addWarnings(r.PixelAspect)
	record.warnOfInterference(r.Interference)
	record.addLeftOut(r)
	if r.Intensity.Samples > 0 {
		record.Intensity = &Intensity{r.Intensity.Min, r.Intensity.Max, r.Intensity.Mean}
	}
	if r.Verdict != analysis.Undecided {
		record.P = new(shorten(r.P))
	}
	if len(r.Scales) > 0 {
		addContrast(&record, r)
	}
	// A method that gives the verdict also gives its own Hurst index.
	if fisher := r.Tests.Fisher; r.Method == analysis.Fisher && fisher != nil {
		record.Hurst = new(shorten(fisher.Hurst))
	} else if hurst := r.Tests.Hurst; r.Method == analysis.Hurst && hurst != nil && hurst.Reason == "" {
		record.Hurst = new(shorten((hurst.Line[0] + hurst.Line[45] + hurst.Line[90] + hurst.Line[135]) / 4))
	}
	return record
}

func addContrast(record *Record, r *analysis.Result) {
	record.Strength = new(shorten(r.Strength))
	record.AngleDeg = new(shortenAngle(r.AngleDeg))
	record.AngleCIDeg = new(shorten(r.AngleCIDeg))
	record.Hurst = new(shorten(r.Hurst))
	record.UsedFraction = new(shorten(r.UsedFraction))
	for i, s := range r.Scales {
		record.Scales[i] = Scale{s.Px, shorten(s.P), shorten(s.Strength), shortenAngle(s.AngleDeg), shorten(float64(s.Px) * squareUM(r))}
	}
}

// SetFile notes which page of which file the frame is, if it came from one.
func (r *Record) SetFile(path string, page int) {
	if path != "" {
		r.File, r.Page = path, &page
	}
}

// SetTime notes when the frame was acquired, if that is known.
func (r *Record) SetTime(t time.Time) {
	if !t.IsZero() {
		r.Time = t.UTC().Format(timeLayout)
	}
}

// shorten keeps six significant digits, about what single-precision sums carry.
func shorten(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64)
	return short
}

// shortenAngle keeps three decimals and stays below 180.
func shortenAngle(deg float64) float64 {
	return math.Mod(math.Round(deg*1000)/1000, 180)
}
