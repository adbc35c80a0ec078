package overlay

import (
	"image"

	"isograin/analysis"
)

// LeaveOut has the painter hatch and outline the areas, in a picture that is the frame reduced by factor.
func (p *Painter) LeaveOut(areas []analysis.Area, factor int) {
	for _, area := range areas {
		p.leftOut = append(p.leftOut, image.Rectangle{area.Box.Min.Div(factor), area.Box.Max.Add(image.Pt(factor-1, factor-1)).Div(factor)})
	}
}

// hatch paints over row y. The lines are sparse, so that the lettering can still be read.
func (p *Painter) hatch(dst []byte, channels, y, width int) {
	spacing := max(width/64, 8)
	thickness := spacing / 8
	for _, box := range p.leftOut {
		row := box.Intersect(image.Rect(0, y, width, y+1))
		for x := row.Min.X; x < row.Max.X; x++ {
			if (x+y)%spacing < thickness || !image.Pt(x, y).In(box.Inset(thickness)) {
				copy(dst[x*channels:], leftOutColour[:])
			}
		}
	}
}

var leftOutColour = [3]byte{255, 160, 0}
