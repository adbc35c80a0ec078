package segment

import (
	"image"
	"math"

	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/reuse"
)

// stretcher takes rows of sites that lie Pitch squares apart, and gives the tracer rows that lie Pitch pixels apart.
type stretcher struct {
	tracer  *Tracer
	squares pyramid.Squares
	// from and to count the sites on the two grids, taken and given their rows so far.
	from, to     image.Point
	taken, given int
	above, out   []Site
}

func (s *stretcher) begin(tracer *Tracer, squares pyramid.Squares, from, to image.Point) {
	s.tracer, s.squares, s.from, s.to, s.taken, s.given = tracer, squares, from, to, 0, 0
	if squares.Resampled() {
		s.above, s.out = reuse.Zeroed(s.above, from.X), reuse.Zeroed(s.out, to.X)
	}
}

// pixelAt returns the pixel at the centre of a site among the squares.
func (s *stretcher) pixelAt(x, y int) image.Point {
	return image.Pt(int(float64((x+1)*Pitch)*s.squares.X), int(float64((y+1)*Pitch)*s.squares.Y))
}

// among returns where site i of the pixels lies among the given number of sites of the squares.
func among(sites, i int, ratio float64) float64 {
	return min(max(float64(i+1)/ratio-1, 0), float64(sites-1))
}

func (s *stretcher) push(sites []Site) {
	if !s.squares.Resampled() {
		s.tracer.push(sites)
		return
	}
	for ; s.given < s.to.Y; s.given++ {
		up := float32(float64(s.taken) - among(s.from.Y, s.given, s.squares.Y))
		if up < 0 {
			break
		}
		for x := range s.out {
			whole, part := math.Modf(among(s.from.X, x, s.squares.X))
			left, right := int(whole), min(int(whole)+1, s.from.X-1)
			s.out[x] = sites[left].towards(s.above[left], up).towards(sites[right].towards(s.above[right], up), float32(part))
		}
		s.tracer.push(s.out)
	}
	s.taken++
	copy(s.above, sites)
}

// towards interpolates between two sites. The test is that of the nearer one that has any.
func (s Site) towards(other Site, part float32) Site {
	if part > 0.5 && other.Samples > 0 || part > 0 && s.Samples == 0 {
		s.F, s.Samples = other.F, other.Samples
	}
	s.Score, s.X, s.Y = s.Score+part*(other.Score-s.Score), s.X+part*(other.X-s.X), s.Y+part*(other.Y-s.Y)
	return s
}
