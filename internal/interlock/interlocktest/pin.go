// Package interlocktest holds a GPIO pin for tests.
package interlocktest

import (
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"
)

// Input is periph's test pin with the kernel's record of edges, and its errors.
type Input struct {
	gpiotest.Pin

	mu      sync.Mutex
	changes []time.Time
	fault   error
}

// NewInput returns an input at that level.
func NewInput(level gpio.Level) *Input {
	return &Input{Pin: gpiotest.Pin{L: level, EdgesChan: make(chan gpio.Level)}}
}

// Flip changes the level now.
func (in *Input) Flip() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.changes = append(in.changes, time.Now())
}

// SetFault makes the pin fail, or with nil work again.
func (in *Input) SetFault(err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.fault = err
}

// Edges implements interlock.EdgeRecorder.
func (in *Input) Edges(yield func(gpio.Level, time.Time)) (gpio.Level, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, at := range in.changes {
		in.Out(!in.Read())
		yield(in.Read(), at)
	}
	in.changes = nil
	return in.Read(), in.fault
}
