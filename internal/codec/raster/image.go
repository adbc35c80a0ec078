package raster

import (
	"fmt"
	"image"
	"image/color"
	"io"
)

// FromImage returns the rows of what image/png or image/jpeg decoded, for that choice of Layout.Colour.
func FromImage(img image.Image, colour int) (Stored, error) {
	s := Stored{Width: img.Bounds().Dx(), Height: img.Bounds().Dy(), Layout: Layout{Bits: 8, Samples: 1, BigEndian: true}}
	var pix []byte
	var stride int
	fill := func(y int, row []byte) error {
		copy(row, pix[y*stride:])
		return nil
	}
	switch img := img.(type) {
	case *image.Gray:
		pix, stride = img.Pix, img.Stride
	case *image.Gray16:
		pix, stride, s.Bits = img.Pix, img.Stride, 16
	case *image.YCbCr:
		if pix, stride, s.Model = img.Y, img.YStride, YCbCr; colour > 0 {
			s.Samples, fill = Colours, interleaved(img)
		}
	case *image.Paletted:
		var alphas []byte
		for _, entry := range img.Palette {
			c := color.NRGBAModel.Convert(entry).(color.NRGBA)
			s.Palette.Add(uint16(c.R), uint16(c.G), uint16(c.B))
			alphas = append(alphas, c.A)
		}
		pix, stride, s.Model, s.Opacity = img.Pix, img.Stride, Indexed, s.IndexedOpacity(alphas)
	case *image.RGBA:
		pix, stride, s.Layout = img.Pix, img.Stride, rgba(8)
	case *image.NRGBA:
		pix, stride, s.Layout, s.Opacity = img.Pix, img.Stride, rgba(8), rgba(8).Alpha(Colours)
	case *image.RGBA64:
		pix, stride, s.Layout = img.Pix, img.Stride, rgba(16)
	case *image.NRGBA64:
		pix, stride, s.Layout, s.Opacity = img.Pix, img.Stride, rgba(16), rgba(16).Alpha(Colours)
	case *image.CMYK:
		for p := img.Pix; len(p) >= 4; p = p[4:] {
			p[0], p[1], p[2] = color.CMYKToRGB(p[0], p[1], p[2], p[3])
		}
		pix, stride, s.Layout = img.Pix, img.Stride, rgba(8)
	default:
		return s, fmt.Errorf("images of type %T are not supported", img)
	}
	s.Open = func() (io.Reader, error) { return Rows(s.Height, int(s.RowSize(s.Width)), fill), nil }
	return s, nil
}

func rgba(bits int) Layout { return Layout{Bits: bits, Samples: 4, BigEndian: true, Model: RGB} }

// interleaved averages the colours over square blocks, since ones that are coarser along one axis would give any texture a direction.
func interleaved(img *image.YCbCr) func(y int, row []byte) error {
	side := 1
	switch img.SubsampleRatio {
	case image.YCbCrSubsampleRatio422, image.YCbCrSubsampleRatio440:
		side = 2
	case image.YCbCrSubsampleRatio411, image.YCbCrSubsampleRatio410:
		side = 4
	}
	return func(y int, row []byte) error {
		for x := range len(row) / Colours {
			cb, cr := side/2, side/2
			for i := range side { // a block's diagonal meets each of its samples equally often
				at := img.COffset(min(x-x%side+i, img.Rect.Max.X-1), min(y-y%side+i, img.Rect.Max.Y-1))
				cb, cr = cb+int(img.Cb[at]), cr+int(img.Cr[at])
			}
			row[Colours*x], row[Colours*x+1], row[Colours*x+2] = img.Y[img.YOffset(x, y)], byte(cb/side), byte(cr/side)
		}
		return nil
	}
}
