package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// A picture is a frame's grey values, however they were encoded.
type picture struct {
	width, height int
	values        []float64
}

func (p picture) equal(q picture) bool {
	return p.width == q.width && p.height == q.height && slices.Equal(p.values, q.values)
}

func (p picture) String() string {
	return fmt.Sprintf("%d×%d %v", p.width, p.height, p.values[:min(len(p.values), 12)])
}

// A specimen is a valid file and what it must read as.
type specimen struct {
	name  string
	data  []byte
	pages []picture
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomSamples has runs and both extremes, to exercise compressors and overflow.
func randomSamples(r *rand.Rand, count, bits int) []uint64 {
	samples := make([]uint64, count)
	for i := range samples {
		fresh := r.Uint64() >> (64 - bits)
		samples[i] = pick(r, fresh, fresh, fresh, samples[max(0, i-1)], samples[max(0, i-1)], 0, math.MaxUint64>>(64-bits))
	}
	return samples
}

// luma is BT.601 written out afresh, for values that leave it exact.
func luma(r, g, b float64) float64 { return math.Floor((299*r + 587*g + 114*b + 500) / 1000) }

// greyPicture takes the luma of pixels with three samples or more, else the first sample.
func greyPicture(width, height int, samples []uint64) picture {
	p := picture{width: width, height: height}
	for pixel := range slices.Chunk(samples, len(samples)/(width*height)) {
		if len(pixel) >= 3 {
			p.values = append(p.values, luma(float64(pixel[0]), float64(pixel[1]), float64(pixel[2])))
		} else {
			p.values = append(p.values, float64(pixel[0]))
		}
	}
	return p
}

// pack stores one row of samples.
func pack(samples []uint64, bits int, bigEndian bool) []byte {
	row := make([]byte, (len(samples)*bits+7)/8)
	for i, sample := range samples {
		for bit := range bits {
			position := i*bits + bit
			row[position/8] |= byte(sample>>(bits-1-bit)&1) << (7 - position%8)
		}
	}
	if !bigEndian && slices.Contains([]int{16, 24, 32, 64}, bits) {
		for sample := range slices.Chunk(row, bits/8) {
			slices.Reverse(sample)
		}
	}
	return row
}

func toPicture(frame grey.Frame) (picture, error) {
	data, err := io.ReadAll(frame.Pixels)
	if err != nil {
		return picture{}, err
	}
	if want := frame.Width * frame.Height * frame.Format.Size(); len(data) != want {
		return picture{}, fmt.Errorf("got %d bytes of pixels, want %d", len(data), want)
	}
	p := picture{width: frame.Width, height: frame.Height}
	for sample := range slices.Chunk(data, frame.Format.Size()) {
		v := float64(sample[0])
		switch frame.Format {
		case grey.Uint16LE:
			v = float64(binary.LittleEndian.Uint16(sample))
		case grey.Uint16BE:
			v = float64(binary.BigEndian.Uint16(sample))
		case grey.Float32:
			v = float64(math.Float32frombits(binary.LittleEndian.Uint32(sample)))
		case grey.Float64:
			v = math.Float64frombits(binary.LittleEndian.Uint64(sample))
		}
		p.values = append(p.values, v)
	}
	return p, nil
}

// decodeAll returns the pages before the first error, and that error.
func decodeAll(data []byte) (pages []picture, err error) {
	decoder, err := newDecoder(raster.MemorySource(data))
	for err == nil {
		var page raster.Page
		if page, err = decoder.Next(); err == io.EOF {
			return pages, nil
		}
		if err == nil {
			var p picture
			if p, err = toPicture(page.Frame); err == nil {
				pages = append(pages, p)
			}
		}
	}
	return pages, err
}

func firstFrame(t testing.TB, src raster.Source) grey.Frame {
	t.Helper()
	decoder, err := newDecoder(src)
	if err != nil {
		t.Fatal(err)
	}
	frame, err := decoder.Next()
	if err != nil {
		t.Fatal(err)
	}
	return frame.Frame
}

func (s specimen) check(t *testing.T) {
	t.Helper()
	pages, err := decodeAll(s.data)
	if err != nil || !slices.EqualFunc(pages, s.pages, picture.equal) {
		t.Fatalf("%s:\ngot  %v, %v\nwant %v", s.name, pages, err, s.pages)
	}
}

// checkCuts cuts the file at every byte. What is delivered must be right, and
// whatever is lost must give ErrTruncated. In PNM alone, a cut between two
// images leaves a valid file.
func (s specimen) checkCuts(t *testing.T) {
	t.Helper()
	s.checkCutsFrom(t, 0)
}

// checkCutsFrom is for a format that cannot be recognised from fewer bytes.
func (s specimen) checkCutsFrom(t *testing.T, shortest int) {
	t.Helper()
	before := 0
	for length := shortest; length < len(s.data); length++ {
		pages, err := decodeAll(s.data[:length])
		betweenImages := s.data[0] == 'P' && len(pages) > 0 &&
			strings.HasPrefix(strings.TrimSpace(string(s.data[length:])), "P")
		switch {
		case len(pages) > len(s.pages) || !slices.EqualFunc(pages, s.pages[:len(pages)], picture.equal):
			t.Fatalf("%s cut at %d: misread as %v", s.name, length, pages)
		case len(pages) < before:
			t.Fatalf("%s cut at %d: fewer pages than from a shorter file", s.name, length)
		case err == nil && (len(pages) == len(s.pages) || betweenImages):
		case !errors.Is(err, ErrTruncated):
			t.Fatalf("%s cut at %d of %d: %d pages and %v, want ErrTruncated", s.name, length, len(s.data), len(pages), err)
		}
		before = len(pages)
	}
}

// checkRefused wants a final error, which no further bytes could cure.
func checkRefused(t *testing.T, data []byte, words string) {
	t.Helper()
	_, err := decodeAll(data)
	if err == nil || !strings.Contains(err.Error(), words) || errors.Is(err, ErrTruncated) || errors.Is(err, ErrNotImage) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

func writeFile(t testing.TB, path string, data []byte) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustOpen(t testing.TB, path string) *File {
	t.Helper()
	f, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return f
}

func newDecoder(src raster.Source) (raster.Decoder, error) {
	decoder, _, err := recognise(src, raster.Request{})
	return decoder, err
}

// A readPage is a page with its pixels.
type readPage struct {
	Page
	values []float64
}

func readPagesAt(t *testing.T, options Options, path string) (pages []readPage) {
	t.Helper()
	if err := options.EachPage(path, func(page Page) error {
		p, err := toPicture(page.Frame)
		pages = append(pages, readPage{page, p.values})
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return pages
}

func readPages(t *testing.T, options Options, data []byte) []readPage {
	t.Helper()
	return readPagesAt(t, options, writeFile(t, filepath.Join(t.TempDir(), "a"), data))
}
