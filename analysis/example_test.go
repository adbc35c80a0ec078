package analysis_test

import (
	"bytes"
	"fmt"
	"image"
	"log"
	"math"
	"math/rand/v2"

	"isograin/analysis"
	"isograin/grey"
)

const side = 256

// drawFrame returns a frame of 8-bit samples. Like any frame, it can be read once.
func drawFrame(sample func(x, y int) float64) grey.Frame {
	var pixels []byte
	for y := range side {
		for x := range side {
			pixels = append(pixels, byte(sample(x, y)))
		}
	}
	return grey.Frame{Width: side, Height: side, Format: grey.Uint8, Pixels: bytes.NewReader(pixels)}
}

// stripes rise to the right at 30°.
func stripes(x, y int) float64 {
	sin, cos := math.Sincos(30 * math.Pi / 180)
	return 128 + 100*math.Sin((float64(x)*sin+float64(y)*cos)/2)
}

// halfStriped has upright stripes in its left half, and its right half is plain.
func halfStriped(x, _ int) float64 {
	if x < side/2 {
		return 128 + 60*math.Sin(float64(x))
	}
	return 128
}

func Example() {
	analyzer, err := analysis.New(analysis.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	var result analysis.Result
	if err := analyzer.Analyze(drawFrame(stripes), &result); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.0f°\n", result.Verdict, result.AngleDeg)
	// Output: anisotropic at 30°
}

// A frame that cannot be tested is no error.
func Example_undecided() {
	options := analysis.DefaultOptions()
	options.ROI = image.Rect(side/2, 0, side, side)
	analyzer, err := analysis.New(options)
	if err != nil {
		log.Fatal(err)
	}
	var result analysis.Result
	if err := analyzer.Analyze(drawFrame(halfStriped), &result); err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict, result.Reason == analysis.Flat)
	// Output: undecided true
}

// The first method gives the verdict, and the published ones put their details in Tests.
func Example_methods() {
	options := analysis.DefaultOptions()
	options.Methods = []analysis.Method{analysis.Wavelet, analysis.Fisher}
	options.Wavelet.Filter = "haar"
	analyzer, err := analysis.New(options)
	if err != nil {
		log.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	whiteNoise := func(_, _ int) float64 { return 128 + 20*random.NormFloat64() }
	var result analysis.Result
	if err := analyzer.Analyze(drawFrame(whiteNoise), &result); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s by %s; Fisher's Hurst index is %.1f\n", result.Verdict, result.Method, math.Abs(result.Tests.Fisher.Hurst))
	// Output: isotropic by wavelet; Fisher's Hurst index is 0.0
}

func ExampleNewMask() {
	leftHalf, err := analysis.NewMask(drawFrame(func(x, _ int) float64 { return float64(1 - x/(side/2)) }))
	if err != nil {
		log.Fatal(err)
	}
	options := analysis.DefaultOptions()
	options.Mask = leftHalf
	analyzer, err := analysis.New(options)
	if err != nil {
		log.Fatal(err)
	}
	var result analysis.Result
	if err := analyzer.Analyze(drawFrame(stripes), &result); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, from %.1f of the frame\n", result.Verdict, result.UsedFraction)
	// Output: anisotropic, from 0.5 of the frame
}

// A sensor's own pattern passes for a direction until its dark frame is taken out.
func ExampleNewCalibration() {
	pattern := func(x, y int) float64 { return stripes(x, y) / 4 }
	calibration, err := analysis.NewCalibration(new(drawFrame(pattern)), nil)
	if err != nil {
		log.Fatal(err)
	}
	options := analysis.DefaultOptions()
	for _, options.Calibration = range []*analysis.Calibration{nil, calibration} {
		analyzer, err := analysis.New(options)
		if err != nil {
			log.Fatal(err)
		}
		random := rand.New(rand.NewPCG(1, 2))
		frame := drawFrame(func(x, y int) float64 { return pattern(x, y) + 100 + 10*random.NormFloat64() })
		var result analysis.Result
		if err := analyzer.Analyze(frame, &result); err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.Verdict)
	}
	// Output:
	// anisotropic
	// isotropic
}

func ExampleSegmenter() {
	segmenter, err := analysis.NewSegmenter(analysis.DefaultOptions(), analysis.SegmentOptions{})
	if err != nil {
		log.Fatal(err)
	}
	var result analysis.Result
	var found analysis.Segmentation
	var mask []uint8
	if err := segmenter.Segment(drawFrame(halfStriped), &result, &found, func(row *analysis.MapRow) { mask = append(mask, row.Mask...) }); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f of the frame, at %.0f°; the top corners are %d and %d\n", found.OrientedFraction, found.Regions[0].AngleDeg, mask[0], mask[side-1])
	// Output: 0.5 of the frame, at 90°; the top corners are 255 and 0
}

func ExampleDiagnosis() {
	options := analysis.DefaultOptions()
	options.Diagnose = true
	analyzer, err := analysis.New(options)
	if err != nil {
		log.Fatal(err)
	}

	// Round grains, which moved 12 pixels to the right during the exposure.
	var grains [side][side]float64
	random := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		left, top, radius := random.IntN(side), random.IntN(side), 1+random.IntN(8)
		for y := range 2 * radius {
			for x := range 2 * radius {
				if (x-radius)*(x-radius)+(y-radius)*(y-radius) < radius*radius {
					grains[(top+y)%side][(left+x)%side] += 20
				}
			}
		}
	}
	frame := drawFrame(func(x, y int) float64 {
		sample := 20 + random.NormFloat64()
		for step := range 12 {
			sample += grains[y][(x+step)%side] / 12
		}
		return sample
	})

	var result analysis.Result
	if err := analyzer.Analyze(frame, &result); err != nil {
		log.Fatal(err)
	}
	fmt.Println("acceptable:", result.Diagnosis.Acceptable())
	for _, finding := range result.Diagnosis.Findings {
		fmt.Printf("%s of %.0f px, with a 0°/90° part of %+.0f px\n", finding.Kind, finding.SizePx, finding.AxialPx)
	}
	// Output:
	// acceptable: false
	// smear of 4 px, with a 0°/90° part of +4 px
}
