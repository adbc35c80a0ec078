package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"isograin/internal/durable"
	"isograin/internal/message/result"
	"isograin/internal/process"
)

var errNoOutFolder = errors.New("name a folder for the files with --out")

// outputs are the files that a command writes for each frame.
type outputs struct {
	dir string
	// suffixes end the names of those that this run writes.
	suffixes []string
	// newWriter is called for each worker.
	newWriter func(*stems) process.Observer
}

// runWithOutputs runs the batch, unless an output would replace an input.
func (f *analyzeFlags) runWithOutputs(b *batch, paths []string, out outputs) error {
	if err := os.MkdirAll(out.dir, 0o777); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	defer tidyOnSignal(out.dir)()
	stems := newStems(out.dir, f.files.Options)
	inputs := stems.plan(b.expand(paths), b.report)
	for _, path := range append([]string{f.mask, f.repairs.dark, f.repairs.flat}, paths...) {
		if stems.replaces(path, out.suffixes) {
			return fmt.Errorf("an output would replace the input %s; give --out another folder", result.Printable(f.files.Name(path)))
		}
	}
	b.equip = func(settings *process.Settings, _ *batchWorker) {
		settings.Observers = []process.Observer{out.newWriter(stems)}
	}
	return b.runInputs(inputs)
}

// tidyOnSignal leaves no unfinished file in dir when a signal ends the process.
func tidyOnSignal(dir string) (release func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)
	// Catching it would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		if cause, caught := <-signals; caught {
			durable.RemoveDrafts(dir)
			os.Exit(128 + int(cause.(syscall.Signal)))
		}
	}()
	return func() {
		signal.Stop(signals)
		close(signals)
	}
}
