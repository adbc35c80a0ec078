package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"isograin/device/internal/program"
	"isograin/device/internal/stream"
	"isograin/internal/driver"
)

const detectedFormat, rawFormat, defaultPixelFormat = "auto", "raw", "gray"

// Program is a command, such as ffmpeg, that writes frames to its standard output. Only Command is needed.
//
// It runs under a second copy of the calling executable, which ends the program and its descendants
// even if the caller is killed. That copy stops in this package's initialisation, and never reaches main.
type Program struct {
	// Command is the program and its arguments. No shell reads them.
	Command   []string
	Directory string
	// Format is "isg1", "y4m", "mjpeg", "pgm", "raw", or by default "auto", which detects any but raw.
	Format string
	// Width, Height and PixelFormat, which has ffmpeg's name and is by default "gray", describe raw frames.
	Width, Height int
	PixelFormat   string
	// Lossy says that the program decodes a lossy stream, which its output cannot show.
	Lossy bool
	// Timeout is how long the program may yield no intact frame before it is started again. Zero means for ever.
	Timeout time.Duration
}

// Check fills in the formats, and reports the settings that cannot work. Its error quotes no argument.
func (p *Program) Check() error {
	var mistakes driver.Mistakes
	if len(p.Command) == 0 {
		mistakes.Add("command", errors.New("is missing"))
	}
	p.Format, p.PixelFormat = cmp.Or(p.Format, detectedFormat), cmp.Or(p.PixelFormat, defaultPixelFormat)
	formats := slices.Concat([]string{detectedFormat}, stream.Formats(), []string{rawFormat})
	if mistakes.Choose("format", &p.Format, formats) && p.Format == rawFormat {
		mistakes.Choose("pixel_format", &p.PixelFormat, stream.PixelFormats())
		mistakes.Add("width", driver.CheckSize(p.Width, p.Height))
	}
	return mistakes.Err()
}

// RedactedCommand returns Command with its passwords and tokens replaced, for showing.
func (p Program) RedactedCommand() []string { return program.HideSecrets(p.Command) }

// Driver returns the program's driver.
func (p Program) Driver() Driver {
	mistake := p.Check()
	var command *program.Program
	open := func(_ context.Context, log *slog.Logger, _ func()) (driver.Device, error) {
		if command == nil {
			command = program.New(p.Command, p.Directory, log)
		}
		return command.Start(p.parser())
	}
	return driver.New(driver.Spec{Open: open, Probe: p.probe, Mistake: mistake, Timeout: p.Timeout, Bursty: true})
}

func (p Program) parser() stream.Parser {
	parser := stream.NewParser(p.Format)
	if p.Format == rawFormat {
		parser = stream.NewRaw(p.Width, p.Height, p.PixelFormat)
	}
	if p.Lossy {
		return lossyParser{parser}
	}
	return parser
}

func (p Program) probe() error {
	name, dir := p.Command[0], cmp.Or(p.Directory, ".")
	if err := driver.CheckReadable(dir, true); err != nil {
		return err
	}
	path := name
	if strings.Contains(name, "/") && !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	if _, err := exec.LookPath(path); err != nil {
		// A whole command line in one string may hold a secret, so only its first word is shown.
		word, _, _ := strings.Cut(name, " ")
		return fmt.Errorf("%s is not a program that can be run; install it, make it executable, or give its full path", word)
	}
	return nil
}

// lossyParser marks every frame as lossy.
type lossyParser struct{ stream.Parser }

func (p lossyParser) Parse(data []byte, ended bool) (int, *driver.Capture, error) {
	used, capture, err := p.Parser.Parse(data, ended)
	if capture != nil {
		decode := capture.Decode
		capture.Decode = func(into *driver.Buffer) error {
			defer into.MarkLossy()
			return decode(into)
		}
	}
	return used, capture, err
}
