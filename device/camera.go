package device

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"time"

	"isograin/device/internal/v4l2"
	"isograin/internal/driver"
)

// Camera is a Video4Linux camera. Only Path is needed; what is left at zero stays as the camera has it.
type Camera struct {
	Path string
	// Input picks a frame grabber's connector.
	Input *int
	// Format is a name or a four-character code. Without one, the least processed format is taken.
	Format string
	// Mosaic is the pattern, such as "rggb", of a camera that calls its Bayer data grey.
	Mosaic        string
	Width, Height int
	FPS           float64
	// Controls maps names, as v4l2-ctl lists them, to an int, an int64, a bool, or the name of a menu's item.
	Controls map[string]any
	// Timeout is how long the camera may yield no intact frame before it is opened again. Zero means for ever.
	Timeout time.Duration
}

// Check brings names to their usual spelling, and reports the settings that no camera could take.
func (c *Camera) Check() error {
	var mistakes driver.Mistakes
	if c.Mosaic != "" && !mistakes.Choose("mosaic", &c.Mosaic, v4l2.Mosaics) {
		c.Mosaic = ""
	}
	if c.Format != "" {
		var err error
		c.Format, err = v4l2.FormatName(c.Format, v4l2.Mosaic(c.Mosaic))
		mistakes.Add("format", err)
	}
	if c.Width != 0 || c.Height != 0 {
		mistakes.Add("width", driver.CheckSize(c.Width, c.Height))
	}
	if len(c.Controls) > 0 {
		c.Controls = checkControls(c.Controls, &mistakes)
	}
	return mistakes.Err()
}

func checkControls(typed map[string]any, mistakes *driver.Mistakes) map[string]any {
	controls := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(typed)) {
		name, value := v4l2.ControlName(key), typed[key]
		switch number := value.(type) {
		case int:
			value = int64(number)
		case int64, bool, string:
		default:
			mistakes.Add("controls."+key, errors.New("must be a whole number, true or false, or the name of a menu's item in quotes"))
		}
		if name == "" {
			mistakes.Add("controls."+key, errors.New("is not the name of a control; 'isograin devices' lists them"))
		} else if controls[name] != nil {
			mistakes.Add("controls."+key, fmt.Errorf("the control %s is set twice", name))
		}
		controls[name] = value
	}
	return controls
}

// Driver returns the camera's driver.
func (c Camera) Driver() Driver {
	mistake := c.Check()
	settings := v4l2.Settings{
		Input: c.Input, Format: c.Format, Mosaic: v4l2.Mosaic(c.Mosaic), Width: c.Width, Height: c.Height, FPS: c.FPS, Controls: c.Controls,
	}
	var logged v4l2.Mode
	open := func(_ context.Context, log *slog.Logger, _ func()) (driver.Device, error) {
		camera, err := v4l2.Open(c.Path, settings)
		if err != nil {
			return nil, err
		}
		// A camera that keeps failing is opened every few seconds, so only a change is logged.
		if mode := camera.Mode(); !reflect.DeepEqual(mode, logged) {
			logged = mode
			log.Info("camera set up", "path", c.Path, "format", mode.Format, "width", mode.Width, "height", mode.Height, "fps", mode.FPS)
			for _, warning := range mode.Warnings {
				log.Warn(warning)
			}
		}
		return camera, nil
	}
	return driver.New(driver.Spec{
		Open: open, Probe: func() error { return probeNode(c.Path) }, Mistake: mistake, Timeout: c.Timeout, FPS: c.FPS,
	})
}
