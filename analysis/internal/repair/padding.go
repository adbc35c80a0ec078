package repair

import "image"

const (
	// A constant area is found where it holds the square within probeReach of a point of a grid,
	// or edgeRun pixels along the frame's edge. Noise does not repeat a value so often by chance,
	// and a finer grid would cost time on every clean frame.
	probeSpacing, probeReach = 8, 3
	edgeRun                  = 24
	// maxFillValues bounds the values that are followed, and so the time on a drawing of many flat shapes.
	maxFillValues = 16
	// Earlier bands were all padding if it held this much of their probes. The slack
	// is for the probes along the frame's edge, whose squares do not fit.
	minPaddedPercent = 90
	// A body's background holds minBackgroundProbes, unlike the trough of a grating.
	minBackgroundProbes = 64
	// stackPerSide bounds the flood fill's stack. A convex area needs far less.
	stackPerSide = 4
)

// padding finds areas of one value that are no part of the picture.
type padding struct {
	values []fillValue
	// probes counts the grid's points in the rows treated so far.
	probes  int
	removed bool
	line    []float32
	stack   []image.Point
	grown   Bits
}

// fillValue is a value that fills areas, and what their edges look like so far.
type fillValue struct {
	value float32
	// probes counts the grid's points on it in earlier windows, and fresh those in this one.
	probes, fresh int
	edges         edges
	treatment     treatment
	// background says that it surrounds a body. That holds for the rest of the frame, and needs no margin.
	background bool
}

func (p *padding) reset(width, rows int) {
	*p = padding{
		values: Resize(p.values, maxFillValues)[:0], line: Resize(p.line, rows),
		stack: Resize(p.stack, stackPerSide*(width+rows))[: 0 : stackPerSide*(width+rows)], grown: Resize(p.grown, (width+63)/64),
	}
}

func (p *padding) rescale(factor float32) {
	for i := range p.values {
		p.values[i].value *= factor
	}
}

func (p *padding) find(value float32) *fillValue {
	for i := range p.values {
		if p.values[i].value == value {
			return &p.values[i]
		}
	}
	return nil
}

// record returns the entry of a value. If the list is full, a new one replaces the rarest.
func (p *padding) record(value float32) *fillValue {
	if f := p.find(value); f != nil {
		return f
	}
	if len(p.values) < maxFillValues {
		p.values = append(p.values, fillValue{value: value})
		return &p.values[len(p.values)-1]
	}
	rarest := &p.values[0]
	for i := range p.values {
		if f := &p.values[i]; f.probes+f.fresh < rarest.probes+rarest.fresh {
			rarest = f
		}
	}
	*rarest = fillValue{value: value}
	return rarest
}

// remove leaves out the window's padding, and reports whether all above it was padding too.
func (p *padding) remove(w *window) (afterPadding bool) {
	for y := w.top; y < w.last; y++ {
		w.row(y).unmark()
	}
	seen := p.removed
	w.eachConstantSquare(func(x, y int) {
		if f := p.record(w.at(x, y)); y < w.bottom {
			f.fresh++
		}
		seen = true
	})
	w.eachEdgeRun(func(x, y int) {
		p.record(w.at(x, y)).edges.frameEdge += edgeRun
		seen = true
	})
	if seen {
		p.followTransects(w)
	}
	margin, found := 0, false
	for i := range p.values {
		f := &p.values[i]
		side := min(w.width, w.height)
		f.treatment = f.edges.treatment(side)
		if f.background = f.background || f.treatment != leftOut && f.probes+f.fresh >= minBackgroundProbes && f.edges.surroundBody(side); f.background {
			f.treatment = leftOut
		}
		found = found || f.treatment != kept
		if f.treatment == leftOut {
			afterPadding = afterPadding || !p.removed && p.probes > 0 && f.probes >= p.probes*minPaddedPercent/100
			margin, p.removed = max(margin, f.edges.margin()*count(!f.background)), true
		}
		f.probes, f.fresh = f.probes+f.fresh, 0
	}
	p.probes += (w.width / probeSpacing) * ((w.bottom - w.top) / probeSpacing)
	if seen && found {
		p.mark(w)
		p.leaveOut(w, margin)
	}
	return afterPadding
}

// probeRow returns a row's flags of those names.
func probeRow(row []float32) (repeats, mayBeConstant bool) {
	const step, reach = probeSpacing, probeReach
	for x := 0; x+2*probeReach < len(row); x += probeSpacing {
		// Nearly all probes differ, and pass four at a time.
		for ; x+5*step <= len(row); x += 4 * step {
			if p := (*[4 * step]float32)(row[x:]); p[0] == p[reach] || p[step] == p[step+reach] || p[2*step] == p[2*step+reach] || p[3*step] == p[3*step+reach] {
				break
			}
		}
		if probe := (*[2*probeReach + 1]float32)(row[x:]); probe[0] == probe[probeReach] {
			if probe[0] == probe[2*probeReach] {
				return true, true
			}
			repeats = repeats || probe[0] == probe[1]
		}
	}
	return repeats, false
}

// eachConstantSquare calls found for the grid's points that lie in a constant square.
func (w *window) eachConstantSquare(found func(x, y int)) {
	for y := w.top + probeReach; y+probeReach < w.last; y += probeSpacing {
		row, mayBeConstant := w.row(y).samples, w.row(y).mayBeConstant
		for x := probeReach; x+probeReach < len(row) && mayBeConstant; x += probeSpacing {
			if v := row[x]; v == row[x-probeReach] && v == row[x+probeReach] && w.constantAround(x, y) {
				found(x, y)
			}
		}
	}
}

func (w *window) constantAround(x, y int) bool {
	value := w.at(x, y)
	for _, row := range w.samples[y-w.first-probeReach:][:2*probeReach+1] {
		for _, v := range row[x-probeReach:][:2*probeReach+1] {
			if v != value {
				return false
			}
		}
	}
	return true
}

// eachEdgeRun calls found for a point in every edgeRun constant pixels of the frame's edge.
func (w *window) eachEdgeRun(found func(x, y int)) {
	follow := func(a axis, line int) {
		run, previous := 0, nan
		for t, to := a.span(); t < to; t++ {
			if v := a.at(line, t); v != previous {
				run, previous = 0, v
			}
			if run++; run%edgeRun == 0 {
				found(a.point(line, t))
			}
		}
	}
	follow(axis{w, true}, 0)
	follow(axis{w, true}, w.width-1)
	if w.top == 0 {
		follow(axis{w, false}, 0)
	}
	if w.last == w.height {
		follow(axis{w, false}, w.height-1)
	}
}

// mark marks all that is connected to a constant square or edge run, or to the padding above.
func (p *padding) mark(w *window) {
	from := func(x, y int) {
		if f := p.find(w.at(x, y)); f != nil && f.treatment != kept {
			p.flood(w, image.Pt(x, y), f)
		}
	}
	for x := 0; w.top > w.first && x < w.width; x++ {
		if w.row(w.top - 1).padding.has(x) {
			from(x, w.top)
		}
	}
	w.eachEdgeRun(from)
	w.eachConstantSquare(from)
}

func (p *padding) flood(w *window, start image.Point, f *fillValue) {
	marks := func(r *row) Bits {
		if f.treatment == leftOut {
			return r.padding
		}
		return r.hidden
	}
	for stack := append(p.stack, start); len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		r := w.row(at.Y)
		if marks(r).has(at.X) {
			continue
		}
		from, to := at.X, at.X
		for from > 0 && r.samples[from-1] == f.value {
			from--
		}
		for to < w.width && r.samples[to] == f.value {
			to++
		}
		marks(r).set(from, to)
		r.hasPadding, r.hides = r.hasPadding || f.treatment == leftOut, r.hides || f.treatment != leftOut
		for _, y := range [2]int{at.Y - 1, at.Y + 1} {
			if y < w.top || y >= w.last {
				continue
			}
			next := w.row(y)
			for x := from; x < to; x++ {
				if marks(next).has(x) {
					_, x = marks(next).NextRun(x, to)
				} else if next.samples[x] == f.value && (x == from || next.samples[x-1] != f.value) && len(stack) < cap(stack) {
					stack = append(stack, image.Pt(x, y))
				}
			}
		}
	}
}

// leaveOut takes away what is marked as padding, and all within margin of it.
func (p *padding) leaveOut(w *window, margin int) {
	for y := w.top; y < w.bottom; y++ {
		clear(p.grown)
		for near := max(y-margin, w.first); near <= min(y+margin, w.last-1); near++ {
			for i, word := range w.row(near).padding {
				p.grown[i] |= word
			}
		}
		for x := 0; x < w.width; {
			from, to := p.grown.NextRun(x, w.width)
			if from < to {
				w.row(y).leaveOut(max(from-margin, 0), min(to+margin, w.width))
			}
			x = to
		}
	}
}
