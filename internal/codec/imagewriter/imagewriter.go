// Package imagewriter writes images as TIFF, with any number of pages, or as PNG,
// into files that appear only once they are whole.
package imagewriter

import (
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"path/filepath"
	"strings"
)

// Stack is some pages of one size.
type Stack struct {
	Width, Height, Pages int
	// Fill writes a page to pixels as grey.Uint16LE. It is called once for each, in order.
	Fill func(pixels []byte, page int)
}

// Encoder writes a stack in one format.
type Encoder func(io.Writer) error

// EncoderFor returns the encoder of the format that a file's name asks for, if the stack fits it.
func (s Stack) EncoderFor(path string) (Encoder, error) {
	if min(s.Width, s.Height, s.Pages) < 1 {
		return nil, errors.New("there are no pixels to write")
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".tif", ".tiff":
		if most := s.tiffLayout().mostPages(); int64(s.Pages) > most {
			return nil, fmt.Errorf("a TIFF file holds at most %d pages of %d×%d, not %d", most, s.Width, s.Height, s.Pages)
		}
		return s.encodeTIFF, nil
	case ".png":
		if s.Pages > 1 {
			return nil, fmt.Errorf("a PNG file holds one page, not %d; use a .tif file", s.Pages)
		}
		return s.encodePNG, nil
	}
	return nil, errors.New("the name must end in .tif, .tiff or .png")
}

func (s Stack) encodePNG(w io.Writer) error {
	picture := image.NewGray16(image.Rect(0, 0, s.Width, s.Height))
	s.Fill(picture.Pix, 0)
	for i := 0; i < len(picture.Pix); i += 2 {
		picture.Pix[i], picture.Pix[i+1] = picture.Pix[i+1], picture.Pix[i]
	}
	// Textures hardly compress, whatever the effort.
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, picture)
}
