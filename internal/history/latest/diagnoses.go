package latest

import (
	"slices"
	"time"

	"isograin/internal/message"
	"isograin/internal/message/result"
)

// diagnosisLife is how long a diagnosis stands in for results that have none. A fast source diagnoses
// ten frames a second, so one that has gone for this long without has had its diagnosis turned off.
const diagnosisLife = 5 * time.Second

// Diagnoses sums up those of a source.
type Diagnoses struct {
	// Latest may be of a frame just before the latest result's. It is nil if the source does not diagnose.
	Latest *result.Diagnosis
	// Frames counts those that were diagnosed, and Findings those with each of message.FindingKinds.
	Frames   uint64
	Findings [len(message.FindingKinds)]uint64

	at time.Time
}

// add takes each result's diagnosis, which may be nil.
func (d *Diagnoses) add(now time.Time, diagnosis *result.Diagnosis) {
	if diagnosis == nil {
		if now.Sub(d.at) > diagnosisLife {
			d.Latest = nil
		}
		return
	}
	d.Latest, d.at = diagnosis, now
	d.Frames++
	for i, kind := range message.FindingKinds {
		if d.Has(string(kind)) {
			d.Findings[i]++
		}
	}
}

// Has reports whether the latest diagnosis has a finding of that kind.
func (d *Diagnoses) Has(kind string) bool {
	return d.Latest != nil && slices.ContainsFunc(d.Latest.Findings, func(f result.Finding) bool { return f.Kind == kind })
}
