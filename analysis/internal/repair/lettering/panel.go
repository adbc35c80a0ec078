package lettering

import (
	"image"
	"slices"

	"isograin/analysis/internal/kernel"
)

const (
	// The ground is sampled at ringPoints along each side of the lettering, ringGap pixels away.
	ringPoints, ringGap = 8, 3
	// A panel stays within panelSlack of the contrast of its own level, in minPlain of those points.
	panelSlack, minPlain = 0.1, 0.7
	// On each side it ends in a step of minPanelStep of the contrast, or at the window's edge,
	// within maxPanelReach times the glyphs' height.
	minPanelStep, maxPanelReach = 0.15, 1.5
)

// panelAround finds the plain label or the lead plate that a box of lettering lies on.
func (f *Finder) panelAround(box image.Rectangle, height int) (panel image.Rectangle, found bool) {
	type ray struct{ from, step image.Point }
	var rays [4 * ringPoints]ray
	var room [len(rays)]float32
	ring, levels := grown(box, ringGap, ringGap), room[:0]
	for i := range ringPoints {
		x, y := box.Min.X+(2*i+1)*box.Dx()/(2*ringPoints), box.Min.Y+(2*i+1)*box.Dy()/(2*ringPoints)
		copy(rays[4*i:], []ray{
			{image.Pt(x, ring.Min.Y), image.Pt(0, -1)}, {image.Pt(x, ring.Max.Y), image.Pt(0, 1)},
			{image.Pt(ring.Min.X, y), image.Pt(-1, 0)}, {image.Pt(ring.Max.X, y), image.Pt(1, 0)},
		})
	}
	for _, r := range rays {
		if v := f.at(r.from.X, r.from.Y); v == v {
			levels = append(levels, v)
		}
	}
	if slices.Sort(levels); len(levels) == 0 {
		return box, false
	}
	level, contrast := levels[len(levels)/2], f.tracer.contrast()
	away := func(p image.Point) float32 { return kernel.Abs(f.at(p.X, p.Y)-level) / contrast }
	var ends [4][ringPoints]int
	var ended [4]int
	plain, steps := 0, 0
	for i, r := range rays {
		plain += count(away(r.from) <= panelSlack)
		for p, n := r.from, 0; n < int(maxPanelReach*float32(height)); p, n = p.Add(r.step), n+1 {
			if away(p) <= panelSlack {
				continue
			}
			if step := max(away(p.Add(r.step)), away(p.Add(r.step.Mul(softEdge)))); !(step < minPanelStep && away(p) < 2*minPanelStep) {
				ends[i%4][i/4], ended[i%4], steps = n, ended[i%4]+1, steps+count(step == step)
				break
			}
		}
	}
	// A stray ray or two decide nothing.
	reach := func(side int) int { slices.Sort(ends[side][:]); return ends[side][ringPoints-3] }
	panel = image.Rect(ring.Min.X-reach(2), ring.Min.Y-reach(0), ring.Max.X+reach(3), ring.Max.Y+reach(1))
	return panel, share(plain, len(levels)) >= minPlain && share(slices.Min(ended[:]), ringPoints) >= minPlain && steps >= ringPoints
}
