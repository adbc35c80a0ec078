package gpio

import (
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"isograin/internal/device/devnode"
)

// kernelQueue is how many edges the kernel keeps, and the most that it allows. It then drops the oldest.
const kernelQueue = 1024

// Bias is the resistor that the chip puts on an input.
type Bias string

// The biases. BiasAsIs leaves what the board has set.
const (
	BiasAsIs Bias = "as-is"
	BiasNone Bias = "none"
	PullUp   Bias = "pull-up"
	PullDown Bias = "pull-down"
)

var biasFlags = map[Bias]uint64{BiasNone: flagBiasDisabled, PullUp: flagPullUp, PullDown: flagPullDown}

// line is a claimed line.
type line struct {
	address Address
	fd      int
}

// High reads the line's level. It fails once the chip is gone.
func (l line) High() (bool, error) {
	values := unix.GPIOV2LineValues{Mask: 1}
	err := getValues.Do(l.fd, &values)
	return values.Bits&1 != 0, l.explain(err)
}

// Close gives the line back to the kernel.
func (l line) Close() { unix.Close(l.fd) }

func (l line) explain(err error) error {
	switch {
	case devnode.IsGone(err):
		return fmt.Errorf("%v is gone; plug the chip in again", l.address)
	case err != nil:
		return fmt.Errorf("%v: %w", l.address, err)
	}
	return nil
}

// Input is a line whose changes the kernel records.
type Input struct {
	line
	events [kernelQueue]unix.GPIOV2LineEvent
}

// OpenInput claims a line as an input.
func OpenInput(address Address, bias Bias) (*Input, error) {
	fd, err := claim(address, unix.GPIOV2LineConfig{Flags: flagInput | flagEdgeRising | flagEdgeFalling | biasFlags[bias]})
	if err != nil {
		return nil, err
	}
	in := &Input{line: line{address, fd}}
	if err := unix.SetNonblock(fd, true); err != nil {
		in.Close()
		return nil, in.explain(err)
	}
	return in, nil
}

// Wait returns when there is an edge to read, or after the limit. It may overlap the other methods, but not Close.
func (in *Input) Wait(limit time.Duration) error {
	_, err := devnode.Wait(in.fd, limit)
	return in.explain(err)
}

// Edges yields the changes since the last call, each with the kernel's time for it, and does not wait.
func (in *Input) Edges(yield func(high bool, at time.Time)) error {
	n, err := unix.Read(in.fd, unsafe.Slice((*byte)(unsafe.Pointer(&in.events)), unsafe.Sizeof(in.events)))
	if err == unix.EAGAIN || err == unix.EINTR {
		return nil
	}
	if err != nil {
		return in.explain(err)
	}
	boot := devnode.Time(0)
	for _, event := range in.events[:n/int(unsafe.Sizeof(in.events[0]))] {
		yield(event.Id == eventRising, boot.Add(time.Duration(event.Timestamp_ns)))
	}
	return nil
}

// Output is a driven line.
type Output struct{ line }

// OpenOutput claims a line and drives it in the same step, so that it never shows the other level.
func OpenOutput(address Address, high bool) (*Output, error) {
	config := unix.GPIOV2LineConfig{Flags: flagOutput, Num_attrs: 1}
	config.Attrs[0] = unix.GPIOV2LineConfigAttribute{Attr: unix.GPIOV2LineAttribute{Id: attributeOutputValues, Flags: bit(high)}, Mask: 1}
	fd, err := claim(address, config)
	if err != nil {
		return nil, err
	}
	return &Output{line{address, fd}}, nil
}

// Set drives the line. It fails once the chip is gone.
func (out *Output) Set(high bool) error {
	return out.explain(setValues.Do(out.fd, &unix.GPIOV2LineValues{Bits: bit(high), Mask: 1}))
}

func bit(high bool) uint64 {
	if high {
		return 1
	}
	return 0
}
