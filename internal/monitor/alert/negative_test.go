package alert

import (
	"encoding/binary"
	"image"
	"io"
	"testing"

	"isograin/internal/monitor/quality"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

func TestALossOfDoseIsDarkWhicheverWayAnInvertedFileStoresIt(t *testing.T) {
	const side, top = 192, 1<<14 - 1
	for _, negated := range []bool{false, true} {
		random, meter, b := simulate.NewRand(1, 0), quality.NewMeter(image.Rectangle{}, nil), newTestMonitor(t, nil)
		show := func(frames int, photons float64) {
			camera := simulate.DefaultCamera()
			camera.Photons = photons
			cells := simulate.Cells(side+2*camera.Margin(), side+2*camera.Margin())
			for range frames {
				pixels, err := io.ReadAll(camera.Photograph(cells(random), random).Pixels)
				testkit.Must(t, err)
				for i := 0; negated && i < len(pixels); i += 2 {
					binary.LittleEndian.PutUint16(pixels[i:], top-binary.LittleEndian.Uint16(pixels[i:]))
				}
				frame := frameOf(pixels, side)
				frame.Inverted = true
				b.show(1, []quality.Measures{*measure(meter, frame)})
			}
		}
		show(30, 2000)
		show(4, 20)
		b.expect("raised dark")
	}
}
