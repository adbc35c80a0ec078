package preview

import (
	"bytes"
	"context"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/framesource"
	"isograin/internal/message"
	"isograin/internal/message/result"
	"isograin/internal/process"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

func tissue(width, height int) grey.Frame {
	camera, random := simulate.DefaultCamera(), simulate.NewRand(1, 0)
	return camera.Photograph(simulate.Tissue(width+2*camera.Margin(), height+2*camera.Margin(), 60, 5)(random), random)
}

// previewed is a processor with a Previewer, and the sink of its results.
type previewed struct {
	*Previewer
	processor *process.Processor
	record    result.Record
}

func newPreviewed(segmenting *analysis.SegmentOptions) *previewed {
	p := &previewed{Previewer: New(time.Second, segmenting != nil)}
	p.processor = process.New(process.Settings{Analysis: analysis.DefaultOptions(), Segmenting: segmenting, Observers: []process.Observer{p}, Sink: p})
	return p
}

func (p *previewed) Result(_ context.Context, record result.Record) error {
	p.record = record
	return nil
}

func (p *previewed) analyze(frame grey.Frame, seq uint64, live bool) (*result.Segmentation, error) {
	err := p.processor.Process(context.Background(), framesource.Frame{Frame: frame, Seq: seq, Live: live})
	return p.record.Segmentation, err
}

func TestPicturesShowTheMaskOfTheAnalysis(t *testing.T) {
	const width, height = 1003, 301
	var want []byte
	segmenter, _ := analysis.NewSegmenter(analysis.DefaultOptions(), analysis.SegmentOptions{})
	testkit.Must(t, segmenter.Segment(tissue(width, height), new(analysis.Result), new(analysis.Segmentation), func(row *analysis.MapRow) {
		want = append(want, row.Mask...)
	}))
	source, frame := newPreviewed(&analysis.SegmentOptions{}), tissue(width, height)
	frame.Pixels = iotest.HalfReader(frame.Pixels)
	found, err := source.analyze(frame, 42, true)
	testkit.Must(t, err)
	pictures := source.paint(<-source.latest)

	mask, err := png.Decode(bytes.NewReader(pictures.Mask))
	testkit.Must(t, err)
	if !bytes.Equal(mask.(*image.Gray).Pix, want) || found.OrientedFraction < 0.1 || !bytes.Contains(pictures.Mask, []byte("seq\x0042")) {
		t.Errorf("the mask differs, or lacks its seq; %v is oriented", found.OrientedFraction)
	}
	preview, err := jpeg.Decode(bytes.NewReader(pictures.Preview))
	testkit.Must(t, err)
	if size := preview.Bounds().Size(); size != image.Pt(width/2, height/2) {
		t.Fatalf("the preview is %v", size)
	}
	wrong := 0
	for i := range width / 2 * (height / 2) {
		x, y := i%(width/2), i/(width/2)
		if r, g, _, _ := preview.At(x, y).RGBA(); (g > r+5000) != (want[2*y*width+2*x] == 255) {
			wrong++
		}
	}
	if wrong > width*height/4/20 {
		t.Errorf("%d pixels are green outside the mask or grey inside", wrong)
	}
}

func TestFramesOfAnyShapeGetAPreview(t *testing.T) {
	for _, segmenting := range []*analysis.SegmentOptions{nil, {}} {
		source := newPreviewed(segmenting)
		for _, size := range []image.Point{{1, 1}, {5000, 1}, {2, 3000}, {801, 30}} {
			// All ones are NaN.
			pixels := bytes.Repeat([]byte{255}, 4*size.X*size.Y)
			_, err := source.analyze(grey.Frame{Width: size.X, Height: size.Y, Format: grey.Float32, Pixels: bytes.NewReader(pixels)}, 0, false)
			testkit.Must(t, err)
			pictures := source.paint(<-source.latest)
			if _, err := jpeg.Decode(bytes.NewReader(pictures.Preview)); err != nil || (pictures.Mask == nil) != (segmenting == nil) {
				t.Errorf("%v: %v, and a mask of %d bytes", size, err, len(pictures.Mask))
			}
		}
	}
}

type panicking struct{}

func (panicking) Read([]byte) (int, error) { panic("a broken decoder") }

func TestPicturesKeepTheirRateAndNeverHoldUpTheAnalysis(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := newPreviewed(&analysis.SegmentOptions{})
		analyze := func(seq uint64, live bool, pixels io.Reader) (err error) {
			defer func() { recover() }()
			_, err = source.analyze(grey.Frame{Width: testkit.Side, Height: testkit.Side, Format: grey.Uint8, Pixels: pixels}, seq, live)
			return err
		}
		// Nothing takes the pictures yet, and these frames spoil none.
		for range 3 {
			testkit.Must(t, analyze(0, false, bytes.NewReader(testkit.Pixels(1))))
			if analyze(0, false, panicking{}); analyze(0, false, strings.NewReader("short")) == nil || len(source.latest) != 0 {
				t.Fatal("a short frame gives no error, or a picture")
			}
		}
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		delivered := make(chan message.Pictures, 100)
		go source.Run(ctx, func(p message.Pictures) { delivered <- p })
		for seq := range uint64(100) {
			testkit.Must(t, analyze(seq, true, bytes.NewReader(testkit.Pixels(1))))
			time.Sleep(50 * time.Millisecond)
		}
		if n := len(delivered); n < 4 || n > 6 {
			t.Errorf("%d pictures in 5 s", n)
		}
		for seq := range uint64(5) {
			testkit.Must(t, analyze(995+seq, false, bytes.NewReader(testkit.Pixels(1))))
		}
		time.Sleep(3 * time.Second)
		var last message.Pictures
		for len(delivered) > 0 {
			last = <-delivered
		}
		if !bytes.Contains(last.Mask, []byte("seq\x00999")) {
			t.Error("the last file of a burst is not shown")
		}
	})
}

func TestAnUndiagnosedFrameIsPicturedWithTheLastDiagnosis(t *testing.T) {
	p := New(time.Second, false)
	show := func(diagnosis *analysis.Diagnosis) message.Pictures {
		frame, _, _ := p.Begin(framesource.Frame{Frame: grey.Frame{Width: 9, Height: 9, Format: grey.Uint8, Pixels: strings.NewReader("")}})
		outcome := &analysis.Result{Diagnosis: diagnosis}
		testkit.Must(t, p.End(outcome, new(result.New(frame, outcome))))
		return p.paint(<-p.latest)
	}
	plain := show(nil)
	if plain.Diagram != nil || plain.Spectrum != nil {
		t.Errorf("before any diagnosis: %+v", plain)
	}
	spectrum := analysis.Spectrum{Side: 2, LogPower: []float32{0, 1, 2, 3}}
	diagnosed := show(&analysis.Diagnosis{Judged: true, Blur: &analysis.Blur{MajorPx: 2, MinorPx: 1}, Spectrum: spectrum})
	clear(spectrum.LogPower)
	later := show(nil)
	if later.Diagram == nil || later.Diagram.Blur == nil || later.Spectrum == nil || !bytes.Equal(later.Spectrum, diagnosed.Spectrum) {
		t.Errorf("after one: %+v", later)
	}
	if !bytes.Equal(diagnosed.Preview, plain.Preview) {
		t.Error("the diagnosis has changed the preview that subscribers get")
	}
}
