package stream

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/driver/devicetest"
)

func parse(t *testing.T, parser Parser, piece int, wire string) devicetest.Outcome {
	return devicetest.Collect(t.Context(), NewReader(&devicetest.Input{Data: []byte(wire), Piece: piece}, parser).Next)
}

// expectTwo checks a stream of two frames, each made of a header, pixels of that shape, and more bytes.
func expectTwo(t *testing.T, newParser func() Parser, start, header string, shape grey.Frame, more int) {
	t.Helper()
	size := shape.Width * shape.Height * shape.Format.Size()
	a, b, rest := devicetest.Noise(1, size), devicetest.Noise(2, size), strings.Repeat("\x01", more)
	for _, piece := range []int{0, 1, 11} {
		got := parse(t, newParser(), piece, start+header+string(a)+rest+header+string(b)+rest)
		if !got.Shows(a, b) || got.Pictures[1].Shape != shape || len(got.Damage) > 0 || got.Err != io.EOF {
			t.Errorf("%q in pieces of %d: got %+v, want %+v", start+header, piece, got, shape)
		}
	}
}

func detect() Parser { return NewParser("auto") }

func TestY4MYieldsTheLumaOfEachColourSpace(t *testing.T) {
	for _, c := range []struct {
		tag          string
		bits, chroma int
	}{
		{"", 8, 12}, {"C420jpeg", 8, 12}, {"C420mpeg2", 8, 12}, {"C420paldv", 8, 12}, {"C411", 8, 12}, {"C422", 8, 18},
		{"C444", 8, 30}, {"C444alpha", 8, 45}, {"Cmono", 8, 0}, {"Cmono12", 12, 0}, {"Cmono16", 16, 0},
		{"C420p10", 10, 24}, {"C420p10", 10, 20}, {"C422p9", 9, 36}, {"C444p14", 14, 60},
	} {
		shape := grey.Frame{Width: 5, Height: 3, Format: grey.Uint8, Bits: c.bits, PixelAspect: 1.25}
		if c.bits > 8 {
			shape.Format = grey.Uint16LE
		}
		expectTwo(t, detect, "YUV4MPEG2 W5 H3 F25:1 Ip A5:4 XCOLORRANGE=FULL "+c.tag+"\n", "FRAME Xa=1\n", shape, c.chroma)
	}
	expectTwo(t, NewY4M, "", "YUV4MPEG2 W2 H2 A0:0\nFRAME\n", grey.Frame{Width: 2, Height: 2, Format: grey.Uint8, Bits: 8}, 2)
}

func TestInterlacedY4MFramesCarryAWarning(t *testing.T) {
	for _, c := range []struct {
		stream, frame string
		warned        bool
	}{
		{"", "", false}, {"Ip", "", false}, {"I?", "", false}, {"It", "", true}, {"Ib", "", true}, {"Im", " Itii", true}, {"Im", " I1pp", false},
	} {
		wire := "YUV4MPEG2 W2 H2 Cmono " + c.stream + "\nFRAME" + c.frame + "\nabcd"
		capture, err := NewReader(&devicetest.Input{Data: []byte(wire)}, detect()).Next(t.Context())
		if err != nil || strings.Contains(capture.Warning, "interlaced") != c.warned {
			t.Errorf("%+v: got %q, %v", c, capture.Warning, err)
		}
	}
}

func TestPGMTakesCommentsAndBothDepths(t *testing.T) {
	expectTwo(t, detect, "", "P5\n5 3\n255\n", grey.Frame{Width: 5, Height: 3, Format: grey.Uint8, Bits: 8}, 0)
	expectTwo(t, detect, "camera ready\n", "\nP5 # 1 2 3\n5\t3 #\r\n4095 ", grey.Frame{Width: 5, Height: 3, Format: grey.Uint16BE, Bits: 12}, 0)
}

func TestRawFramesOfEachKind(t *testing.T) {
	for name, c := range map[string]struct {
		format       grey.Format
		bits, chroma int
	}{"gray": {grey.Uint8, 8, 0}, "gray12le": {grey.Uint16LE, 12, 0}, "gray16be": {grey.Uint16BE, 16, 0}, "yuv420p": {grey.Uint8, 8, 12}} {
		expectTwo(t, func() Parser { return NewRaw(5, 3, name) }, "", "", grey.Frame{Width: 5, Height: 3, Format: c.format, Bits: c.bits}, c.chroma)
	}
}

func TestTheFirstSignatureDecides(t *testing.T) {
	file, pixels := devicetest.JPEG(1, 8, 8)
	for _, wire := range [][]byte{file, devicetest.ISG1Header{Format: 3}.Frame(file)} {
		if got := parse(t, detect(), 3, "hello\n"+string(wire)); !got.Shows(pixels) || len(got.Damage) > 0 {
			t.Errorf("got %+v", got)
		}
	}
	if got := parse(t, detect(), 0, "P5 4 1 255\nISG1"); !got.Shows([]byte("ISG1")) {
		t.Errorf("got %+v", got)
	}
}

func TestAFrameThatTheEndCutsIsDamaged(t *testing.T) {
	for wire, parser := range map[string]Parser{
		"abcdab": NewRaw(2, 2, "gray"), "P5 2 2 255\nabcdP5 2": NewPGM(), "YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdFRAME\nab": NewY4M(),
	} {
		if got := parse(t, parser, 0, wire); !got.Shows([]byte("abcd")) || len(got.Damage) != 1 || got.Err != io.EOF {
			t.Errorf("%q: got %+v", wire, got)
		}
	}
}

func TestAStreamThatCannotBeFollowedSaysWhy(t *testing.T) {
	long := strings.Repeat("x", 5000)
	for _, c := range [][3]string{
		{"auto", long, `set format = "raw"`},
		{"y4m", "FRAME\n", "not a Y4M stream"},
		{"y4m", "YUV4MPEG2 " + long, "longer than 4096"},
		{"y4m", "YUV4MPEG2 W2\n", "no pixels"},
		{"y4m", "YUV4MPEG2 W-2 H-2\n", "no pixels"},
		{"y4m", "YUV4MPEG2 W4294967296 H4294967296\n", "over the limit"},
		{"y4m", "YUV4MPEG2 W2 H2 C420p32\n", `"420p32" is not supported`},
		{"y4m", "YUV4MPEG2 W2 H1 Cmono\nFRAME\nab__FRAME\n", "out of step"},
		{"pgm", "P6 1 1 255\nabc", "binary PGM header"},
		{"pgm", "P5 #" + long, "binary PGM header"},
		{"pgm", "P5 99999999999999999999 1 255\n", "over the limit"},
		{"pgm", "P5 1 1 65536\n", "maxval 65536"},
	} {
		if got := parse(t, NewParser(c[0]), 0, c[1]); !strings.Contains(got.Err.Error(), c[2]) {
			t.Errorf("%.40q: got %v, want %q", c[1], got.Err, c[2])
		}
	}
}

func TestTheBufferFollowsTheSizeOfTheFrames(t *testing.T) {
	pgm := func(side int) []byte {
		return append(fmt.Appendf(nil, "P5 %d %[1]d 255\n", side), make([]byte, side*side)...)
	}
	r := NewReader(&devicetest.Input{Data: slices.Concat(pgm(2000), bytes.Repeat(pgm(100), 400)), Piece: 4096}, NewPGM())
	if got := devicetest.Collect(t.Context(), r.Next); len(got.Pictures) != 401 || cap(r.buffer) > 200_000 {
		t.Errorf("%d pictures, and a buffer of %d bytes at the end", len(got.Pictures), cap(r.buffer))
	}
}

// fuzzParser checks that how a stream is cut into reads changes nothing, and that no pixel is made up.
func fuzzParser(f *testing.F, newParser func() Parser, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(3))
	}
	f.Fuzz(func(t *testing.T, wire string, piece uint8) {
		var want [][]byte
		for _, picture := range parse(t, newParser(), 0, wire).Pictures {
			if want = append(want, picture.Pixels); !picture.Shape.Lossy && !strings.Contains(wire, string(picture.Pixels)) {
				t.Fatalf("the pixels %x were never sent", picture.Pixels)
			}
		}
		if got := parse(t, newParser(), int(piece), wire); !got.Shows(want...) {
			t.Fatalf("in pieces: %+v\nwhole: %x", got, want)
		}
	})
}

const (
	y4mSeed = "YUV4MPEG2 W1 H2 A4:3 C420p10\nFRAME\nabcdxyFRAME\nabcdxyzzFRAME\n"
	pgmSeed = "P5 #c\n2 1 255\nabP5\n1 1\n1023\nab"
)

func FuzzY4M(f *testing.F) { fuzzParser(f, NewY4M, y4mSeed) }

func FuzzPGM(f *testing.F) { fuzzParser(f, NewPGM, pgmSeed) }

func FuzzRaw(f *testing.F) {
	fuzzParser(f, func() Parser { return NewRaw(3, 1, "nv12") }, "abcuuvvabcuuvva")
}

func FuzzDetector(f *testing.F) {
	fuzzParser(f, detect, y4mSeed, "text "+pgmSeed, string(devicetest.ISG1(0, 1, []byte("a"))), "\xff\xd8\xff\xd9")
}
