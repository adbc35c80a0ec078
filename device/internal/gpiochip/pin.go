package gpiochip

import (
	"errors"
	"fmt"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"isograin/device/internal/devnode"
)

var (
	pullFlags = map[gpio.Pull]uint64{gpio.Float: flagBiasDisabled, gpio.PullUp: flagPullUp, gpio.PullDown: flagPullDown}
	edgeFlags = map[gpio.Edge]uint64{
		gpio.RisingEdge: flagEdgeRising, gpio.FallingEdge: flagEdgeFalling, gpio.BothEdges: flagEdgeRising | flagEdgeFalling,
	}
)

// Pin is one line of a chip, which is looked for anew each time that it is claimed. It is safe for concurrent use.
type Pin struct {
	chip, line string

	mu sync.Mutex
	// claim is nil while the kernel has the line.
	claim *claim
}

// claim is a line that is held as an input or an output.
type claim struct {
	fd       int
	isOutput bool
	pull     gpio.Pull
	// edges have been read from the kernel, and not yet by Edges. WaitForEdge has reported them unless unreported is set.
	edges      []unix.GPIOV2LineEvent
	unreported bool
}

var _ gpio.PinIO = (*Pin)(nil)

// NewPin takes a chip's path or label, and a line's number or name. It claims nothing.
func NewPin(chip, line string) *Pin { return &Pin{chip: chip, line: line} }

func (p *Pin) String() string { return fmt.Sprintf("line %s of %s", p.line, p.chip) }

// Name implements gpio.PinIO.
func (p *Pin) Name() string { return p.line }

// Number is -1 for a line that was given by its name.
func (p *Pin) Number() int {
	if n, err := strconv.Atoi(p.line); err == nil {
		return n
	}
	return -1
}

// Function is empty while the line is not claimed.
func (p *Pin) Function() string {
	switch c := p.current(); {
	case c == nil:
		return ""
	case c.isOutput:
		return string(gpio.OUT)
	}
	return string(gpio.IN)
}

// Pull returns what In was asked for.
func (p *Pin) Pull() gpio.Pull {
	if c := p.current(); c != nil {
		return c.pull
	}
	return gpio.PullNoChange
}

// DefaultPull is not known to the kernel.
func (p *Pin) DefaultPull() gpio.Pull { return gpio.PullNoChange }

// PWM always fails.
func (p *Pin) PWM(gpio.Duty, physic.Frequency) error { return fmt.Errorf("%v has no PWM", p) }

// Probe reports why the line is not there, without claiming it.
func (p *Pin) Probe() error {
	_, _, err := p.locate()
	return err
}

// In claims the line as an input.
func (p *Pin) In(pull gpio.Pull, edge gpio.Edge) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.release()
	fd, err := p.request(unix.GPIOV2LineConfig{Flags: flagInput | edgeFlags[edge] | pullFlags[pull]})
	if err != nil {
		return err
	}
	p.claim = &claim{fd: fd, pull: pull}
	if err = unix.SetNonblock(fd, true); err != nil {
		p.release()
	}
	return p.explain(err)
}

// Out drives the line, and fails once the chip is gone. The first call claims
// the line and drives it in one step, so that it never shows the other level.
func (p *Pin) Out(level gpio.Level) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var bit uint64
	if level {
		bit = 1
	}
	if p.claim != nil && p.claim.isOutput {
		return p.explain(setValues.Do(p.claim.fd, &unix.GPIOV2LineValues{Bits: bit, Mask: 1}))
	}
	p.release()
	config := unix.GPIOV2LineConfig{Flags: flagOutput, Num_attrs: 1}
	config.Attrs[0] = unix.GPIOV2LineConfigAttribute{Attr: unix.GPIOV2LineAttribute{Id: attributeOutputValues, Flags: bit}, Mask: 1}
	fd, err := p.request(config)
	if err == nil {
		p.claim = &claim{fd: fd, isOutput: true}
	}
	return err
}

// Read gives Low for a line that cannot be read. Edges tells the two apart.
func (p *Pin) Read() gpio.Level {
	p.mu.Lock()
	defer p.mu.Unlock()
	level, _ := p.level()
	return level
}

// Halt gives the line back to the kernel.
func (p *Pin) Halt() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.release()
	return nil
}

func (p *Pin) current() *claim {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.claim
}

func (p *Pin) level() (gpio.Level, error) {
	if p.claim == nil {
		return gpio.Low, p.explain(errors.New("it is not claimed"))
	}
	values := unix.GPIOV2LineValues{Mask: 1}
	err := getValues.Do(p.claim.fd, &values)
	return values.Bits&1 != 0, p.explain(err)
}

func (p *Pin) release() {
	if p.claim != nil {
		unix.Close(p.claim.fd)
		p.claim = nil
	}
}

func (p *Pin) explain(err error) error {
	switch {
	case devnode.IsGone(err):
		return fmt.Errorf("%v is gone; plug the chip in again", p)
	case err != nil:
		return fmt.Errorf("%v: %w", p, err)
	}
	return nil
}
