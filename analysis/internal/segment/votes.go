package segment

import "math"

// These constants were chosen on simulated scenes; README.md gives the reasoning.
const (
	// A site is oriented if its agreement with the windows that vote, plus voteShareWeight times
	// their share of all windows around, is above scoreThreshold. On a straight boundary the
	// agreement is ½ and the share about as much, so the two put the outline there.
	voteShareWeight, scoreThreshold = 0.4, 0.68
	// That share must also be above minVoteShare, so that a few windows that reject by chance mark nothing.
	minVoteShare = 0.06
	// shareSlope turns that condition into a score that can be interpolated like the other.
	shareSlope = 4
	// varianceFloor is above the rounding of the sums, which could otherwise make a variance 0.
	varianceFloor = 1e-4

	// Directions and their squares are summed as multiples of these units, which
	// keep the sums over the largest window within 31 bits.
	directionUnit, squareUnit = 1.0 / (1 << 13), 1.0 / (1 << 16)
)

// sitesPerSample is, for each level, the area in sites that counts as one independent sample. It is
// about twice what Brownian fields need, to allow for fibres, whose sites agree over their whole length.
var sitesPerSample = [levels]float32{12.5, 12.5, 24}

// strengthFactors raise the least strength, since a window mixes no directions and so reads
// stronger than a frame. The finest level needs more, as it often shows the instrument.
var strengthFactors = [levels]float32{3, 2, 2}

// window is the test of the square around a site.
type window struct {
	// sum is that of the levels' mean directions, each weighted by its F over the critical one.
	sum    vector
	weight float32
	// f is the largest F of any level, and sites the number that were tested.
	f, sites float32
	blank    bool
	// tensor is the mean direction of the structure tensors.
	tensor vector
}

// contrastP is the survival function of F(2, sites), with Bonferroni's correction for the levels.
func contrastP(s Site) float64 {
	if s.F == 0 {
		return 1
	}
	half := float64(s.Samples) / 2
	return min(levels*math.Exp(-half*math.Log1p(float64(s.F)/half)), 1)
}

// A site has three sums for each level, and then a count, at countIndex.
const countIndex = sumsPerSite - 1

// writeBlockSums writes each level's direction and squared length, and then the weight.
func writeBlockSums(dst []int32, blocks []site) {
	for x := range blocks {
		s, sums := &blocks[x], (*[sumsPerSite]int32)(dst[x*sumsPerSite:])
		for l, v := range &s.directions {
			sums[3*l], sums[3*l+1] = int32(v.x*(1/directionUnit)), int32(v.y*(1/directionUnit))
			sums[3*l+2] = int32(v.dot(v)*(1/squareUnit) + 0.5)
		}
		sums[countIndex] = int32(s.weight)
	}
}

// A vote's count has all windows in its low half, and those that reject in its high half.
const rejected = 1 << 16

// test fills a row of windows from their sums. A level that rejects votes with its mean and a 1.
func (c *Contrast) test(windows []window, votes, sums, angles []int32, own []site) {
	clear(votes)
	var sites int32
	var share, samples, overCritical float32
	for x := range windows {
		in, vote := (*[sumsPerSite]int32)(sums[x*sumsPerSite:]), (*[sumsPerSite]int32)(votes[x*sumsPerSite:])
		if own[x].weight == 0 {
			windows[x] = window{}
			continue
		}
		if in[countIndex] != sites {
			// Smoothing takes about one site from the side of a square of samples.
			sites = in[countIndex]
			side := float32(math.Sqrt(float64(sites))) - 1
			share, samples, overCritical = 1/float32(sites), side*side, 1/c.critical[sites]
		}
		w := window{sites: float32(sites), blank: own[x].blank}
		w.tensor = vector{float32(angles[2*x]), float32(angles[2*x+1])}.times(share * directionUnit)
		vote[countIndex] = 1
		for l := range levels {
			mean := vector{float32(in[3*l]), float32(in[3*l+1])}.times(share * directionUnit)
			strength := mean.dot(mean)
			variance := float32(in[3*l+2])*(share*squareUnit) - strength
			if variance < varianceFloor {
				variance = varianceFloor
			}
			f := strength * samples / (variance * sitesPerSample[l])
			weight := f * overCritical
			if w.sum, w.weight = w.sum.plus(mean, weight), w.weight+weight; f > w.f {
				w.f = f
			}
			if least := strengthFactors[l] * c.minStrength; weight > 1 && strength >= least*least {
				vote[3*l], vote[3*l+1] = int32(mean.x*(1/directionUnit)), int32(mean.y*(1/directionUnit))
				vote[3*l+2], vote[countIndex] = 1, 1+rejected
			}
		}
		windows[x] = w
	}
}

// scored is a site's score times its weight, and that weight.
type scored struct{ score, weight float32 }

// score scores a row of blocks. Its agreement is the part of the voters' mean direction
// that a block shows: about 1 inside a region, ½ on its boundary and 0 outside.
func score(scores []scored, blocks []site, windows []window, votes []int32) {
	for x := range blocks {
		in, w, block := (*[sumsPerSite]int32)(votes[x*sumsPerSite:]), &windows[x], &blocks[x]
		if in[countIndex] < rejected {
			scores[x] = scored{-scoreThreshold * block.weight, block.weight}
			continue
		}
		perWindow := 1 / float32(in[countIndex]%rejected)
		var shown, expected float32
		for l := range levels {
			if voters := float32(in[3*l+2]); voters > 0 {
				sum := vector{float32(in[3*l]), float32(in[3*l+1])}.times(directionUnit)
				shown += sum.dot(block.directions[l])
				expected += sum.dot(sum) / voters
				// Where a site's own window says little, the voters give the direction.
				w.sum, w.weight = w.sum.plus(sum, perWindow), w.weight+voters*perWindow
			}
		}
		agreement, share := float32(1), float32(in[countIndex]/rejected)*perWindow
		if shown <= -expected {
			agreement = -1
		} else if shown < expected {
			agreement = shown / expected
		}
		score := min(agreement+voteShareWeight*share-scoreThreshold, shareSlope*(share-minVoteShare))
		scores[x] = scored{score * block.weight, block.weight}
	}
}

// decide makes a row of sites for the tracer. Smoothing the scores removes specks.
func (c *Contrast) decide(y int) {
	above, centre, below := c.scores.row(y-1), c.scores.row(y), c.scores.row(y+1)
	blend := func(a, b, c scored) scored {
		return scored{a.score + 2*b.score + c.score, a.weight + 2*b.weight + c.weight}
	}
	left, middle := scored{}, blend(above[1], centre[1], below[1])
	for x, w := range c.windows.row(y) {
		right := blend(above[x+2], centre[x+2], below[x+2])
		all := blend(left, middle, right)
		left, middle = middle, right
		site := Site{Score: -scoreThreshold, F: w.f, Samples: w.sites}
		if all.weight > 0 && !w.blank {
			site.Score = all.score / all.weight
		}
		if w.weight > 0 {
			mean := w.sum.times(1 / w.weight).turnedTowards(w.tensor)
			site.X, site.Y = mean.x, mean.y
		}
		c.out[x] = site
	}
}
