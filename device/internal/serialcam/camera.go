package serialcam

import (
	"context"
	"fmt"
	"image"
	"time"

	"isograin/internal/driver"
	"isograin/internal/retry"
)

// maxFailures is how many pictures in a row may fail before the camera is set up afresh.
const maxFailures = 3

// Settings are what a camera is asked for.
type Settings struct {
	Baud int
	// Size is one of the protocol's sizes, or zero for its default.
	Size image.Point
	// Period is the least time from one picture to the next.
	Period time.Duration
}

// camera is the device of either protocol: it paces the pictures and judges their failures.
type camera struct {
	Port
	// shoot takes and fetches a picture.
	shoot  func(ctx context.Context) (driver.Capture, error)
	period time.Duration
	due    time.Time

	failures    int
	lastFailure error
}

func (c *camera) Next(ctx context.Context) (driver.Capture, error) {
	if c.failures >= maxFailures {
		return driver.Capture{}, fmt.Errorf("%d pictures in a row failed: %w; check the cable, or try a lower baud", c.failures, c.lastFailure)
	}
	if err := retry.Sleep(ctx, time.Until(c.due)); err != nil {
		return driver.Capture{}, err
	}
	c.due = time.Now().Add(c.period)
	capture, err := c.shoot(ctx)
	// A camera that has lost its power is back at its first rate, and needs its settings.
	if err == errSilent {
		return driver.Capture{}, fmt.Errorf("%w any more; check its power and the cable", err)
	}
	if isGlitch(err) {
		return driver.Capture{Damage: c.judge(err)}, nil
	}
	if decode := capture.Decode; err == nil {
		capture.Decode = func(into *driver.Buffer) error { return c.judge(decode(into)) }
	}
	return capture, err
}

// judge notes how a picture went. One that failed is taken again at once.
func (c *camera) judge(failure error) error {
	if c.lastFailure = failure; failure == nil {
		c.failures = 0
	} else {
		c.failures, c.due = c.failures+1, time.Time{}
	}
	return failure
}
