package overlay

import (
	"image"
	"testing"

	"isograin/analysis"
)

func TestWhatIsLeftOutIsHatched(t *testing.T) {
	thumbnail := Thumbnail{Size: image.Pt(40, 30), Factor: 2, Values: make([]float64, 40*30)}
	thumbnail.LeftOut = []analysis.Area{{Kind: analysis.DataBar, Box: image.Rect(10, 20, 90, 60)}}
	picture, box, hatched := thumbnail.Paint(nil), image.Rect(5, 10, 40, 30), 0
	for i := range thumbnail.Values {
		at := image.Pt(i%40, i/40)
		if pixel := picture.RGBAAt(at.X, at.Y); pixel.R == pixel.B {
			continue
		}
		if hatched++; !at.In(box) {
			t.Fatalf("%v is coloured", at)
		}
	}
	if area := box.Dx() * box.Dy(); hatched < area/8 || hatched > area/2 {
		t.Errorf("%d of %d pixels are coloured", hatched, area)
	}
}
