package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"isograin/internal/codec/imagewriter"
	"isograin/internal/durable"
	"isograin/internal/simulate"
)

// savedTruth is the content of STEM.truth.json.
type savedTruth struct {
	Model      string         `json:"model"`
	Width      int            `json:"width"`
	Height     int            `json:"height"`
	Seed       uint64         `json:"seed"`
	Frames     int            `json:"frames"`
	Parameters map[string]any `json:"parameters"`
	simulate.Texture
	// Directions names the image beside it that has each pixel's direction.
	Directions string           `json:"directions,omitempty"`
	Pages      []simulate.Scale `json:"pages,omitempty"`
	Faults     []savedFault     `json:"faults,omitempty"`
}

// savedFault is a stretch of pages that have one fault.
type savedFault struct {
	Name      string   `json:"name"`
	FirstPage int      `json:"first_page"`
	LastPage  int      `json:"last_page"`
	AngleDeg  *float64 `json:"angle_deg,omitempty"`
}

func listFaults(faults simulate.Faults, pages int) (list []savedFault) {
	for page := faults.Every; len(faults.Names) > 0 && page < pages; page += faults.Every {
		name, angleDeg := faults.At(page)
		fault := savedFault{Name: name, FirstPage: page, LastPage: page + min(faults.Frames, pages-page) - 1}
		if simulate.HasDirection(name) {
			fault.AngleDeg = &angleDeg
		}
		if name != "" {
			list = append(list, fault)
		}
	}
	return list
}

func (f *simulateFlags) write(ctx context.Context, options simulate.MicroscopeOptions, stderr io.Writer) error {
	stills, err := simulate.NewStills(options)
	if err != nil {
		return err
	}
	microscope, err := simulate.NewMicroscope(options)
	if err != nil {
		return err
	}
	truth := savedTruth{
		Model: options.Scene, Width: options.Width, Height: options.Height, Seed: options.Seed, Frames: f.frames,
		Parameters: map[string]any{}, Texture: stills.Texture(), Faults: listFaults(options.Faults, f.frames),
	}
	for _, p := range options.InEffect() {
		truth.Parameters[p.Name] = p.Value(&options)
	}
	progress := newProgressBar(stderr)
	encode, err := imagewriter.Stack{Width: options.Width, Height: options.Height, Pages: f.frames, Fill: func(pixels []byte, page int) {
		if progress.due() {
			progress.show(page, f.frames, fmt.Sprintf("%d/%s", page, count(f.frames, "frame")))
		}
		if len(options.Faults.Names) > 0 {
			microscope.Capture(pixels)
		} else if scale := stills.Draw(pixels, uint64(page)); !options.Filmed {
			truth.Pages = append(truth.Pages, scale)
		}
	}}.EncoderFor(f.out)
	if err != nil {
		return fmt.Errorf("--out %s: %w", f.out, err)
	}
	err = durable.Save(ctx, f.out, func(w io.Writer) error {
		defer progress.clear()
		return encode(w)
	})
	if err == nil && f.truth {
		err = truth.saveBeside(ctx, f.out, stills)
	}
	if err != nil {
		return failure{err}
	}
	return nil
}

func (t *savedTruth) saveBeside(ctx context.Context, picture string, stills *simulate.Stills) error {
	extension := filepath.Ext(picture)
	stem := strings.TrimSuffix(picture, extension)
	if stills.DirectionVaries() {
		path := stem + ".directions" + extension
		encode, err := imagewriter.Stack{Width: t.Width, Height: t.Height, Pages: 1, Fill: func(pixels []byte, _ int) {
			stills.DrawDirections(pixels)
		}}.EncoderFor(path)
		if err == nil {
			err = durable.Save(ctx, path, encode)
		}
		if err != nil {
			return err
		}
		t.Directions = filepath.Base(path)
	}
	return durable.Save(ctx, stem+".truth.json", func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(t)
	})
}
