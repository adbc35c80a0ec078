package repair

import (
	"image"
	"math"
)

// outline is the convex hull of one interval in each of some rows.
type outline struct {
	left, right []image.Point
	// sides leaves out those that only follow the edge of the map.
	sides []side
	// length is that of the sides together.
	length float32
}

// side gives the distance x·X + y·(Y − origin) + offset, which is positive inside.
type side struct {
	x, y, offset float32
	origin       int
}

func (s side) depth(x, y int) float32 { return s.x*float32(x) + s.y*float32(y-s.origin) + s.offset }

func (o *outline) reset(rows int) {
	o.left, o.right, o.sides = Resize(o.left, rows), Resize(o.right, rows), Resize(o.sides, 2*rows+2)
}

func (o *outline) begin() {
	o.left, o.right, o.sides, o.length = o.left[:0], o.right[:0], o.sides[:0], 0
}

// add takes the next row's interval.
func (o *outline) add(left, right, y int) {
	o.left, o.right = extendChain(o.left, image.Pt(left, y), 1), extendChain(o.right, image.Pt(right, y), -1)
}

// extendChain is a step of Andrew's monotone chain.
func extendChain(chain []image.Point, p image.Point, inwards int) []image.Point {
	for n := len(chain); n >= 2; n-- {
		a, b := chain[n-1].Sub(chain[n-2]), p.Sub(chain[n-2])
		if inwards*(a.X*b.Y-a.Y*b.X) < 0 {
			break
		}
		chain = chain[:n-1]
	}
	return append(chain, p)
}

// close turns the chains into sides. seen has the outermost points as its corners.
func (o *outline) close(seen image.Rectangle) {
	join := func(a, b image.Point) {
		if a == b || a.X == b.X && (a.X == seen.Min.X || a.X == seen.Max.X) || a.Y == b.Y && (a.Y == seen.Min.Y || a.Y == seen.Max.Y) {
			return
		}
		length := float32(math.Hypot(float64(b.X-a.X), float64(b.Y-a.Y)))
		x, y := float32(b.Y-a.Y)/length, float32(a.X-b.X)/length
		// This much of a pixel keeps the points on a side inside, whatever the rounding.
		const slack = 0.01
		o.sides = append(o.sides, side{x, y, slack - x*float32(a.X), a.Y})
		o.length += length
	}
	for i := 1; i < len(o.left); i++ {
		join(o.left[i-1], o.left[i])
	}
	join(o.left[len(o.left)-1], o.right[len(o.right)-1])
	for i := len(o.right) - 1; i > 0; i-- {
		join(o.right[i], o.right[i-1])
	}
	join(o.right[0], o.left[0])
}

func (o *outline) depth(x, y int) float32 {
	least := float32(math.MaxFloat32)
	for _, s := range o.sides {
		if depth := s.depth(x, y); depth < least {
			least = depth
		}
	}
	return least
}

// interval returns the columns of a row that lie at least margin inside.
func (o *outline) interval(y int, margin float32, width int) (from, to int) {
	left, right := float32(0), float32(width)
	for _, s := range o.sides {
		switch lack := margin - s.depth(0, y); {
		case s.x > 0:
			left = max(left, lack/s.x)
		case s.x < 0:
			right = min(right, lack/s.x+1)
		case lack > 0:
			return 0, 0
		}
	}
	if left >= right {
		return 0, 0
	}
	return int(left + 0.5), int(right + 0.5)
}

func (o *outline) leaveOut(w *window, margin float32) {
	for y := w.top; y < w.bottom; y++ {
		from, to := o.interval(y, margin, w.width)
		w.row(y).leaveOut(0, from)
		w.row(y).leaveOut(to, w.width)
	}
}
