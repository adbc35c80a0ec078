package tiff

import (
	"errors"
	"fmt"
	"slices"

	"isograin/internal/codec/raster"
)

// Photometric interpretations.
const (
	minIsWhite = 0
	minIsBlack = 1
	rgb        = 2
	palette    = 3
	yCbCr      = 6
)

var unsupportedPhotometrics = map[int64]string{
	4: "transparency mask", 5: "CMYK", 8: "CIELab", 9: "ICCLab", 10: "ITULab",
	32803: "raw colour filter array", 32844: "LogL", 32845: "LogLuv", 34892: "linear raw",
}

const maxSamples = 64

// readLayout describes a pixel as if its samples were stored together.
func readLayout(dir *directory, convertsColour, imageJ bool) (raster.Layout, error) {
	samples := dir.value(tagSamplesPerPixel, 1)
	if samples < 1 || samples > maxSamples {
		return raster.Layout{}, fmt.Errorf("%d samples a pixel is outside the limit of 1 to %d", samples, maxSamples)
	}
	bits := uniform(dir, tagBitsPerSample, samples, "depths")
	format := uniform(dir, tagSampleFormat, samples, "formats")
	if dir.err != nil {
		return raster.Layout{}, dir.err
	}
	if bits < 1 || bits > 64 {
		return raster.Layout{}, fmt.Errorf("TIFF with %d-bit samples is not supported", bits)
	}
	layout := raster.Layout{Bits: int(bits), Samples: int(samples), BigEndian: dir.bigEndian}
	var err error
	if layout.Kind, err = sampleKind(format, bits); err != nil {
		return layout, err
	}
	switch photometric := photometricOf(dir); photometric {
	case minIsWhite, minIsBlack:
	case rgb:
		if layout.Model = raster.RGB; samples < 3 {
			err = fmt.Errorf("RGB TIFF with %d samples a pixel is not supported", samples)
		}
	case palette:
		err = applyColorMap(&layout, dir, imageJ)
	case yCbCr:
		if samples >= raster.Colours {
			layout.Model = raster.YCbCr
		}
		if !convertsColour && samples > 1 && !slices.Equal(dir.values(tagYCbCrSubsampling, 2), []int64{1, 1}) {
			err = errors.New("subsampled YCbCr TIFF is not supported, except with JPEG compression")
		}
	default:
		err = unsupported("colour space", photometric, unsupportedPhotometrics)
	}
	dir.fail(err)
	return layout, dir.err
}

// photometricOf supplies the tag where a simple writer has left it out.
func photometricOf(dir *directory) int64 {
	if dir.value(tagSamplesPerPixel, 1) >= 3 {
		return dir.value(tagPhotometric, rgb)
	}
	return dir.value(tagPhotometric, minIsBlack)
}

// uniform returns the value that a tag gives to every sample, by default 1.
func uniform(dir *directory, t tag, samples int64, what string) int64 {
	values := slices.Compact(dir.values(t, samples))
	if len(values) == 0 {
		return 1
	}
	if len(values) > 1 {
		dir.fail(fmt.Errorf("TIFF with channels of different %s is not supported", what))
	}
	return values[0]
}

func sampleKind(format, bits int64) (raster.Kind, error) {
	const unsigned, signed, float, untyped = 1, 2, 3, 4
	switch format {
	case unsigned, untyped:
		return raster.Unsigned, nil
	case signed:
		return raster.Signed, nil
	case float:
		if bits != 16 && bits != 32 && bits != 64 {
			return 0, fmt.Errorf("TIFF with %d-bit floats is not supported", bits)
		}
		return raster.Float, nil
	}
	return 0, unsupported("sample format", format, map[int64]string{5: "complex integer", 6: "complex float"})
}

func unsupported(what string, code int64, names map[int64]string) error {
	if name, ok := names[code]; ok {
		return fmt.Errorf("TIFF with the %s %s is not supported", name, what)
	}
	return fmt.Errorf("TIFF with %s %d is not supported", what, code)
}
