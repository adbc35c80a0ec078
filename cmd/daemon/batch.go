package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

	"isograin/analysis"
	"isograin/internal/codec"
	"isograin/internal/message/result"
)

// maxWaiting is how many of a file's results may wait for earlier files to be printed.
const maxWaiting = 1024

// batch takes files through analysers, several at once, and into a report in order.
type batch struct {
	options analysis.Options
	report  *report
	files   fileFlags
	// newTester makes what one thread uses. The options have its share of the threads.
	newTester func(analysis.Options) (tester, error)
	// inSequence is for a tester that must see every frame, in order.
	inSequence bool
}

// tester reads a page's pixels and returns its record.
type tester func(path string, page codec.Page) (result.Record, error)

// finding is a page's record, or else a trouble with the page or its file.
type finding struct {
	record *result.Record
	err    error
}

// job is one file on its way. Its findings are closed when it is done.
type job struct {
	input
	findings chan finding
}

// input is a file to test. One that a folder supplied may turn out to be no image.
type input struct {
	path     string
	inFolder bool
}

func (b *batch) run(paths []string) error { return b.runInputs(b.expand(paths)) }

func (b *batch) runInputs(inputs []input) error {
	idle, err := b.testers(len(inputs))
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	jobs := make(chan job, 2*cap(idle))
	go func() {
		defer close(jobs)
		for _, in := range inputs {
			test, j := <-idle, job{in, make(chan finding, maxWaiting)}
			if ctx.Err() != nil {
				return
			}
			go func() {
				j.analyze(ctx, b.files.Options, test)
				close(j.findings)
				idle <- test
			}()
			jobs <- j
		}
	}()
	b.report.begin(len(inputs))
	for j := range jobs {
		for found := range j.findings {
			if b.print(j.input, found); b.report.broken != nil {
				stop()
			}
		}
		b.report.fileDone()
	}
	return b.report.end()
}

// testers shares the threads out. Whole files keep cores busier than parts of
// a frame do, since decoding is serial.
func (b *batch) testers(files int) (chan tester, error) {
	if b.inSequence {
		files = 1
	}
	options := b.options
	threads := cmp.Or(options.Threads, runtime.GOMAXPROCS(0))
	idle := make(chan tester, max(min(threads, runtime.GOMAXPROCS(0), files), 1))
	options.Threads = threads / cap(idle)
	for range cap(idle) {
		test, err := b.newTester(options)
		if err != nil {
			return nil, err
		}
		idle <- test
	}
	return idle, nil
}

func (b *batch) print(in input, found finding) {
	switch {
	case b.report.broken != nil:
	case found.err == nil:
		b.report.add(*found.record)
	case in.inFolder && codec.IsStray(in.path, found.err):
		b.report.skip(b.files.Name(in.path), found.err)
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
		for _, file := range files {
			inputs = append(inputs, input{file, true})
		}
	}
	return inputs
}

// analyze sends a finding for each page. A page that fails does not stop the later ones.
func (j job) analyze(ctx context.Context, files codec.Options, test tester) {
	name := files.Name(j.path)
	err := files.EachPage(j.path, func(page codec.Page) error {
		record, err := test(j.path, page)
		if err != nil && page.Index > 0 {
			err = fmt.Errorf("page %d: %w", page.Index, err)
		}
		switch {
		case errors.Is(err, codec.ErrTruncated):
			return err
		case err != nil:
			j.findings <- finding{err: err}
		default:
			record.SetFile(name, page.Index)
			j.findings <- finding{record: &record}
		}
		return ctx.Err()
	})
	if err != nil {
		j.findings <- finding{err: err}
	}
}
