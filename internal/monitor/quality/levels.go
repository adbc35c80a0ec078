package quality

import (
	"math"
	"math/bits"

	"isograin/grey"
)

// Levels describe the distribution of the samples.
type Levels struct {
	// Samples is 0 when there was nothing to measure.
	Samples        int
	Mean, Quartile float64
	// Spread is the standard deviation without the noise. It follows the light, whatever the camera's black level.
	Spread float64
	// Step is the distance between stored values: 16 for 12 bits at the top of a word, and 0 for floats.
	Step float64
	// Clipped is the share of samples piled up at the top of the range, which is Top.
	Clipped, Top float64
	// FullScale says that Top is the largest value of a converter.
	FullScale bool
}

// measureLevels reorders the samples.
func measureLevels(samples []float32, noise float64, frame grey.Frame) Levels {
	// The highest and lowest thousandth are cut back, as they may be hot and dead pixels.
	n := len(samples)
	quartile := nth(samples, n/4)
	bottom, top := nth(samples[:n/4+1], n/1000), nth(samples[n/4:], n-1-n/1000-n/4)
	l := Levels{Samples: n, Top: float64(top), Quartile: float64(quartile)}
	var sum, squares float64
	var ones uint32
	for _, v := range samples {
		if v > top {
			v = top
		} else if v < bottom {
			v = bottom
		}
		d := float64(v) - l.Top
		sum, squares, ones = sum+d, squares+d*d, ones|uint32(int32(v))
	}
	l.Mean = l.Top + sum/float64(n)
	l.Spread = math.Sqrt(max(squares/float64(n)-sum*sum/float64(n)/float64(n)-noise, 0))
	if !isFloat(frame.Format) {
		l.Step = float64(int(1) << min(bits.TrailingZeros32(ones), 8*(frame.Format.Size()-1)))
		if ones == 0 {
			l.Step = 1
		}
		l.FullScale = isFullScale(uint32(top), frame)
	}
	// Without noise to scatter them, samples pile up at the top of any flat area.
	// Noise of 0.8 steps is about the least that spreads them over several values.
	const scatteringNoise = 0.8 * 0.8
	if !l.FullScale && noise <= max(scatteringNoise*l.Step*l.Step, floatNoise*l.Spread*l.Spread) {
		return l
	}
	// Read noise may blur a pile that is below the converter's limit. The pile's width is kept
	// so small a share of the range that the bright tail of an unclipped frame stays out of it.
	const pileWidth = 0.01
	least, piled := float32(l.Top-min(pileWidth*(l.Top-l.Quartile), math.Sqrt(noise)/4)), 0
	for _, v := range samples {
		if v >= least {
			piled++
		}
	}
	l.Clipped = float64(piled) / float64(n)
	return l
}

// isFullScale looks for all ones, at the bottom or the top of the word.
func isFullScale(top uint32, frame grey.Frame) bool {
	word := 8 * frame.Format.Size()
	for depth := 1; depth <= word; depth++ {
		likely := depth == frame.Bits || depth >= 8 && depth%2 == 0 && (frame.Bits == 0 || frame.Bits >= word)
		if ones := uint32(1)<<depth - 1; likely && depth > 1 && (top == ones || top >= ones<<(word-depth)) {
			return true
		}
	}
	return false
}

// nth returns the value that sorting would put at k, by Hoare's selection. It leaves the lesser ones before it.
func nth(values []float32, k int) float32 {
	for low, high := 0, len(values)-1; low < high; {
		a, b, c := values[low], values[k], values[high]
		pivot, i, j := max(min(a, b), min(max(a, b), c)), low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
	return values[k]
}
