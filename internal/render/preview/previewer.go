// Package preview makes pictures of a source's frames, now and then. The analysis
// only keeps a small copy; painting and encoding are for another goroutine.
package preview

import (
	"context"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/framesource"
	"isograin/internal/message"
	"isograin/internal/message/result"
	"isograin/internal/retry"
)

// Previewer serves one source. It is a process.Observer for one goroutine, while another calls Run.
type Previewer struct {
	interval  time.Duration
	segmented bool

	// Two reduced frames circulate, so that one can be filled while the other is painted.
	// latest holds one that waits to be painted.
	spare, latest chan *reducedFrame
	// filling is nil unless the current frame is to be pictured.
	filling *reducedFrame
	due     time.Time
	// diagnosed outlasts its frame, since a fast source diagnoses only some.
	diagnosed diagnosed
}

// New returns a Previewer that leaves at least the interval between two pictures, and makes none if that is 0.
func New(interval time.Duration, segmented bool) *Previewer {
	p := &Previewer{interval: interval, segmented: segmented, spare: make(chan *reducedFrame, 2), latest: make(chan *reducedFrame, 1)}
	p.spare <- new(reducedFrame)
	p.spare <- new(reducedFrame)
	return p
}

// Begin never waits for Run. A frame that is not live may be the last for long, so it is always kept for the next pictures.
func (p *Previewer) Begin(frame framesource.Frame) (grey.Frame, func(*analysis.MapRow), error) {
	now := time.Now()
	if p.interval == 0 || frame.Live && now.Before(p.due) {
		return frame.Frame, nil, nil
	}
	// Slightly early, or a source at just that rate would lose every other picture to jitter.
	p.due = now.Add(p.interval * 9 / 10)
	// Taking back an outdated one leaves latest empty until End.
	select {
	case p.filling = <-p.latest:
	default:
		p.filling = <-p.spare
	}
	return p.filling.begin(frame.Frame, frame.Seq, p.segmented), p.filling.addRow, nil
}

// End hands an analysed frame to Run.
func (p *Previewer) End(outcome *analysis.Result, record *result.Record) error {
	if p.interval != 0 && outcome != nil && outcome.Diagnosis != nil {
		p.diagnosed.set(*record, outcome.Diagnosis.Spectrum)
	}
	if p.filling != nil && outcome != nil {
		p.filling.diagnosed.set(p.diagnosed.record, p.diagnosed.spectrum)
		p.filling.thumbnail.LeftOut = append(p.filling.thumbnail.LeftOut[:0], outcome.LeftOut...)
		p.latest <- p.filling
	} else if p.filling != nil {
		p.spare <- p.filling
	}
	p.filling = nil
	return nil
}

// Run delivers pictures of the latest frame that was kept, until ctx ends.
func (p *Previewer) Run(ctx context.Context, deliver func(message.Pictures)) {
	for {
		select {
		case <-ctx.Done():
			return
		case reduced := <-p.latest:
			next := time.Now().Add(p.interval)
			deliver(p.paint(reduced))
			retry.Sleep(ctx, time.Until(next))
		}
	}
}

func (p *Previewer) paint(reduced *reducedFrame) message.Pictures {
	defer func() { p.spare <- reduced }()
	pictures := message.Pictures{Preview: reduced.preview(), Mask: reduced.mask()}
	pictures.Spectrum, pictures.Diagram = reduced.diagnosed.paint()
	return pictures
}
