package device

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"log/slog"
	"slices"
	"strings"
	"time"

	"isograin/device/internal/serialcam"
	"isograin/device/internal/serialport"
	"isograin/device/internal/stream"
	"isograin/internal/driver"
)

const (
	isg1, vc0706, ucam3 = "isg1", "vc0706", "ucam3"
	defaultBaud         = 115200
)

// Serial is a sender or a camera on a serial port. Only Path is needed.
type Serial struct {
	Path string
	// Protocol is "isg1", the default, for a sender that is listened to,
	// or "vc0706" or "ucam3" for a camera that is asked for each picture.
	Protocol string
	// Baud is by default 115200, and 38400 for a vc0706.
	Baud int
	// Timeout is how long a sender may yield no intact frame before the port is opened again. Zero means for ever.
	Timeout time.Duration
	// Width, Height and FPS are for a camera. Without them it has its default size, and the line sets the pace.
	Width, Height int
	FPS           float64
}

// Check fills in the protocol and the baud rate, and reports the settings that the protocol does not have.
func (s *Serial) Check() error {
	var mistakes driver.Mistakes
	if s.Protocol = cmp.Or(s.Protocol, isg1); !mistakes.Choose("protocol", &s.Protocol, []string{isg1, vc0706, ucam3}) {
		return mistakes.Err()
	}
	var sizes []image.Point
	switch s.Protocol {
	case vc0706:
		s.Baud, sizes = cmp.Or(s.Baud, serialcam.VC0706PowerOnBaud), serialcam.VC0706Sizes()
		if bauds := serialcam.VC0706Bauds(); !slices.Contains(bauds, s.Baud) {
			mistakes.Add("baud", fmt.Errorf("a vc0706 has the rates %s, not %d", strings.Trim(fmt.Sprint(bauds), "[]"), s.Baud))
		}
	case ucam3:
		if sizes = serialcam.UCAM3Sizes(); s.Baud > serialcam.UCAM3MaxBaud {
			mistakes.Add("baud", fmt.Errorf("a ucam3 detects rates up to %d, not %d", serialcam.UCAM3MaxBaud, s.Baud))
		}
	}
	s.Baud = cmp.Or(s.Baud, defaultBaud)
	if size := image.Pt(s.Width, s.Height); sizes != nil && size != (image.Point{}) && !slices.Contains(sizes, size) {
		mistakes.Add("width", fmt.Errorf("a %s has the sizes %s, not %s", s.Protocol, listSizes(sizes...), listSizes(size)))
	}
	return mistakes.Err()
}

func listSizes(sizes ...image.Point) string {
	names := make([]string, len(sizes))
	for i, size := range sizes {
		names[i] = fmt.Sprintf("%d×%d", size.X, size.Y)
	}
	return strings.Join(names, ", ")
}

// Driver returns the link's driver.
func (s Serial) Driver() Driver {
	mistake := s.Check()
	spec := driver.Spec{Open: s.open, Probe: func() error { return probeNode(s.Path) }, Mistake: mistake}
	if s.Protocol == isg1 {
		spec.Timeout, spec.Passive, spec.Bursty = s.Timeout, true, true
	}
	return driver.New(spec)
}

func (s Serial) open(ctx context.Context, _ *slog.Logger, progress func()) (opened driver.Device, err error) {
	port, err := serialport.Open(s.Path, s.Baud)
	if err != nil {
		return nil, err
	}
	defer func() {
		if opened == nil {
			port.Close()
		}
	}()
	camera := serialcam.Settings{Baud: s.Baud, Size: image.Pt(s.Width, s.Height)}
	if s.FPS > 0 {
		camera.Period = driver.Period(s.FPS)
	}
	switch s.Protocol {
	case vc0706:
		return serialcam.OpenVC0706(ctx, port, camera)
	case ucam3:
		return serialcam.OpenUCAM3(ctx, port, camera)
	}
	return stream.NewLink(port, s.Baud, progress), nil
}
