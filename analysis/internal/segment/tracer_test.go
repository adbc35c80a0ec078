package segment

import (
	"image"
	"math"
	"slices"
	"testing"

	"isograin/analysis/internal/pyramid"
	"isograin/internal/testkit"
)

// scene is random sites over a region of a frame, some of which may be masked.
type scene struct {
	size     image.Point
	region   image.Rectangle
	grid     grid
	sites    plane[Site]
	selected plane[float32]
}

func newScene(seed int) scene {
	r := seeded(seed)
	s := scene{grid: grid{pitch: 1}, region: image.Rect(r.IntN(5), r.IntN(5), 30+r.IntN(30), 30+r.IntN(30))}
	s.size = s.region.Max.Add(image.Pt(r.IntN(5), r.IntN(5)))
	counts := s.region.Size()
	if seed%2 == 1 {
		s.grid, counts = grid{first: Pitch - 0.5, pitch: Pitch}, cellCounts(counts, 1)
	}
	s.sites = newPlane(counts.X, counts.Y, func(int, int) Site {
		return Site{Score: r.Float32() - 0.55, X: r.Float32() - 0.5, Y: r.Float32() - 0.5}
	})
	s.selected = newPlane(s.size.X, s.size.Y, func(int, int) float32 {
		if seed%3 == 2 && r.IntN(5) == 0 {
			return 0
		}
		return 1
	})
	return s
}

func (s scene) trace(t *testing.T, tracer *Tracer) plane[uint8] {
	var err error
	tracer.Mask, err = pyramid.ReadMask(frameOf(t, s.selected))
	testkit.Must(t, err)
	return trace(t, tracer, s.size, func() {
		tracer.setGrid(s.region, s.grid)
		for _, row := range s.sites {
			tracer.push(row)
		}
	})
}

// position returns where a pixel lies among the sites.
func (s scene) position(x, y int) (u, v float64) {
	along := func(pixel, sites int) float64 {
		return min(max((float64(pixel)-s.grid.first)/float64(s.grid.pitch), 0), float64(sites-1))
	}
	return along(x-s.region.Min.X, len(s.sites[0])), along(y-s.region.Min.Y, len(s.sites))
}

func (s scene) bilinearScore(x, y int) (score float64) {
	u, v := s.position(x, y)
	eachPoint(image.Rect(int(u), int(v), int(u)+2, int(v)+2).Intersect(s.sites.bounds()), func(i, j int) {
		score += (1 - math.Abs(u-float64(i))) * (1 - math.Abs(v-float64(j))) * float64(s.sites[j][i].Score)
	})
	return score
}

func (s scene) nearestSums(x, y int) sums {
	u, v := s.position(x, y)
	site := s.sites[int(math.Round(v))][int(math.Round(u))]
	return sums{float64(site.X), float64(site.Y), math.Hypot(float64(site.X), float64(site.Y))}
}

func TestTheMaskIsWhereTheBilinearScoreIsPositive(t *testing.T) {
	var tracer Tracer
	for seed := range seeds(60) {
		s := newScene(seed)
		mask := s.trace(t, &tracer)
		eachPoint(mask.bounds(), func(x, y int) {
			score := s.bilinearScore(x, y)
			want := score > 0 && image.Pt(x, y).In(s.region) && s.selected[y][x] != 0
			if got := mask[y][x] == 255; got != want && !near(score, 0) {
				t.Fatalf("seed %d: pixel (%d, %d), of score %v, is %d", seed, x, y, score, mask[y][x])
			}
		})
	}
}

// floodRegions finds the regions of a mask by flood fill, and erases it.
func (s scene) floodRegions(mask plane[uint8]) (regions []Region) {
	var fill func(r *Region, x, y int)
	fill = func(r *Region, x, y int) {
		if mask[y][x] == 0 {
			return
		}
		mask[y][x] = 0
		*r = Region{r.Box.Union(image.Rect(x, y, x+1, y+1)), r.Area + 1, r.sums.plus(s.nearestSums(x, y), 1)}
		eachPoint(image.Rect(x-1, y-1, x+2, y+2).Intersect(mask.bounds()), func(x, y int) { fill(r, x, y) })
	}
	eachPoint(mask.bounds(), func(x, y int) {
		var r Region
		if fill(&r, x, y); r.Area > 0 {
			regions = append(regions, r)
		}
	})
	slices.SortFunc(regions, func(a, b Region) int { return int(b.Area - a.Area) })
	return regions
}

func TestTheLargestRegionsAreThoseOfAFloodFill(t *testing.T) {
	var tracer Tracer
	for seed := range seeds(60) {
		s := newScene(seed)
		tracer.Limit = 1 + seed%7
		want := s.floodRegions(s.trace(t, &tracer))
		if tracer.Count != int64(len(want)) || len(tracer.Largest) != min(len(want), tracer.Limit) {
			t.Fatalf("seed %d: %d regions of which %d are kept, want %d", seed, tracer.Count, len(tracer.Largest), len(want))
		}
		for i, got := range tracer.Largest {
			// Regions of equal area may come in any order.
			if got.Area != want[i].Area || !slices.ContainsFunc(want, func(w Region) bool {
				return w.Box == got.Box && w.Area == got.Area && near(got.Strength(), w.sums.strength/float64(w.Area)) &&
					angleBetween(got.AngleDeg(), math.Atan2(w.sums.y, w.sums.x)*90/math.Pi) < 1e-6
			}) {
				t.Errorf("seed %d: region %d is %+v, want %+v", seed, i, got, want[i])
			}
		}
	}
}

func TestTheTallyCountsEachPixelByItsNearestSite(t *testing.T) {
	var tracer Tracer
	for seed := range seeds(60) {
		s := newScene(seed)
		mask := s.trace(t, &tracer)
		var histogram [Bins]int64
		var unit sums
		eachPoint(mask.bounds(), func(x, y int) {
			if own := s.nearestSums(x, y); mask[y][x] != 0 {
				histogram[int(math.Mod(math.Atan2(own.y, own.x)/(2*math.Pi)+1, 1)*Bins)]++
				unit = unit.plus(own, 1/own.strength)
			}
		})
		order, _ := tracer.Order()
		if want := math.Hypot(unit.x, unit.y) / max(unit.strength, 1); tracer.Histogram != histogram || !near(order, want) {
			t.Errorf("seed %d: got %v and the order %v, want %v and %v", seed, tracer.Histogram, order, histogram, want)
		}
	}
}

func TestAPixelHasTheInterpolatedDirectionAndItsNearestSitesP(t *testing.T) {
	var tracer Tracer
	rows := 0
	tracer.Row = func(int) {
		rows++
		// A quarter of the way from 0° to 45°.
		angle, strength, p := tracer.At(1)
		if !near(angle, math.Atan2(1, 3)*90/math.Pi) || !near(strength, math.Hypot(0.75, 0.25)) || p != 0.125 {
			t.Errorf("got %v°, the strength %v and p = %v", angle, strength, p)
		}
		if angle, strength, p := tracer.At(5); !math.IsNaN(angle) || !math.IsNaN(strength) || !math.IsNaN(p) {
			t.Errorf("outside the region: %v°, the strength %v and p = %v", angle, strength, p)
		}
	}
	tracer.Begin(1)
	tracer.setGrid(image.Rect(0, 0, 5, 1), grid{pitch: 4, p: func(s Site) float64 { return 1 / float64(s.F) }})
	tracer.push([]Site{{X: 1, F: 8, Samples: 1}, {Y: 1, F: 2, Samples: 1}})
	if tracer.End(); rows != 1 {
		t.Errorf("%d rows, want 1", rows)
	}
}
