package repair

import (
	"cmp"
	"math"
	"slices"
)

// A spike is accepted if its |L| is some times that of the sharpest structure that is left. Lower
// factors would erase fine detail of the specimen; higher ones would leave spikes that outweigh it.
const (
	// The more a shape could be the specimen's, the higher its factor.
	spotFactor, trackFactor, softSpotFactor = 2, 4, 8
	// cautionFactor raises that of spots in a band with sharp things of other shapes, or noise with a long tail.
	cautionFactor = 2
	// Where a shape is common, only those that are this many times as strong as the common ones count.
	overCommonSpots, overCommonTracks = 4, 3
	// Without a texture, a spot must be this many times as strong as any track that stays, whose end it may be.
	overKeptTracks = 3

	// The highest peaks that are left may be spikes that were missed, so they do not set the
	// reference: skippedPeaks of them in a texture, and one for every spikesPerMiss found.
	skippedPeaks, spikesPerMiss = 4, 8
	// A band without a texture has structure if its peaks are structureRatio times the median one,
	// even after rareAnywhere of them, and peaksPerSpike for each spike, are skipped.
	structureRatio, peaksPerSpike = 2, 2
	// emptyBandSteps is the reference, in steps of the samples, while a frame has shown
	// nothing else. It keeps single photons, whose |L| is a few steps.
	emptyBandSteps = 64

	// Spikes are rare up to rareAnywhere, and one more in so many pixels. More may be a texture of
	// their own, such as single photons or a point-like specimen.
	rareAnywhere                  = 8
	pixelsPerSpot, pixelsPerTrack = 2048, 8192
)

func rareSpots(pixels int) int  { return rareAnywhere + pixels/pixelsPerSpot }
func rareTracks(pixels int) int { return rareAnywhere + pixels/pixelsPerTrack }

// limits returns the strength that a spike of each shape must exceed. The spikes are filled in, and the survey is up to date.
func (s *spikes) limits(w *window, v *survey, pixels int, unit float32) [shapes]float32 {
	textured := w.textured()
	// On a plain background, whatever else is there is the specimen.
	sharpest := s.highestPeak(v, len(s.found)/spikesPerMiss+skippedPeaks*count(textured))
	hasStructure := textured || s.hasStructure || s.highestPeak(v, rareAnywhere+peaksPerSpike*len(s.found)) > structureRatio*s.highestPeak(v, len(v.blocks))
	if sharpest = max(sharpest, s.sharpest); sharpest == 0 {
		// With nothing else in the frame, the points are the picture, or single photons.
		if sharpest = emptyBandSteps * unit; w.whole() {
			sharpest = slices.MaxFunc(s.found, byStrength).strength
		}
	}
	limits := [...]float32{spot: spotFactor * sharpest, track: trackFactor * sharpest, softSpot: softSpotFactor * sharpest}
	if s.failures > len(s.found)/spikesPerMiss || !textured && len(s.found) > rareSpots(pixels) {
		limits[spot] *= cautionFactor
	}
	if !textured {
		limits[spot] = max(limits[spot], overCommonSpots*s.strengthOf(true, rareSpots(pixels)))
	}
	commonTrack := s.strengthOf(false, rareTracks(pixels))
	limits[track] = max(limits[track], limits[spot], overCommonTracks*commonTrack)
	if !hasStructure {
		limits[track] = math.MaxFloat32
	}
	limits[softSpot] = max(limits[softSpot], limits[track])
	for _, spike := range s.found {
		if spike.shape != spot && spike.strength <= limits[spike.shape] && !textured {
			limits[spot] = max(limits[spot], overKeptTracks*spike.strength)
		}
	}
	return limits
}

// acceptOrUndo undoes the filling of the spikes that are not rare and strong enough, and counts the others.
func (s *spikes) acceptOrUndo(w *window, v *survey, pixels int, unit float32) (accepted int) {
	s.surveyAgain(w, v)
	limits := s.limits(w, v, pixels, unit)
	for _, spike := range s.found {
		accept := spike.strength > limits[spike.shape]
		accepted += count(accept)
		for _, c := range spike.changes {
			switch r := w.row(c.at.Y); {
			case !accept:
				r.samples[c.at.X] = c.old
			case spike.shape != spot:
				r.hide(c.at.X, c.at.X+1)
			}
			w.repaired += int64(count(accept))
		}
	}
	if accepted < len(s.found) {
		s.surveyAgain(w, v)
	}
	return accepted
}

func byStrength(a, b spike) int { return cmp.Compare(a.strength, b.strength) }

// strengthOf returns the strength at a rank, from 0 for the strongest, among the spots or
// among the other shapes. It is 0 if there are fewer.
func (s *spikes) strengthOf(spots bool, rank int) float32 {
	strengths := s.strengths[:0]
	for _, spike := range s.found {
		if (spike.shape == spot) == spots {
			strengths = append(strengths, spike.strength)
		}
	}
	if rank >= len(strengths) {
		return 0
	}
	slices.Sort(strengths)
	return strengths[len(strengths)-1-rank]
}

// highestPeak returns the blocks' peak of the given rank, from 0, or at most the median.
func (s *spikes) highestPeak(v *survey, rank int) float32 {
	rank = min(rank, len(v.blocks)/2)
	highest := s.strengths[:0]
	for _, b := range v.blocks {
		if len(highest) > rank && b.Peak <= highest[rank] {
			continue
		}
		i, _ := slices.BinarySearchFunc(highest, b.Peak, func(a, b float32) int { return cmp.Compare(b, a) })
		highest = slices.Insert(highest[:min(len(highest), rank)], i, b.Peak)
	}
	return highest[rank]
}
