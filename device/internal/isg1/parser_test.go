package isg1_test

import (
	"bytes"
	"context"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"isograin/device/internal/isg1"
	"isograin/device/internal/stream"
	"isograin/grey"
	"isograin/internal/driver/devicetest"
)

type header = devicetest.ISG1Header

func parse(t *testing.T, piece int, parts ...[]byte) devicetest.Outcome {
	t.Helper()
	input := &devicetest.Input{Data: slices.Concat(parts...), Piece: piece}
	outcome := devicetest.Collect(t.Context(), stream.NewReader(input, new(isg1.Parser)).Next)
	if outcome.Err != io.EOF {
		t.Fatalf("the stream ended with %v", outcome.Err)
	}
	return outcome
}

// listen parses a line that stays open, for a while on the test's own clock.
func listen(t *testing.T, duration time.Duration, piece int, parts ...[]byte) (outcome devicetest.Outcome) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), duration)
		defer cancel()
		input := &devicetest.Input{Data: slices.Concat(parts...), Piece: piece, StaysOpen: true}
		outcome = devicetest.Collect(ctx, stream.NewReader(input, new(isg1.Parser)).Next)
	})
	return outcome
}

func frame(n uint32, size int) (wire, pixels []byte) {
	pixels = devicetest.Noise(uint64(n), size)
	return devicetest.ISG1(n, 4, pixels), pixels
}

// megapixel is the header of a frame that never comes.
var megapixel = header{Format: 1, Width: 1000, Height: 1000, Length: 1e6}.Bytes()

func TestEachFormatIsDecodedWithWhatItDeclares(t *testing.T) {
	samples := devicetest.Noise(1, 24)
	file, luma := devicetest.JPEG(1, 17, 9)
	got := parse(t, 0,
		header{Format: 1, Bits: 6, Width: 6, Height: 4, Counter: 7}.Frame(samples),
		header{Format: 2, Bits: 12, Width: 3, Height: 4, Counter: 1<<32 - 1}.Frame(samples),
		header{Format: 1, Bits: 12, Width: 24, Height: 1}.Frame(samples),
		header{Format: 3}.Frame(file))
	want := []grey.Frame{
		{Width: 6, Height: 4, Format: grey.Uint8, Bits: 6},
		{Width: 3, Height: 4, Format: grey.Uint16LE, Bits: 12},
		{Width: 24, Height: 1, Format: grey.Uint8},
		{Width: 17, Height: 9, Format: grey.Uint8, Bits: 8, Lossy: true},
	}
	if !got.Shows(samples, samples, samples, luma) || len(got.Damage) > 0 || got.Pictures[0].Counter != 7 || got.Pictures[1].Counter != 1<<32-1 {
		t.Fatalf("got %+v", got)
	}
	for i, picture := range got.Pictures {
		if picture.Shape != want[i] {
			t.Errorf("got %+v, want %+v", picture.Shape, want[i])
		}
	}
}

func TestEveryFlippedBitAndEveryCutCostsJustThatFrame(t *testing.T) {
	before, first := frame(1, 16)
	victim, _ := frame(2, 64)
	after, last := frame(3, 16)
	var damaged [][]byte
	for bit := range 8 * len(victim) {
		flipped := bytes.Clone(victim)
		flipped[bit/8] ^= 1 << (bit % 8)
		damaged = append(damaged, flipped)
	}
	for n := 1; n < len(victim); n++ {
		damaged = append(damaged, victim[:n], victim[n:])
	}
	for i, wire := range damaged {
		if got := listen(t, time.Second, i%5, before, wire, after); !got.Shows(first, last) || len(got.Damage) != 1 {
			t.Fatalf("with %x between two frames: %d pictures, damage %v", wire, len(got.Pictures), got.Damage)
		}
	}
}

func TestFramesInsideACutOnesLengthArriveThoughTheLineGoesQuiet(t *testing.T) {
	var wire []byte
	var want [][]byte
	for n := range uint32(100) {
		intact, pixels := frame(n, 40)
		wire, want = slices.Concat(wire, megapixel, []byte("some pixels"), intact), append(want, pixels)
	}
	if got := listen(t, time.Second, 0, wire); !got.Shows(want...) || len(got.Damage) != 100 {
		t.Errorf("%d pictures and %d damaged within a second, want 100 of each", len(got.Pictures), len(got.Damage))
	}
}

func TestAFrameMayStartInTheCRCThatItsMagicCompletes(t *testing.T) {
	var cut, pixels []byte
	for n := uint32(0); len(cut) == 0 || cut[len(cut)-1] != 'I'; n++ {
		cut, pixels = frame(n, 8)
	}
	next, more := frame(1, 8)
	if got := parse(t, 1, cut[:len(cut)-1], next); !got.Shows(pixels, more) {
		t.Errorf("got %+v", got)
	}
}

func TestPixelsThatLookLikeFramesStayPixels(t *testing.T) {
	inner, _ := frame(9, 8)
	pixels := slices.Concat([]byte(isg1.Magic), bytes.Repeat(inner, 100), bytes.Repeat(megapixel, 100))
	next, more := frame(2, 8)
	for _, piece := range []int{0, 1, 100} {
		if got := listen(t, time.Second, piece, devicetest.ISG1(1, 4, pixels), next); !got.Shows(pixels, more) || len(got.Damage) > 0 {
			t.Errorf("in pieces of %d: %d pictures, damage %v", piece, len(got.Pictures), got.Damage)
		}
	}
}

func TestImpossibleHeadersAreNamedAndSkipped(t *testing.T) {
	next, pixels := frame(1, 8)
	for cause, h := range map[string]header{
		"unknown format 4":       {Format: 4, Width: 1, Height: 1, Length: 1},
		"must be zero":           {Format: 1, Width: 1, Height: 1, Zero: 1, Length: 1},
		"has no pixels":          {Format: 1},
		"over the limit":         {Format: 1, Width: 65535, Height: 65535, Length: 65535 * 65535},
		"which take 8":           {Format: 2, Width: 2, Height: 2, Length: 4},
		"JPEG of 4294967295 byt": {Format: 3, Length: 1<<32 - 1},
	} {
		got := listen(t, time.Millisecond, 0, h.Bytes(), []byte("its payload"), next)
		if !got.Shows(pixels) || len(got.Damage) != 1 || !strings.Contains(got.Damage[0].Error(), cause) {
			t.Errorf("%s: got %+v", cause, got)
		}
	}
}

func TestAnAnnouncedLengthIsNotAllocated(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := parse(t, 0, header{Format: 2, Width: 5000, Height: 5000, Length: 50e6}.Bytes(), make([]byte, 1000))
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 1<<20 || len(got.Damage) != 1 {
		t.Errorf("allocated %d bytes; damage %v", allocated, got.Damage)
	}
}

func TestRandomDamageLosesNoIntactFrame(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var wire []byte
		var want [][]byte
		for n := range uint32(40) {
			next, pixels := frame(n, 4<<random.IntN(11))
			switch random.IntN(6) {
			case 0:
				next[random.IntN(len(next))] ^= 1 << random.IntN(8)
			case 1:
				next = next[:random.IntN(len(next)-4)]
			case 2:
				at := random.IntN(len(next) - 8)
				next = slices.Delete(next, at+1, at+2+random.IntN(4))
			case 3:
				wire = slices.Concat(wire, devicetest.Noise(seed, random.IntN(50)), []byte(isg1.Magic)[:random.IntN(5)])
				fallthrough
			default:
				want = append(want, pixels)
			}
			wire = append(wire, next...)
		}
		if got := listen(t, time.Second, random.IntN(300), wire); !got.Shows(want...) {
			t.Fatalf("seed %d: got %d pictures, want %d", seed, len(got.Pictures), len(want))
		}
	}
}

// hostile returns streams that make a parser that starts afresh after each bad frame check a megabyte for every header.
func hostile(size int) map[string][]byte {
	tiny, _ := frame(1, 4)
	repeat := func(unit []byte) []byte { return bytes.Repeat(unit, size/len(unit)) }
	return map[string][]byte{
		"magic": repeat([]byte(isg1.Magic)), "headers": repeat(megapixel), "headers and frames": repeat(slices.Concat(megapixel, tiny)),
	}
}

func TestAFrameSurvivesHostileStreams(t *testing.T) {
	last, pixels := frame(2, 16)
	for name, wire := range hostile(1200_000) {
		got := parse(t, 0, wire, last)
		if want := bytes.Count(wire, []byte("ISG1\x01\x08")) + 1; len(got.Pictures) != want || !bytes.Equal(got.Pictures[want-1].Pixels, pixels) {
			t.Errorf("%s: got %d pictures, want %d", name, len(got.Pictures), want)
		}
	}
}

// BenchmarkParser shows that the speed does not fall with a hostile stream's length.
func BenchmarkParser(b *testing.B) {
	for _, size := range []struct {
		name  string
		bytes int
	}{{"2MB", 2e6}, {"16MB", 16e6}} {
		streams := hostile(size.bytes)
		streams["intact"] = bytes.Repeat(devicetest.ISG1(0, 1000, devicetest.Noise(1, 1e6)), size.bytes/1e6)
		for name, wire := range streams {
			b.Run(name+"/"+size.name, func(b *testing.B) {
				b.SetBytes(int64(len(wire)))
				for b.Loop() {
					frames := stream.NewReader(&devicetest.Input{Data: wire}, new(isg1.Parser))
					for err := error(nil); err == nil; {
						_, err = frames.Next(b.Context())
					}
				}
			})
		}
	}
}

// FuzzParser lets the input describe frames and their damage, since mutation alone never finds a right CRC.
func FuzzParser(f *testing.F) {
	f.Add([]byte("\x00\x04abcd\x01\x09ISG1ISG1I\x02\x03abc\x03\x14\x02\x10\x02\x00\x02\x00\x00\x00\x00\x00\x00\x00\x08\x00\x00\x00rest"), uint8(3))
	f.Fuzz(func(t *testing.T, script []byte, piece uint8) {
		var wire []byte
		var want [][]byte
		for len(script) > 2 {
			step, data := script[0], script[2:min(len(script), 3+int(script[1]))]
			script = script[2+len(data):]
			switch next := devicetest.ISG1(uint32(len(wire)), len(data), data); step % 4 {
			case 0:
				wire, want = append(wire, next...), append(want, data)
			case 1:
				wire = append(wire, data...)
			case 2:
				wire = append(wire, next[:int(step)%len(next)]...)
			default:
				fields := append([]byte(isg1.Magic), append(bytes.Clone(data), make([]byte, 16)...)[:16]...)
				sum := crc32.ChecksumIEEE(fields)
				wire = append(append(wire, fields...), byte(sum), byte(sum>>8), byte(sum>>16), byte(sum>>24))
			}
		}
		for _, picture := range parse(t, int(piece), wire).Pictures {
			if !picture.Shape.Lossy && !bytes.Contains(wire, picture.Pixels) {
				t.Fatalf("the pixels %x were never sent", picture.Pixels)
			}
			if len(want) > 0 && bytes.Equal(picture.Pixels, want[0]) {
				want = want[1:]
			}
		}
		if len(want) > 0 {
			t.Fatalf("the intact frame %x is lost", want[0])
		}
	})
}
