package main

import (
	"context"
	"errors"
	"fmt"

	"isograin/internal/codec"
	"isograin/internal/framesource"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/process"
)

// batchWorker takes one file at a time through its processor, and is the sink of that one's output.
type batchWorker struct {
	processor *process.Processor
	// outputs are those of the current file, and events those of the current page.
	outputs chan<- pageOutput
	events  []payload.Event
	frames  uint64
}

// processFile sends an output for each page. A page that fails does not stop the later ones.
func (w *batchWorker) processFile(ctx context.Context, j job, files codec.Options) {
	name := files.Name(j.path)
	w.outputs = j.outputs
	err := files.EachPage(j.path, func(page codec.Page) error {
		err := w.processor.Process(ctx, framesource.FromPage(page, w.frames, name, j.path))
		if w.frames++; err != nil && page.Index > 0 {
			err = fmt.Errorf("page %d: %w", page.Index, err)
		}
		if errors.Is(err, codec.ErrTruncated) {
			return err
		} else if err != nil {
			w.outputs <- pageOutput{err: err}
		}
		return ctx.Err()
	})
	if err != nil {
		w.outputs <- pageOutput{err: err}
	}
}

func (w *batchWorker) Result(_ context.Context, record result.Record) error {
	w.outputs <- pageOutput{record: &record, events: w.events}
	w.events = nil
	return nil
}

func (w *batchWorker) Event(event payload.Event) { w.events = append(w.events, event) }

// State is not needed, since each result lists the active alerts.
func (w *batchWorker) State(payload.Alert) {}
