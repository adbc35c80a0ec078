// Package mapfiles writes a frame's segmentation to files as it streams: the mask, the
// overlay, and on request the maps and the table of regions.
package mapfiles

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/codec/imagewriter"
	"isograin/internal/durable"
	"isograin/internal/message/result"
	"isograin/internal/render/overlay"
)

// Extras are the files that are written only on request.
type Extras struct{ Maps, Regions bool }

const maskSuffix, overlaySuffix, regionsSuffix = ".mask.png", ".overlay.png", ".regions.csv"

var mapSuffixes = [...]string{".angle.tif", ".strength.tif", ".p.tif"}

// Suffixes returns what the paths of a Set with these extras end in.
func (e Extras) Suffixes() []string {
	suffixes := []string{maskSuffix, overlaySuffix}
	if e.Maps {
		suffixes = append(suffixes, mapSuffixes[:]...)
	}
	if e.Regions {
		suffixes = append(suffixes, regionsSuffix)
	}
	return suffixes
}

// output is one file on its way.
type output struct {
	*bufio.Writer
	draft *durable.Draft
	path  string
}

// Set is the files of one frame. None appears before all are whole.
type Set struct {
	stem    string
	extras  Extras
	frame   grey.Frame
	outputs []output
	err     error

	mask *imagewriter.PNG
	maps []io.Writer
	// The overlay's greys depend on the whole frame, so its samples and hues wait in files without names.
	samples, hues *os.File
	hueWriter     *bufio.Writer
	thumbnail     overlay.Thumbnail
}

// Begin starts the files whose paths begin with stem, and returns the frame to be segmented
// in place of the given one. The set must be discarded in the end, finished or not.
func Begin(stem string, frame grey.Frame, extras Extras) (*Set, grey.Frame, error) {
	const thumbnailSide = 256
	s := &Set{stem: stem, extras: extras, frame: frame}
	s.mask = imagewriter.NewPNG(s.create(maskSuffix), frame.Width, frame.Height, 1)
	for i := 0; extras.Maps && i < len(mapSuffixes); i++ {
		s.maps = append(s.maps, s.create(mapSuffixes[i]))
		s.fail(imagewriter.BeginTIFF(s.maps[i], frame.Width, frame.Height, grey.Float32))
	}
	s.samples, s.hues = s.scratch(), s.scratch()
	s.hueWriter = bufio.NewWriter(s.hues)
	frame = s.thumbnail.Watch(frame, thumbnailSide)
	frame.Pixels = io.TeeReader(frame.Pixels, sampleWriter{s})
	return s, frame, s.err
}

// sampleWriter keeps a full disk from looking like a fault of the frame.
type sampleWriter struct{ *Set }

func (k sampleWriter) Write(p []byte) (int, error) {
	if k.err == nil {
		_, err := k.samples.Write(p)
		k.fail(err)
	}
	return len(p), nil
}

func (s *Set) fail(err error) { s.err = cmp.Or(s.err, durable.Failure(s.stem+".*", err)) }

func (s *Set) create(suffix string) io.Writer {
	draft, err := durable.NewDraft(s.stem + suffix)
	if err != nil {
		s.err = cmp.Or(s.err, err)
		return io.Discard
	}
	s.outputs = append(s.outputs, output{bufio.NewWriterSize(draft, 1<<16), draft, s.stem + suffix})
	return s.outputs[len(s.outputs)-1]
}

func (s *Set) scratch() *os.File {
	file, err := os.CreateTemp(filepath.Dir(s.stem), ".isograin-*.tmp")
	if s.fail(err); err == nil {
		s.fail(os.Remove(file.Name()))
	}
	return file
}

// Row takes the next row. The buffered writers keep any error for Finish.
func (s *Set) Row(row *analysis.MapRow) {
	s.mask.Row(row.Mask)
	var sample [4]byte
	for x, oriented := range row.Mask {
		if oriented == 0 && s.maps == nil {
			s.hueWriter.WriteByte(0)
			continue
		}
		angle, strength, p := row.At(x)
		s.hueWriter.WriteByte(overlay.HueOf(angle) & oriented)
		// In single precision, an angle must stay below 180 and a p above 0.
		values := [len(mapSuffixes)]float64{min(angle, 179.99998), strength, max(p, 0x1p-126)}
		for i, w := range s.maps {
			binary.LittleEndian.PutUint32(sample[:], math.Float32bits(float32(values[i])))
			w.Write(sample[:])
		}
	}
}

// Finish writes the rest, and gives all files their names.
func (s *Set) Finish(found *result.Segmentation, leftOut []analysis.Area) error {
	s.fail(cmp.Or(s.mask.Close(), s.hueWriter.Flush()))
	if s.err == nil {
		s.fail(s.writeOverlay(s.create(overlaySuffix), leftOut))
	}
	if s.extras.Regions {
		s.fail(writeRegions(s.create(regionsSuffix), found.Regions))
	}
	for _, o := range s.outputs {
		s.err = cmp.Or(s.err, durable.Failure(o.path, o.Flush()))
	}
	for i := 0; s.err == nil && i < len(s.outputs); i++ {
		s.err = s.outputs[i].draft.Commit()
	}
	return s.err
}

func (s *Set) writeOverlay(w io.Writer, leftOut []analysis.Area) error {
	width, height, format := s.frame.Width, s.frame.Height, s.frame.Format
	painter := overlay.NewPainter(image.Pt(width, height), &s.thumbnail, true)
	painter.LeaveOut(leftOut, 1)
	png := imagewriter.NewPNG(w, width, height, 3)
	fromStart := func(file *os.File) io.Reader { return bufio.NewReader(io.NewSectionReader(file, 0, math.MaxInt64)) }
	sampleReader, hueReader := fromStart(s.samples), fromStart(s.hues)
	stored, samples := make([]byte, width*format.Size()), make([]float64, width)
	hues, painted := make([]overlay.Hue, width), make([]byte, 3*width)
	for y := range height {
		_, sampleErr := io.ReadFull(sampleReader, stored)
		if _, err := io.ReadFull(hueReader, hues); err != nil || sampleErr != nil {
			return cmp.Or(sampleErr, err)
		}
		for x := range samples {
			samples[x] = overlay.Sample(stored, x, format)
		}
		painter.Row(painted, 3, y, samples, hues)
		png.Row(painted)
	}
	return png.Close()
}

// Discard removes whatever Finish has not named.
func (s *Set) Discard() {
	for _, o := range s.outputs {
		o.draft.Discard()
	}
	s.samples.Close()
	s.hues.Close()
}
