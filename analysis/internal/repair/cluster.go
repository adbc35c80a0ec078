package repair

import (
	"image"
	"slices"

	"isograin/analysis/internal/kernel"
)

// Optics blur every point, so a sharp edge marks something that arose in the detector. Looser
// limits would fill in fine detail on trial, which costs time; stricter ones miss spikes on a rough background.
const (
	// A cluster has at most maxCluster pixels, within clusterReach of its peak. That bounds the memory.
	maxCluster, clusterReach = 256, 48
	clusterSide              = 2*clusterReach + 1
	// The background is the median of the pixels within this reach, of which a spot is a minority.
	backgroundReach = 3
	// minSurrounding pixels around a cluster must be usable, or there is no edge to be measured.
	minSurrounding = 3

	// The edge is sharp if the drop from the lowest member to the highest pixel around is over minDropOverRim
	// times that pixel's height, and over these shares of the peak's height and of its |L|.
	minDropOverRim                  = 2
	minDropOfHeight, minDropOfPeakL = 1.0 / 8, 1.0 / 16
	// maxSpotSide tells a spot from a track.
	maxSpotSide = 3
	// A cluster of more than maxBlobArea pixels must be thin: maxTrackWidth on average.
	maxBlobArea, maxTrackWidth = 25, 4
	// minPointedness is |L| over the height, for a soft spot. A straight feature blurred by
	// a Gaussian of 0.7 px has this ratio, and so has a point blurred by 1.15 px.
	minPointedness = 1.25
)

// growthLevels are the shares of the peak's height at which a sharp edge is sought, in turn.
var growthLevels = [...]float32{1, 0.6, 0.3, 0.1}

var sides = [4]image.Point{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}

var neighbours = [8]image.Point{{-1, -1}, {0, -1}, {1, -1}, {-1, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}}

type shape int

const (
	// A spot is compact and a track is not; both have a sharp edge.
	spot shape = iota
	track
	// A softSpot is very pointed, but has a soft edge.
	softSpot
	shapes
)

// cluster is the pixels around a peak that lie far from the background, on the same side as the peak.
type cluster struct {
	peak             image.Point
	sign, background float32
	pixels           [maxCluster]image.Point
	size             int
	isMember         [clusterSide * clusterSide]bool
	shape            shape
}

func (c *cluster) members() []image.Point { return c.pixels[:c.size] }

// flag returns whether a pixel is a member, or nil if it is out of reach.
func (c *cluster) flag(at image.Point) *bool {
	if at = at.Sub(c.peak).Add(image.Pt(clusterReach, clusterReach)); uint(at.X) < clusterSide && uint(at.Y) < clusterSide {
		return &c.isMember[at.Y*clusterSide+at.X]
	}
	return nil
}

func (c *cluster) has(at image.Point) bool {
	flag := c.flag(at)
	return flag != nil && *flag
}

func (c *cluster) add(at image.Point) bool {
	flag := c.flag(at)
	if flag == nil || c.size == maxCluster {
		return false
	}
	*flag, c.pixels[c.size] = true, at
	c.size++
	return true
}

func (c *cluster) empty() {
	for _, at := range c.members() {
		*c.flag(at) = false
	}
	c.size = 0
}

// find reports whether the pixel, whose Laplacian is l, is the peak of something
// that optics cannot have formed: a small area with a sharp edge, or a very pointed one.
//
// The background is taken so near the peak that it can lie on the flank of a Gaussian of up to
// 3 px, whose top then seems to have a sharp edge. Only the limits on strength keep such a bead.
func (c *cluster) find(w *window, peak image.Point, l float32) bool {
	c.empty()
	c.peak, c.sign = peak, l/kernel.Abs(l)
	c.background = c.medianAround(w, peak, backgroundReach)
	height := c.height(w, peak)
	if !(height > 0) {
		return false
	}
	for _, share := range growthLevels {
		lowest, rim, fits := c.grow(w, share*height)
		if !fits {
			return false
		}
		if drop := lowest - rim; drop > minDropOverRim*rim && drop > minDropOfHeight*height && drop > minDropOfPeakL*kernel.Abs(l) {
			box := c.bounds()
			if c.shape = spot; max(box.Dx(), box.Dy()) > maxSpotSide {
				c.shape = track
			}
			return c.size <= maxBlobArea || c.size <= maxTrackWidth*max(box.Dx(), box.Dy())
		}
	}
	c.shape = softSpot
	return kernel.Abs(l) > minPointedness*height && c.widen(w)
}

func (c *cluster) height(w *window, at image.Point) float32 {
	return c.sign * (w.at(at.X, at.Y) - c.background)
}

// grow collects what is connected to the peak and higher than level. It returns the
// lowest height among that, and the highest around it.
func (c *cluster) grow(w *window, level float32) (lowest, rim float32, fits bool) {
	c.empty()
	c.add(c.peak)
	lowest = c.height(w, c.peak)
	around := 0
	for i := 0; i < c.size; i++ {
		for _, step := range &neighbours {
			at := c.pixels[i].Add(step)
			switch height := c.height(w, at); {
			case at.Y >= w.last && w.last < w.height:
				return 0, 0, false
			case isNaN(height) || c.has(at):
			case height <= level:
				rim, around = max(rim, height), around+1
			case !c.add(at):
				return 0, 0, false
			default:
				lowest = min(lowest, height)
			}
		}
	}
	return lowest, rim, around >= minSurrounding
}

// widen adds the neighbours, which hold the rest of a soft edge.
func (c *cluster) widen(w *window) bool {
	for _, member := range c.members() {
		for _, step := range &neighbours {
			if at := member.Add(step); !c.has(at) && !isNaN(w.at(at.X, at.Y)) && !c.add(at) {
				return false
			}
		}
	}
	return true
}

func (c *cluster) bounds() (box image.Rectangle) {
	for _, at := range c.members() {
		box = box.Union(image.Rectangle{at, at.Add(image.Pt(1, 1))})
	}
	return box
}

// medianAround returns the median of the other pixels within reach, at most backgroundReach, or NaN if there are none.
func (c *cluster) medianAround(w *window, centre image.Point, reach int) float32 {
	var room [(2*backgroundReach + 1) * (2*backgroundReach + 1)]float32
	values := room[:0]
	for y := centre.Y - reach; y <= centre.Y+reach; y++ {
		for x := centre.X - reach; x <= centre.X+reach; x++ {
			if v := w.at(x, y); !isNaN(v) && !c.has(image.Pt(x, y)) {
				values = append(values, v)
			}
		}
	}
	if len(values) == 0 {
		return nan
	}
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}

// fill replaces the members by their nearest neighbours' median, and appends the changes.
func (c *cluster) fill(w *window, changes []change) []change {
	for _, at := range c.members() {
		if at.Y < w.top {
			continue
		}
		value := nan
		for reach := 1; reach <= backgroundReach && isNaN(value); reach++ {
			value = c.medianAround(w, at, reach)
		}
		if isNaN(value) {
			value = c.background
		}
		sample := &w.row(at.Y).samples[at.X]
		changes = append(changes, change{at, *sample})
		*sample = value
	}
	return changes
}
