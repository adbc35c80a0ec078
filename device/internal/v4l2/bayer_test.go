package v4l2

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

func TestBayerByHand(t *testing.T) {
	// Red is 160, green 80 and blue 16, but for one red of 0 and one blue of 176.
	data := []byte{
		160, 80, 160, 80,
		80, 16, 80, 16,
		160, 80, 0, 80,
		80, 16, 80, 176,
	}
	// (160 + 2·80 + 16) / 4 = 84, and the last is 84 − 160/4 + 160/16.
	if got := samples(convert(t, "SRGGB8", 4, 4, 0, data)); !slices.Equal(got, []int{84, 84, 84, 54}) {
		t.Errorf("got %v", got)
	}
}

// Each Bayer format must equal its grey twin's samples under the filter's definition.
func TestBayerFormatsFollowTheDefinition(t *testing.T) {
	data := make([]byte, 32*7)
	rand.NewChaCha8([32]byte{1}).Read(data)
	fold := func(i, n int) int {
		if i < 0 {
			return 1
		} else if i == n {
			return n - 2
		}
		return i
	}
	for _, f := range pixelFormats {
		if f.mosaic == "" {
			continue
		}
		twin := strings.Replace("Y"+f.name[5:], "Y8", "GREY", 1)
		red := strings.IndexByte(f.name[1:], 'R')
		for _, size := range [][2]int{{2, 2}, {3, 3}, {12, 6}, {11, 7}} {
			width, height := size[0], size[1]
			plain := convert(t, twin, width, height, 32, data)
			raw := samples(plain)
			var want []int
			for y := red / 2; y < height/2*2; y += 2 {
				for x := red % 2; x < width/2*2; x += 2 {
					sum := 0
					for i, weight := range []int{1, 2, 1, 2, 4, 2, 1, 2, 1} {
						sum += weight * raw[fold(y+i/3-1, height)*width+fold(x+i%3-1, width)]
					}
					want = append(want, (sum+8)/16)
				}
			}
			frame := convert(t, f.name, width, height, 32, data)
			if got := samples(frame); !slices.Equal(got, want) || frame.Width != width/2 || frame.Height != height/2 || frame.Bits != plain.Bits {
				t.Fatalf("%s at %v: %v, want %v", f.name, size, got, want)
			}
		}
	}
}

const sceneSide = 384

// expose samples a scene through a mosaic, with a gain for each of red, green and blue, and with noise.
func expose(scene *simulate.Field, mosaic string, gains [3]float64, random *rand.Rand) (data []byte) {
	for i, value := range scene.Values {
		colour := strings.IndexByte("rgb", mosaic[i/sceneSide%2*2+i%2])
		level := gains[colour] * max(0, 20000+3000*float64(value))
		data = le.AppendUint16(data, uint16(500+level+math.Sqrt(level+100)*random.NormFloat64()))
	}
	return data
}

// cellMeans is the obvious way to treat a mosaic.
func cellMeans(data []byte) grey.Frame {
	var pixels []byte
	at := func(x, y int) int { return int(le.Uint16(data[2*(y*sceneSide+x):])) }
	for y := 0; y < sceneSide; y += 2 {
		for x := 0; x < sceneSide; x += 2 {
			pixels = le.AppendUint16(pixels, uint16((at(x, y)+at(x+1, y)+at(x, y+1)+at(x+1, y+1))/4))
		}
	}
	return grey.Frame{Width: sceneSide / 2, Height: sceneSide / 2, Format: grey.Uint16LE, Pixels: bytes.NewReader(pixels)}
}

// analyse lets the p-value alone decide, so that a faint direction counts too.
func analyse(t *testing.T, frame grey.Frame) (result analysis.Result) {
	options := analysis.DefaultOptions()
	options.MinStrength = 0
	analyzer, err := analysis.New(options)
	testkit.Must(t, err)
	testkit.Must(t, analyzer.Analyze(frame, &result))
	return result
}

func TestBayerLeavesAColouredIsotropicSceneIsotropic(t *testing.T) {
	random := simulate.NewRand(1, 0)
	tints := [][3]float64{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}, {1, 0.2, 0.8}, {0.5, 1, 0.3}, {1, 1, 1}}
	var scenes, filtered, averaged, raw int
	count := func(counter *int, frame grey.Frame) {
		if analyse(t, frame).Verdict != analysis.Isotropic {
			*counter++
		}
	}
	model := simulate.Brownian(sceneSide, sceneSide, 0.4)
	for _, mosaic := range Mosaics {
		for _, gains := range tints {
			scene := model(random)
			scene.Standardise()
			data := expose(scene, mosaic, gains, random)
			scenes++
			count(&filtered, convert(t, "S"+strings.ToUpper(mosaic)+"16", sceneSide, sceneSide, 0, data))
			count(&averaged, cellMeans(data))
			count(&raw, convert(t, "Y16", sceneSide, sceneSide, 0, data))
		}
	}
	t.Logf("of %d scenes, not isotropic: %d filtered, %d as cell means, %d read as grey", scenes, filtered, averaged, raw)
	// At 1%, three or more of 24 have a chance of 0.2%. The other two show that these scenes can expose a fault.
	if filtered > 2 || averaged < 4 || raw < 4 {
		t.Error("only the filter should leave the scenes isotropic")
	}
}

func TestBayerKeepsADirection(t *testing.T) {
	random := simulate.NewRand(2, 0)
	scene := simulate.Fibres(sceneSide, sceneSide, 30, 5)(random)
	scene.Standardise()
	result := analyse(t, convert(t, "SGRBG16", sceneSide, sceneSide, 0, expose(scene, "grbg", [3]float64{0.2, 0.8, 0.1}, random)))
	if result.Verdict != analysis.Anisotropic || math.Abs(result.AngleDeg-30) > 3 {
		t.Errorf("%v at %.1f°, want 30°", result.Verdict, result.AngleDeg)
	}
}
