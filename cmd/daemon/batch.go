package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

	"isograin/internal/codec"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/process"
)

// maxWaiting is how many of a file's results may wait for earlier files to be printed.
const maxWaiting = 1024

// batch takes files through processors, several at once, and into a report in order.
type batch struct {
	report *report
	files  fileFlags
	// settings are those of every processor, but for the threads, which are shared out, and the sink.
	settings process.Settings
	// equip, unless nil, adds to the settings of one worker's processor.
	equip func(*process.Settings, *batchWorker)
	// inSequence is for a processor that must see every frame, in order.
	inSequence bool
}

// pageOutput is a page's record with the events that it caused, or else a trouble with the page or its file.
type pageOutput struct {
	record *result.Record
	events []payload.Event
	err    error
}

// job is one file on its way. Its outputs are closed when it is done.
type job struct {
	input
	outputs chan pageOutput
}

// input is a file to test. One that a folder supplied may turn out to be no image.
type input struct {
	path   string
	folder *folderArgument // nil for a file that was named itself
}

// folderArgument is a folder on the command line.
type folderArgument struct {
	path string
	// skipped counts those of its files that are no images.
	files, skipped int
}

func (b *batch) run(paths []string) error { return b.runInputs(b.expand(paths)) }

func (b *batch) runInputs(inputs []input) error {
	idle := b.workers(len(inputs))
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	jobs := make(chan job, 2*cap(idle))
	go func() {
		defer close(jobs)
		for _, in := range inputs {
			worker, j := <-idle, job{in, make(chan pageOutput, maxWaiting)}
			if ctx.Err() != nil {
				return
			}
			go func() {
				worker.processFile(ctx, j, b.files.Options)
				close(j.outputs)
				idle <- worker
			}()
			jobs <- j
		}
	}()
	b.report.begin(len(inputs))
	for j := range jobs {
		for found := range j.outputs {
			if b.print(j.input, found); b.report.broken != nil {
				stop()
			}
		}
		b.report.fileDone()
	}
	return b.report.end()
}

// workers shares the threads out. Whole files keep cores busier than parts of
// a frame do, since decoding is serial.
func (b *batch) workers(files int) chan *batchWorker {
	if b.inSequence {
		files = 1
	}
	threads := cmp.Or(b.settings.Analysis.Threads, runtime.GOMAXPROCS(0))
	idle := make(chan *batchWorker, max(min(threads, runtime.GOMAXPROCS(0), files), 1))
	for range cap(idle) {
		settings, worker := b.settings, new(batchWorker)
		settings.Analysis.Threads, settings.Sink = threads/cap(idle), worker
		if b.equip != nil {
			b.equip(&settings, worker)
		}
		worker.processor = process.New(settings)
		idle <- worker
	}
	return idle
}

func (b *batch) print(in input, found pageOutput) {
	switch {
	case b.report.broken != nil:
	case found.err == nil:
		b.report.add(*found.record, found.events)
	case in.folder != nil && codec.IsStray(in.path, found.err):
		b.report.skip(b.files.Name(in.path), found.err)
		if in.folder.skipped++; in.folder.skipped == in.folder.files {
			b.report.fail(b.files.Name(in.folder.path), fmt.Errorf("none of the files can be read: %w", found.err))
		}
	default:
		b.report.fail(b.files.Name(in.path), b.files.Scrub(in.path, found.err))
	}
}

func (b *batch) expand(paths []string) (inputs []input) {
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			inputs = append(inputs, input{path: path})
			continue
		}
		files, err := b.files.List(path)
		if err == nil && len(files) == 0 {
			err = errors.New("the folder holds no image files")
		}
		if err != nil {
			b.report.fail(b.files.Name(path), err)
		}
		folder := &folderArgument{path: path, files: len(files)}
		for _, file := range files {
			inputs = append(inputs, input{file, folder})
		}
	}
	return inputs
}
