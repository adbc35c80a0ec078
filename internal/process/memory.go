package process

import (
	"cmp"
	"image"
	"math/bits"

	"isograin/analysis"
)

// Forget drops the analysis's buffers. It may be called from any goroutine, but not between the observers' Begin and End.
func (p *Processor) Forget() { p.engine = nil }

// Bytes returns an upper estimate of the memory that the analysis of a frame of that size takes. The factors are
// fitted to measurements, and TestTheEstimateCoversTheAnalysis holds them to the analysis as it changes.
func (s Settings) Bytes(size image.Point) int64 {
	width, height := int64(size.X), int64(size.Y)
	pixels := width * height
	// A band of rows as floats, with what each column and row adds, and the tiles, whose number has a bound.
	const bandRows = 400
	bytes := width*(400+5*min(height, bandRows)) + 32*height + min(1e6+12*pixels, 7e6)
	if s.Analysis.Mask != nil {
		bytes += min(4*pixels, 32e6)
	}
	if s.Analysis.Diagnose {
		bytes += 150*width + min(3e6+12*pixels, 9e6)
	}
	for _, method := range s.Analysis.Methods {
		switch method {
		case analysis.Fisher, analysis.Hurst:
			bytes += 150*width + 8e6
		case analysis.Wavelet:
			bytes += waveletBytes(s.Analysis.Wavelet, cmp.Or(s.Analysis.ROI.Size(), size))
		}
	}
	if s.Segmenting != nil {
		bytes += segmentationBytes(*s.Segmenting, width, height)
	}
	return bytes
}

func segmentationBytes(o analysis.SegmentOptions, width, height int64) int64 {
	const usualWindow, bytesPerRegion = 72, 300
	window, step := int64(cmp.Or(o.WindowPx, usualWindow)), int64(cmp.Or(o.StepPx, 1))
	perColumn := 400 + 3*window + 2*min(height, 300)
	if o.Method == analysis.Fisher {
		// A window's height of pixels as doubles, and of tests.
		perColumn = 1000 + 8*window + 16*(window/step+3)/step
	}
	return perColumn*width + bytesPerRegion*int64(o.MaxRegions) + 1e6
}

func waveletBytes(o analysis.WaveletOptions, size image.Point) int64 {
	// The test falls back to tiles when the whole image would need more than its own limit.
	const limit, fallbackTile = 256 << 20 << (bits.UintSize / 64 * 2), 512
	levels := cmp.Or(o.Levels, min(len(o.Ratios), 8), 1)
	if o.Preset != "" && o.Levels == 0 {
		levels = 4
	}
	// Each level has two spectra of the padded rows.
	perPixel := int64(4 + 22*levels)
	if o.Equalise {
		perPixel += 12
	}
	width, height, tile := int64(size.X), int64(size.Y), int64(o.TilePx)
	if whole := (4 + perPixel) * width * height; tile == 0 && whole < 2*limit {
		return min(whole, limit) + 1e6
	}
	// Tiles overlap by the longest filter.
	tile = cmp.Or(tile, max(fallbackTile, int64(16)<<levels)) + 8<<levels
	return min(min(tile, height)*(4*width+perPixel*min(tile, width)), limit) + 1e6
}
