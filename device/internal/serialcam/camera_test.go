package serialcam

import (
	"bytes"
	"context"
	"image"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/driver"
	"isograin/internal/driver/devicetest"
	"isograin/internal/testkit"
)

// wire joins a driver to an emulator in memory, for tests that have their own clock.
type wire struct {
	devicetest.Input
	camera devicetest.Camera
	baud   int
}

func connect(camera devicetest.Camera, baud int) *wire {
	return &wire{Input: devicetest.Input{Piece: 61, StaysOpen: true}, camera: camera, baud: baud}
}

func (w *wire) Write(p []byte) (int, error) {
	w.Data = append(w.Data, w.camera.Hear(p, w.baud)...)
	return len(p), nil
}

func (w *wire) SetBaud(baud int) error { w.baud = baud; return nil }

func (w *wire) Close() error { return nil }

type opener func(context.Context, Port, Settings) (driver.Device, error)

// shoot returns the outcome of that many pictures, or of fewer if the camera fails.
func shoot(t *testing.T, open opener, port *wire, settings Settings, count int) (outcome devicetest.Outcome) {
	synctest.Test(t, func(t *testing.T) {
		camera, err := open(t.Context(), port, settings)
		if outcome.Err = err; err != nil {
			return
		}
		outcome = devicetest.Collect(t.Context(), func(ctx context.Context) (driver.Capture, error) {
			if count--; count < 0 {
				return driver.Capture{}, io.EOF
			}
			return camera.Next(ctx)
		})
	})
	return outcome
}

func jpegs(size image.Point, seeds ...uint64) (pictures [][]byte) {
	for _, seed := range seeds {
		_, pixels := devicetest.JPEG(seed, size.X, size.Y)
		pictures = append(pictures, pixels)
	}
	return pictures
}

func expect(t *testing.T, what string, got devicetest.Outcome, want [][]byte) {
	t.Helper()
	if !got.Shows(want...) || len(got.Damage) > 0 || got.Err != io.EOF {
		t.Errorf("%s: %d pictures that are not the %d expected, damage %v, then %v", what, len(got.Pictures), len(want), got.Damage, got.Err)
	}
}

var qqvga, qvga = image.Pt(160, 120), image.Pt(320, 240)

func TestVC0706IsFoundAtAnyRateAndMovedToTheOneWanted(t *testing.T) {
	for _, rates := range [][2]int{{38400, 38400}, {38400, 115200}, {115200, 115200}, {115200, 38400}, {9600, 115200}} {
		camera := &devicetest.VC0706{Baud: rates[0]}
		port := connect(camera, rates[1])
		expect(t, "any rate", shoot(t, OpenVC0706, port, Settings{Baud: rates[1]}, 2), jpegs(qqvga, 1, 2))
		if port.baud != rates[1] {
			t.Errorf("from %d to %d baud: ended at %d", rates[0], rates[1], port.baud)
		}
	}
}

func TestVC0706SizeIsWrittenOnlyWhenItDiffers(t *testing.T) {
	camera, settings := new(devicetest.VC0706), Settings{Baud: 115200, Size: qvga}
	expect(t, "first run", shoot(t, OpenVC0706, connect(camera, 115200), settings, 2), jpegs(qvga, 2, 3))
	expect(t, "second run", shoot(t, OpenVC0706, connect(camera, 115200), settings, 1), jpegs(qvga, 4))
	if camera.EEPROMWrites != 1 {
		t.Errorf("%d writes to the EEPROM, want 1", camera.EEPROMWrites)
	}
}

func TestVC0706FirmwareWithTheOtherResumeCode(t *testing.T) {
	settings := Settings{Baud: 38400}
	expect(t, "refusing", shoot(t, OpenVC0706, connect(&devicetest.VC0706{Resume: 2}, 38400), settings, 3), jpegs(qqvga, 1, 2, 3))
	expect(t, "ignoring", shoot(t, OpenVC0706, connect(&devicetest.VC0706{Resume: 2, IgnoresOther: true}, 38400), settings, 4), jpegs(qqvga, 1, 1, 2, 3))
}

func TestUCAM3RawAndJPEG(t *testing.T) {
	slow := &devicetest.UCAM3{SyncsNeeded: 55, SnapshotTime: 500 * time.Millisecond}
	got := shoot(t, OpenUCAM3, connect(slow, 115200), Settings{}, 2)
	expect(t, "raw", got, [][]byte{devicetest.Noise(1, 160*120), devicetest.Noise(2, 160*120)})
	if shape := got.Pictures[0].Shape; shape.Width != 160 || shape.Bits != 8 || shape.Lossy {
		t.Errorf("a raw picture is %+v", shape)
	}
	for firstID := range uint16(2) {
		expect(t, "JPEG", shoot(t, OpenUCAM3, connect(&devicetest.UCAM3{FirstID: firstID}, 9600), Settings{Size: qvga}, 2), jpegs(qvga, 1, 2))
	}
}

func TestUCAM3IsWokenAfterALongPause(t *testing.T) {
	got := shoot(t, OpenUCAM3, connect(&devicetest.UCAM3{SyncsNeeded: 20}, 115200), Settings{Size: qvga, Period: time.Minute}, 3)
	expect(t, "one a minute", got, jpegs(qvga, 1, 2, 3))
}

func TestPicturesKeepTheirPeriod(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		camera, err := OpenVC0706(t.Context(), connect(new(devicetest.VC0706), 38400), Settings{Baud: 38400, Period: 2 * time.Second})
		testkit.Must(t, err)
		first, _ := camera.Next(t.Context())
		if second, _ := camera.Next(t.Context()); second.Time.Sub(first.Time) != 2*time.Second {
			t.Errorf("pictures at %v and %v", first.Time, second.Time)
		}
	})
}

func TestABadLineNeverYieldsAWrongPicture(t *testing.T) {
	const count, runs = 12, 8
	var raws [][]byte
	var seeds []uint64
	for seed := range uint64(3 * count) {
		raws, seeds = append(raws, devicetest.Noise(seed, 160*120)), append(seeds, seed)
	}
	for name, c := range map[string]struct {
		open   opener
		camera func() devicetest.Camera
		size   image.Point
		// flips are left out where the protocol has no checksum to see them.
		flips bool
		taken [][]byte
	}{
		"vc0706":     {OpenVC0706, func() devicetest.Camera { return new(devicetest.VC0706) }, qqvga, false, jpegs(qqvga, seeds...)},
		"ucam3 raw":  {OpenUCAM3, func() devicetest.Camera { return new(devicetest.UCAM3) }, qqvga, false, raws},
		"ucam3 JPEG": {OpenUCAM3, func() devicetest.Camera { return &devicetest.UCAM3{FirstID: 1} }, qvga, true, jpegs(qvga, seeds...)},
	} {
		pictures, faults := 0, 0
		for seed := range uint64(runs) {
			random := rand.New(rand.NewPCG(seed, 1))
			line := devicetest.Faulty{Camera: c.camera(), Mangle: func(answer []byte) []byte {
				at := random.IntN(len(answer))
				switch fault := random.IntN(60); {
				case fault == 0:
					answer = slices.Concat(devicetest.Noise(seed, 9), answer)
				case fault == 1:
					answer = answer[:at]
				case fault == 2:
					answer = slices.Delete(answer, at, at+1)
				case fault == 3:
					answer = slices.Insert(answer, at, 0x55)
				case fault == 4 && c.flips:
					answer[at] ^= 1 << random.IntN(8)
				default:
					return answer
				}
				faults++
				return answer
			}}
			for _, picture := range shoot(t, c.open, connect(line, 38400), Settings{Baud: 38400, Size: c.size}, count).Pictures {
				if pictures++; !slices.ContainsFunc(c.taken, func(taken []byte) bool { return bytes.Equal(taken, picture.Pixels) }) {
					t.Errorf("%s, seed %d: a picture that was never taken", name, seed)
				}
			}
		}
		if pictures < runs*count*3/4 || faults < runs {
			t.Errorf("%s: %d of %d pictures with %d faults", name, pictures, runs*count, faults)
		}
	}
}

// after returns a line that works for that many answers, and then gives what broken returns.
func after(answers int, camera devicetest.Camera, broken func([]byte) []byte) *wire {
	return connect(devicetest.Faulty{Camera: camera, Mangle: func(answer []byte) []byte {
		if answers--; answers < 0 {
			return broken(answer)
		}
		return answer
	}}, 38400)
}

func TestFailuresSayWhatToCheck(t *testing.T) {
	silence, noise := func([]byte) []byte { return nil }, func([]byte) []byte { return devicetest.Noise(1, 40) }
	huge := func(answer []byte) []byte {
		if answer[2] == vcFrameLength {
			copy(answer[5:], "\xff\xff\xff\xff")
		}
		return answer
	}
	for _, c := range []struct {
		open opener
		port *wire
		want string
	}{
		{OpenVC0706, after(0, new(devicetest.VC0706), silence), "no VC0706 at any baud rate from 9600 to 115200: the camera does not answer"},
		{OpenVC0706, after(0, new(devicetest.VC0706), noise), "garbled; check"},
		{OpenVC0706, after(20, new(devicetest.VC0706), silence), "does not answer any more"},
		{OpenVC0706, after(20, new(devicetest.VC0706), noise), "3 pictures in a row failed"},
		{OpenVC0706, after(0, new(devicetest.VC0706), huge), "a picture of 4294967295 bytes"},
		{OpenUCAM3, after(0, new(devicetest.UCAM3), silence), "no uCAM-III at 38400 baud: the camera does not answer"},
		{OpenUCAM3, after(0, new(devicetest.UCAM3), noise), "garbled; check"},
		{OpenUCAM3, after(6, new(devicetest.UCAM3), silence), "does not answer any more"},
		{OpenUCAM3, connect(&devicetest.UCAM3{SnapshotTime: time.Hour}, 38400), "not ready"},
	} {
		if got := shoot(t, c.open, c.port, Settings{Baud: 38400}, 20); !strings.Contains(got.Err.Error(), c.want) {
			t.Errorf("got %q, want %q", got.Err, c.want)
		}
	}
}

// fuzzCamera lets the input rewrite a working camera's answers, which reaches every step of a protocol.
func fuzzCamera(f *testing.F, open opener, camera func() devicetest.Camera, sizes ...image.Point) {
	f.Add([]byte{}, uint8(0))
	f.Add([]byte("\x04\x05\x02\xff\xff\x01\x00\x09\x76\x00\x34\x00\x04\x00\x00\x00\x01"), uint8(1))
	f.Fuzz(func(t *testing.T, script []byte, choice uint8) {
		size := sizes[int(choice)%len(sizes)]
		script = bytes.Clone(script)
		line := devicetest.Faulty{Camera: camera(), Mangle: func(answer []byte) []byte {
			// A step is the answers to let pass, an offset, a length and that many bytes.
			if len(script) < 3 {
				return answer
			}
			if script[0] %= 16; script[0] > 0 {
				script[0]--
				return answer
			}
			at, patch := int(script[1])%len(answer), script[3:min(len(script), 3+int(script[2]))]
			if script = script[3+len(patch):]; len(patch) == 0 {
				return answer[:at]
			}
			return slices.Concat(answer[:at], patch, answer[min(len(answer), at+len(patch)):])
		}}
		for _, picture := range shoot(t, open, connect(line, 38400), Settings{Baud: 38400, Size: size}, 2).Pictures {
			if len(picture.Pixels) != picture.Shape.Width*picture.Shape.Height {
				t.Fatalf("%d bytes for %+v", len(picture.Pixels), picture.Shape)
			}
		}
	})
}

func FuzzVC0706(f *testing.F) {
	fuzzCamera(f, OpenVC0706, func() devicetest.Camera { return new(devicetest.VC0706) }, qqvga, qvga)
}

func FuzzUCAM3(f *testing.F) {
	fuzzCamera(f, OpenUCAM3, func() devicetest.Camera { return new(devicetest.UCAM3) }, image.Pt(80, 60), qvga)
}
