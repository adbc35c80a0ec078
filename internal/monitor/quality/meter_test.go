package quality

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"testing"
	"testing/iotest"

	"isograin/grey"
	"isograin/internal/testkit"
)

var formats = []grey.Format{grey.Uint8, grey.Uint16LE, grey.Uint16BE, grey.Float32, grey.Float64}

type scene func(x, y int) float64

func (s scene) frame(width, height int, format grey.Format) grey.Frame {
	var raw []byte
	for i := range width * height {
		switch v := s(i%width, i/width); format {
		case grey.Uint8:
			raw = append(raw, byte(math.Round(v)))
		case grey.Uint16LE:
			raw = binary.LittleEndian.AppendUint16(raw, uint16(math.Round(v)))
		case grey.Uint16BE:
			raw = binary.BigEndian.AppendUint16(raw, uint16(math.Round(v)))
		case grey.Float32:
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(v)))
		default:
			raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
		}
	}
	return grey.Frame{Width: width, Height: height, Format: format, Pixels: bytes.NewReader(raw)}
}

// noise is standard normal, and depends only on the seed and the place.
func noise(seed uint64, x, y int) float64 {
	return rand.New(rand.NewPCG(seed*0x9e3779b97f4a7c15+uint64(x), uint64(y)*0xbf58476d1ce4e5b9+1)).NormFloat64()
}

// waves run along 30°, with a deviation of 20 around 120, under noise with a deviation of 5.
func waves(x, y int) float64 {
	sin, cos := math.Sincos(math.Pi / 6)
	return math.Round(120 + 20*math.Sqrt2*math.Sin(0.4*(float64(x)*sin+float64(y)*cos)) + 5*noise(1, x, y))
}

func measureWith(t *testing.T, meter *Meter, frame grey.Frame) Measures {
	t.Helper()
	_, err := io.Copy(io.Discard, meter.Watch(frame).Pixels)
	testkit.Must(t, err)
	return *meter.Measures()
}

func measure(t *testing.T, frame grey.Frame) Measures {
	t.Helper()
	return measureWith(t, NewMeter(image.Rectangle{}, nil), frame)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4g, want %.4g ± %.2g", what, got, want, tolerance)
	}
}

func TestMeasuresMeetTheTruthAtEverySize(t *testing.T) {
	for _, size := range []image.Point{{80, 60}, {131, 200}, {384, 384}, {701, 300}, {700, 650}} {
		m := measure(t, scene(waves).frame(size.X, size.Y, grey.Uint16LE))
		near(t, "the mean", m.Mean, 120, 1)
		near(t, "the spread", m.Spread, 20, 0.5)
		// Three standard errors, for one difference in 16 pixels.
		near(t, "the noise", m.Noise, 25, 25*3*math.Sqrt(32/float64(min(size.X, 640)*min(size.Y, 640))))
		near(t, "the grain", m.Grain, 25, 4)
		near(t, "the coherence", cmplx.Abs(m.Direction), 1, 0.15)
		near(t, "the angle", cmplx.Phase(m.Direction)*90/math.Pi, 30, 1)
		near(t, "the stripes", m.RowStripes+m.ColumnStripes, 0, 0.1)
		near(t, "the clipped share", m.Clipped, 0, 0.01)
	}
}

func TestWhiteNoiseHasItsVarianceInEveryRing(t *testing.T) {
	m := measure(t, scene(func(x, y int) float64 { return 3 * noise(2, x, y) }).frame(640, 640, grey.Float32))
	for ring := range Rings {
		var power, bins float64
		for cell := ring; cell < Cells; cell += Rings {
			power, bins = power+m.Grid.Bins[cell]*m.Power[cell], bins+m.Grid.Bins[cell]
		}
		near(t, "a ring's power", power/bins, 9, 9*5/math.Sqrt(25*bins))
	}
}

func TestFormatsAndChunksChangeNothing(t *testing.T) {
	meter := NewMeter(image.Rectangle{}, nil)
	want := measureWith(t, meter, scene(waves).frame(150, 70, grey.Uint8))
	for _, format := range formats {
		for _, chunks := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader, iotest.DataErrReader} {
			frame := scene(waves).frame(150, 70, format)
			frame.Pixels = chunks(frame.Pixels)
			got := measureWith(t, meter, frame)
			if got.Format, got.Step = want.Format, want.Step; got != want {
				t.Errorf("format %d gives %+v, want %+v", format, got.Levels, want.Levels)
			}
		}
	}
}

func TestStripesAreMeasuredInNoiseDeviations(t *testing.T) {
	rows := measure(t, scene(func(x, y int) float64 { return waves(x, y) + 3*noise(3, 0, y) }).frame(384, 384, grey.Uint8))
	near(t, "row stripes", rows.RowStripes, 0.6, 0.15)
	near(t, "their column stripes", rows.ColumnStripes, 0, 0.1)
	columns := measure(t, scene(func(x, y int) float64 { return waves(x, y) + 3*noise(3, x, 0) }).frame(900, 700, grey.Uint8))
	near(t, "column stripes", columns.ColumnStripes, 0.6, 0.15)
	near(t, "their row stripes", columns.RowStripes, 0, 0.1)
	edge := measure(t, scene(func(x, y int) float64 { return waves(x, y) + float64(y/200*5000) }).frame(384, 384, grey.Uint16LE))
	near(t, "the stripes of one long edge", edge.RowStripes, 0, 0.1)
}

func TestClippingIsFoundAtAnyDepthAndAlignment(t *testing.T) {
	for _, c := range []struct {
		top, step float64
		bits      int
		fullScale bool
	}{
		{255, 1, 0, true}, {1023, 1, 0, true}, {4095, 1, 0, true}, {4095, 1, 12, true}, {4095, 1, 16, true}, {16383, 1, 0, true},
		{65535, 1, 0, true}, {4095, 16, 0, true}, {4095, 16, 12, true}, {1023, 64, 10, true}, {2047, 1, 11, true}, {3900, 1, 0, false},
	} {
		// A sixth of a normal law is above 0.967 deviations.
		frame := scene(func(x, y int) float64 {
			return c.step * math.Round(min(c.top*(1+0.1*(noise(4, x, y)-0.967)), c.top))
		}).frame(200, 200, grey.Uint16LE)
		frame.Bits = c.bits
		m := measure(t, frame)
		if near(t, "the clipped share", m.Clipped, 1.0/6, 0.02); m.Top != c.top*c.step || m.Step != c.step || m.FullScale != c.fullScale {
			t.Errorf("%+v gives %+v", c, m.Levels)
		}
	}
	chart := measure(t, scene(func(x, _ int) float64 { return float64(50 + x/100*150) }).frame(200, 200, grey.Uint8))
	near(t, "the clipped share of a noise-free chart", chart.Clipped, 0, 0)
}

func TestHotPixelsAndHolesChangeLittle(t *testing.T) {
	for _, outlier := range []float64{60000, -60000, math.NaN(), math.Inf(1), -math.MaxFloat32} {
		m := measure(t, scene(func(x, y int) float64 {
			if x%97 == 40 && y%89 == 33 {
				return outlier
			}
			return waves(x, y)
		}).frame(384, 384, grey.Float64))
		near(t, "the noise", m.Noise, 25, 3)
		near(t, "the outermost power", m.Power[Cells-1], 25, 5)
		near(t, "the spread", m.Spread, 20, 0.5)
	}
}

func TestOnlyTheRegionAndTheMaskCount(t *testing.T) {
	roi := image.Rect(30, 20, 330, 300)
	inDisc := func(x, y int) bool {
		return math.Hypot(float64(x-190), float64(y-170)) < 150 && (x%50 != 7 || y%50 != 7)
	}
	inROI := func(x, y int) bool { return image.Pt(x, y).In(roi) }
	mask, err := NewMask(scene(func(x, y int) float64 { return map[bool]float64{true: 255}[inDisc(x, y)] }).frame(400, 350, grey.Uint8))
	testkit.Must(t, err)
	for name, c := range map[string]struct {
		meter   *Meter
		picture image.Rectangle
		inside  func(x, y int) bool
	}{
		"ROI":     {NewMeter(roi, nil), image.Rectangle{}, inROI},
		"picture": {NewMeter(image.Rectangle{}, nil), roi, inROI},
		"mask":    {NewMeter(image.Rectangle{}, mask), image.Rectangle{}, inDisc},
	} {
		around := func(outside float64) Measures {
			frame := scene(func(x, y int) float64 {
				if c.inside(x, y) {
					return waves(x, y)
				}
				return outside
			}).frame(400, 350, grey.Uint8)
			frame.Picture = c.picture
			return measureWith(t, c.meter, frame)
		}
		if black, white := around(0), around(255); black != white || black.Patches < 4 {
			t.Errorf("%s: what is outside counts, or the %d patches are too few", name, black.Patches)
		}
	}
}

func TestFingerprintSeesOnePixelOfASmallFrame(t *testing.T) {
	plain := measure(t, scene(waves).frame(384, 384, grey.Uint16LE))
	changed := measure(t, scene(func(x, y int) float64 {
		if x == 201 && y == 77 {
			return waves(x, y) + 1
		}
		return waves(x, y)
	}).frame(384, 384, grey.Uint16LE))
	if again := measure(t, scene(waves).frame(384, 384, grey.Uint16LE)); again.Fingerprint != plain.Fingerprint || changed.Fingerprint == plain.Fingerprint {
		t.Errorf("plain %x, again %x, changed %x", plain.Fingerprint, again.Fingerprint, changed.Fingerprint)
	}
}

func TestLandmarksTellAFieldWhateverItsLight(t *testing.T) {
	field := func(seed uint64, shift int, light float64) *Landmarks {
		m := measure(t, scene(func(x, y int) float64 {
			vignetting := 1 - float64((x-128)*(x-128)+(y-128)*(y-128))/60000
			return light*(1000*vignetting+50*noise(seed, (x+shift)/8, (y+shift)/8)) + 10*noise(uint64(light*100), x, y)
		}).frame(256, 256, grey.Uint16LE))
		return &m.Landmarks
	}
	first := field(1, 0, 1)
	if drifted, moved, other := first.Match(field(1, 2, 0.1)), first.Match(field(1, 40, 1)), first.Match(field(2, 0, 1)); !drifted || moved || other {
		t.Errorf("a match after a drift: %v, after a move: %v, with another specimen: %v", drifted, moved, other)
	}
}

func finite(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Float64:
		return !math.IsNaN(v.Float() * 0)
	case reflect.Complex128:
		return !cmplx.IsNaN(v.Complex() * 0)
	case reflect.Struct:
		for _, field := range v.Fields() {
			if !finite(field) {
				return false
			}
		}
	case reflect.Array:
		for _, element := range v.Seq2() {
			if !finite(element) {
				return false
			}
		}
	}
	return true
}

func TestAnyBytesGiveFiniteMeasures(t *testing.T) {
	source := rand.NewChaCha8([32]byte{5})
	random := rand.New(source)
	for range 400 {
		side := func() int { return 1 + random.IntN(1<<random.IntN(10)) }
		frame := grey.Frame{Width: side(), Height: side(), Format: formats[random.IntN(len(formats))], Bits: random.IntN(40)}
		raw := make([]byte, frame.Width*frame.Height*frame.Format.Size())
		source.Read(raw)
		// Fewer bits give flat frames, and floats that are all tiny or all huge.
		for i, keep := 0, byte(random.Uint32()|random.Uint32()); i < len(raw); i++ {
			raw[i] &= keep
		}
		frame.Pixels = bytes.NewReader(raw[:len(raw)-random.IntN(8)/7*random.IntN(len(raw))])
		roi := image.Rect(0, 0, side(), side()).Add(image.Pt(side(), side()).Div(8))
		if m := measureWith(t, NewMeter([]image.Rectangle{{}, roi}[random.IntN(2)], nil), frame); !finite(reflect.ValueOf(m)) {
			t.Fatalf("%+v gives %+v", frame, m)
		}
	}
}

func TestMeterAllocatesNothingAfterItsFirstFrame(t *testing.T) {
	frame, meter, rows := scene(waves).frame(700, 300, grey.Uint16LE), NewMeter(image.Rectangle{}, nil), make([]byte, 5000)
	allocations := testing.AllocsPerRun(3, func() {
		frame.Pixels.(*bytes.Reader).Seek(0, io.SeekStart)
		for watched, err := meter.Watch(frame), error(nil); err == nil; {
			_, err = watched.Pixels.Read(rows)
		}
		meter.Measures()
	})
	if allocations > 0 || meter.Measures().Patches == 0 {
		t.Errorf("%v allocations a frame, for %d patches", allocations, meter.Measures().Patches)
	}
}
