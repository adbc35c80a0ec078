package raster

import (
	"fmt"
	"image"
	"image/color"

	"isograin/grey"
)

// FromImage returns the grey form of what image/png or image/jpeg decoded.
func FromImage(img image.Image) (grey.Frame, error) {
	layout := Layout{Bits: 8, Samples: 1, BigEndian: true}
	var pix []byte
	var stride int
	switch img := img.(type) {
	case *image.Gray:
		pix, stride = img.Pix, img.Stride
	case *image.Gray16:
		pix, stride, layout.Bits = img.Pix, img.Stride, 16
	case *image.YCbCr:
		pix, stride = img.Y, img.YStride // Y is the BT.601 luma already
	case *image.Paletted:
		pix, stride, layout.Model, layout.Palette = img.Pix, img.Stride, Indexed, greyPalette(img.Palette)
	case *image.RGBA:
		pix, stride, layout = img.Pix, img.Stride, rgba(8)
	case *image.NRGBA:
		pix, stride, layout = img.Pix, img.Stride, rgba(8)
	case *image.RGBA64:
		pix, stride, layout = img.Pix, img.Stride, rgba(16)
	case *image.NRGBA64:
		pix, stride, layout = img.Pix, img.Stride, rgba(16)
	case *image.CMYK:
		for p := img.Pix; len(p) >= 4; p = p[4:] {
			p[0], p[1], p[2] = color.CMYKToRGB(p[0], p[1], p[2], p[3])
		}
		pix, stride, layout = img.Pix, img.Stride, rgba(8)
	default:
		return grey.Frame{}, fmt.Errorf("images of type %T are not supported", img)
	}
	width, height := img.Bounds().Dx(), img.Bounds().Dy()
	stored := Rows(height, int(layout.RowSize(width)), func(y int, row []byte) error {
		copy(row, pix[y*stride:])
		return nil
	})
	return layout.Frame(width, height, stored), nil
}

func rgba(bits int) Layout { return Layout{Bits: bits, Samples: 4, BigEndian: true, Model: RGB} }

func greyPalette(colours color.Palette) Palette {
	levels := make([]uint16, len(colours))
	for i, entry := range colours {
		c := color.NRGBAModel.Convert(entry).(color.NRGBA)
		levels[i] = uint16(Luma(uint32(c.R), uint32(c.G), uint32(c.B)))
	}
	return Palette{Levels: levels}
}
