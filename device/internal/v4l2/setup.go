package v4l2

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"golang.org/x/sys/unix"

	"isograin/internal/driver"
)

// Settings are what a camera is set to each time it is opened. A zero value leaves the camera's own.
type Settings struct {
	// Input picks a frame grabber's connector.
	Input *int
	// Format is a result of FormatName. Without one, the least processed is taken, or a media-controller device's current one.
	Format string
	// Mosaic is the pattern of a camera that calls its Bayer data grey.
	Mosaic        Mosaic
	Width, Height int
	FPS           float64
	// Controls maps results of ControlName to an int64, a bool, or a menu item's name.
	Controls map[string]any
}

// Mode is what a camera delivers.
type Mode struct {
	Format        string
	Width, Height int
	// FPS is 0 if the driver does not tell.
	FPS float64
	// Warnings name what works, but not as asked or not well.
	Warnings []string
}

// configure applies the settings. The format goes first, so that a camera in use is found busy before its controls are touched.
func (c *Camera) configure(s Settings) error {
	if s.Input != nil {
		if err := c.selectInput(uint32(*s.Input)); err != nil {
			return err
		}
	}
	if err := c.selectFormat(s); err != nil {
		return err
	}
	if err := c.selectRate(s.FPS); err != nil {
		return err
	}
	overridden, err := c.setControls(s.Controls)
	if err != nil {
		return err
	}
	if len(overridden) > 0 {
		c.warn("an automatic mode overrides %s; switch it off in [source.controls]", strings.Join(overridden, ", "))
	}
	return c.prepareConverter(s.Mosaic)
}

func (c *Camera) warn(format string, args ...any) {
	c.mode.Warnings = append(c.mode.Warnings, fmt.Sprintf(format, args...))
}

func (n node) selectInput(input uint32) error {
	var current uint32
	if getInput.Do(n.fd, &current) == nil && current == input {
		return nil
	}
	err := setInput.Do(n.fd, &input)
	if errors.Is(err, unix.EINVAL) || errors.Is(err, unix.ENOTTY) {
		return fmt.Errorf("%s has no input %d; 'v4l2-ctl -d %[1]s --list-inputs' lists them", n.path, input)
	}
	return n.explain("choosing the input", err)
}

func (n node) selectFormat(s Settings) error {
	current, err := n.currentFormat()
	if err != nil {
		return err
	}
	offers, others := n.offers()
	chosen, err := n.chooseFormat(offers, others, s, current)
	if err != nil {
		return fmt.Errorf("%s %w", n.path, err)
	}
	f := format{
		Type: n.bufferType, PixelFormat: chosen.code, Field: fieldNone,
		Width: cmp.Or(uint32(s.Width), current.Width), Height: cmp.Or(uint32(s.Height), current.Height),
	}
	if err := setFormat.Do(n.fd, &f); err != nil {
		return n.explain("setting the format "+chosen.name, err)
	}
	// A driver does not refuse a format or a size: it answers with the nearest that it has.
	if s.Format != "" && f.PixelFormat != chosen.code {
		return fmt.Errorf("%s gives %v when asked for %s; set format to that, or leave it out", n.path, f.PixelFormat, chosen.name)
	}
	if s.Width != 0 && (int(f.Width) != s.Width || int(f.Height) != s.Height) {
		return fmt.Errorf("%s has no size %d×%d in %s; set width and height to the nearest, %d×%d", n.path, s.Width, s.Height, chosen.name, f.Width, f.Height)
	}
	return nil
}

// chooseFormat keeps the format of a media-controller device unless one is set, since only that may match the pipeline.
func (n node) chooseFormat(offers []Offer, others []string, s Settings, current format) (pixelFormat, error) {
	if !n.mediaController || s.Format != "" {
		return choose(offers, others, s, int(current.Width), int(current.Height))
	}
	kept, known := formatWithCode(current.PixelFormat)
	if !known || s.Mosaic != "" && !kept.raw {
		return pixelFormat{}, fmt.Errorf("is set to the format %v, which cannot be read with these settings; set format to the one that media-ctl shows for its sensor", current.PixelFormat)
	}
	return kept, nil
}

func (c *Camera) selectRate(fps float64) error {
	p := streamparm{Type: c.bufferType}
	settable := getParameters.Do(c.fd, &p) == nil && p.Capability&capTimePerFrame != 0
	if fps > 0 && settable {
		p.TimePerFrame = interval(fps)
		if err := setParameters.Do(c.fd, &p); err != nil {
			return c.explain("setting the frame rate", err)
		}
	}
	switch c.mode.FPS = p.TimePerFrame.inverse(); {
	case fps == 0 || math.Abs(c.mode.FPS-fps) <= rateTolerance*fps:
	case settable:
		c.warn("the camera gives %.4g frames a second, not %v; 'isograin devices' lists its rates", c.mode.FPS, fps)
	default:
		c.warn("the camera's rate cannot be set, so fps has no effect")
	}
	return nil
}

// interval is 1/fps in small numbers, since drivers multiply them in 32 bits.
func interval(fps float64) fract {
	f := fract{1000, uint32(math.Round(fps * 1000))}
	a, b := f.Numerator, f.Denominator
	for b != 0 {
		a, b = b, a%b
	}
	return fract{f.Numerator / a, f.Denominator / a}
}

// prepareConverter reads the format anew, since a control that flips the sensor also changes its mosaic.
func (c *Camera) prepareConverter(mosaic Mosaic) error {
	f, err := c.currentFormat()
	if err != nil {
		return err
	}
	pixels, known := formatWithCode(f.PixelFormat)
	if !known || mosaic != "" && !pixels.raw {
		return fmt.Errorf("%s changes to the format %v, which cannot be read; set format to another", c.path, f.PixelFormat)
	}
	if f.Field == fieldSeqTB || f.Field == fieldSeqBT {
		return fmt.Errorf("%s stores one field above the other; read it with a source of the kind \"command\"", c.path)
	}
	if f.Field > fieldNone {
		c.warn(driver.Interlaced)
		c.frameWarning = driver.Interlaced
	}
	pixels.mosaic = cmp.Or(mosaic, pixels.mosaic)
	stride := f.SingleStride
	if c.bufferType == typeCaptureMplane {
		stride = f.PlaneStride
	}
	if c.converter, err = newConverter(pixels, int(f.Width), int(f.Height), int(stride)); err != nil {
		return fmt.Errorf("%s: %w", c.path, err)
	}
	c.mode.Format, c.mode.Width, c.mode.Height = pixels.name, int(f.Width), int(f.Height)

	limits, area := cropcap{Type: c.bufferType}, crop{Type: c.bufferType}
	if getCropLimits.Do(c.fd, &limits) == nil {
		if getCrop.Do(c.fd, &area) != nil {
			area.Rect = limits.Default
		}
		c.converter.shape.PixelAspect = pixelAspect(limits.PixelAspect, area.Rect, c.mode.Width, c.mode.Height)
	}
	return nil
}

// pixelAspect returns a frame's pixel width over height, or 0 if that is in doubt.
// The driver gives height over width, for an area that it may then scale to the frame.
func pixelAspect(unscaled fract, area rect, width, height int) float64 {
	if area.Width == 0 || area.Height == 0 {
		return 0
	}
	stretch := float64(area.Width) * float64(height) / (float64(area.Height) * float64(width))
	// 1/1 is also the kernel's default, and a sensor's driver may crop without saying so.
	if unscaled.inverse() == 1 && stretch != 1 {
		return 0
	}
	return unscaled.inverse() * stretch
}
