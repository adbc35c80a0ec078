package overlay

import (
	"io"
	"slices"
	"strings"
	"testing"

	"isograin/grey"
)

func TestFarPaddingIsLeftOutOfTheStretch(t *testing.T) {
	for padding, wantBlack := range map[float64]float64{-9999: 105, 0: 0} {
		sorted := slices.Repeat([]float64{padding}, 300)
		for v := range 1002 {
			sorted = append(sorted, float64(100+v))
		}
		if black, white := stretch(sorted); black != wantBlack || white != 1097 {
			t.Errorf("with padding of %v: from %v to %v", padding, black, white)
		}
	}
}

func TestAnInvertedFrameShowsItsLowestValueAsWhite(t *testing.T) {
	for inverted, want := range map[bool][2]uint8{false: {0, 255}, true: {255, 0}} {
		var thumbnail Thumbnail
		frame := thumbnail.Watch(grey.Frame{Width: 2, Height: 1, Format: grey.Uint8, Pixels: strings.NewReader("\x10\x20"), Inverted: inverted}, 8)
		io.Copy(io.Discard, frame.Pixels)
		if picture := thumbnail.Paint(nil); [2]uint8{picture.RGBAAt(0, 0).R, picture.RGBAAt(1, 0).R} != want {
			t.Errorf("with Inverted = %v, the pixels are %v", inverted, picture.Pix)
		}
	}
}
