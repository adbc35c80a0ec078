package tiff

import (
	"errors"
	"slices"

	"isograin/internal/codec/raster"
)

// applyColorMap makes the layout indexed, unless the map only tints
// measurements for display.
func applyColorMap(layout *raster.Layout, dir *directory, imageJ bool) error {
	if layout.Kind != raster.Unsigned || layout.Bits > 16 {
		return errors.New("palette TIFF is supported only with unsigned indices of up to 16 bits")
	}
	if imageJ && layout.Bits > 8 {
		return nil
	}
	count := 1 << layout.Bits
	entries := dir.values(tagColorMap, int64(3*count))
	if dir.count(tagColorMap) != int64(3*count) || len(entries) == 0 || slices.Max(entries) > 0xffff {
		return errors.New("damaged TIFF: the palette is missing or does not fit the sample depth")
	}
	palette := raster.NewPalette(entries)
	if !imageJ || !isGradient(entries[:count], entries[count:2*count], entries[2*count:], palette.Wide) {
		layout.Model, layout.Palette = raster.Indexed, palette
	}
	return nil
}

// isGradient tells a lookup table, where neighbouring entries have similar
// colours, from the unordered palette of a quantised colour image.
func isGradient(red, green, blue []int64, wide bool) bool {
	// ImageJ's Spectrum table, which visits every hue, averages 6.
	maxMeanStep := int64(16)
	if wide {
		maxMeanStep *= 257
	}
	var path, used int64
	for i := 1; i < len(red); i++ {
		for _, channel := range [][]int64{red, green, blue} {
			if step := channel[i] - channel[i-1]; step != 0 {
				path, used = path+max(step, -step), int64(i)
			}
		}
	}
	return path <= maxMeanStep*used
}
