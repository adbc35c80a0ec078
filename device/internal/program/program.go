// Package program runs another program and reads frames from its standard output.
package program

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"isograin/device/internal/stream"
	"isograin/internal/driver"
)

// Program is a command that can be started again and again.
type Program struct {
	args   []string
	dir    string
	stderr *stderrLog
}

// New returns the program args[0], to be run in dir, with no shell.
func New(args []string, dir string, log *slog.Logger) *Program {
	return &Program{args: args, dir: dir, stderr: newStderrLog(args, log)}
}

// Start runs the program. Closing the device ends it and all its descendants.
func (p *Program) Start(parser stream.Parser) (driver.Device, error) {
	p.stderr.takeLast() // the farewell of the run before
	process, err := startProcess(p.args, p.dir, p.stderr)
	if err != nil {
		return nil, err
	}
	return &run{process: process, frames: stream.NewReader(process.output, parser), stderr: p.stderr}, nil
}

type run struct {
	process *process
	frames  *stream.Reader
	stderr  *stderrLog
}

func (r *run) Next(ctx context.Context) (driver.Capture, error) {
	capture, err := r.frames.Next(ctx)
	switch {
	case err == nil:
		return capture, nil
	case err == io.EOF && r.process.exitsWithin(2*grace):
		err = errors.New("the program " + r.process.outcome())
	case err == io.EOF:
		err = errors.New("the program closed its output")
	case err == ctx.Err() && r.frames.Heard():
		err = errors.New("the program's output holds no whole frame; check the format and the size")
	case err == ctx.Err():
		err = errors.New("the program writes nothing to its standard output")
	}
	if said := r.stderr.takeLast(); said != "" {
		err = fmt.Errorf("%w; it last said: %s", err, said)
	}
	return driver.Capture{}, err
}

func (r *run) Close() error {
	r.process.stop()
	return nil
}
