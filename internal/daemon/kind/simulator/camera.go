package simulator

import (
	"context"
	"image"
	"log/slog"
	"time"

	"isograin/acquire"
	"isograin/grey"
	"isograin/internal/driver"
	"isograin/internal/simulate"
)

// Source returns a live source that captures from the simulated microscope.
func (s *Settings) Source() acquire.Source {
	options, fps := s.Microscope, s.FPS
	open := func(_ context.Context, log *slog.Logger, _ func()) (driver.Device, error) {
		microscope, err := simulate.NewMicroscope(options)
		if err != nil {
			return nil, err
		}
		shape := grey.Frame{Width: options.Width, Height: options.Height, Format: grey.Uint16LE}
		return &simulatedCamera{microscope: microscope, shape: shape, ticker: time.NewTicker(driver.Period(fps)), log: log}, nil
	}
	return acquire.Live(driver.New(driver.Spec{Open: open, FPS: fps, Size: image.Pt(options.Width, options.Height)}))
}

// simulatedCamera has a frame at once, and then at each tick.
type simulatedCamera struct {
	microscope *simulate.Microscope
	shape      grey.Frame
	ticker     *time.Ticker
	log        *slog.Logger
	started    bool
	showing    string
}

func (c *simulatedCamera) Next(ctx context.Context) (driver.Capture, error) {
	if c.started {
		select {
		case <-c.ticker.C:
		case <-ctx.Done():
		}
	}
	c.started = true
	return driver.Capture{Decode: c.expose}, ctx.Err()
}

func (c *simulatedCamera) expose(into *driver.Buffer) error {
	pixels, err := into.Reset(c.shape)
	if err != nil {
		return err
	}
	if shows := c.microscope.Capture(pixels); shows != c.showing {
		c.showing = shows
		c.log.Debug("the simulated specimen changes", "shows", shows)
	}
	return nil
}

func (c *simulatedCamera) Close() error {
	c.ticker.Stop()
	return nil
}
