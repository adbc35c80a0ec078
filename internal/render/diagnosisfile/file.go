// Package diagnosisfile writes a picture of each frame's diagnosis: the frame with its blur, the
// spectrum with its marks, and the findings in words. It keeps only a reduced copy of the frame.
package diagnosisfile

import (
	"context"
	"image"
	"image/png"
	"io"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/durable"
	"isograin/internal/framesource"
	"isograin/internal/message/result"
	"isograin/internal/render/overlay"
)

// Suffix ends the files' names.
const Suffix = ".diagnosis.png"

// maxReducedSide keeps the reduced frame at least as large as it is shown, since it is reduced by a whole factor.
const maxReducedSide = 2 * pictureSide

// Selection is the part of the frames that is diagnosed. The rest is shaded.
type Selection struct {
	// ROI is empty for the whole frame.
	ROI image.Rectangle
	// Mask is from ReduceMask, or nil.
	Mask *overlay.Thumbnail
}

// ReduceMask reduces a mask just as the frames will be.
func ReduceMask(mask grey.Frame) (*overlay.Thumbnail, error) {
	reduced := new(overlay.Thumbnail)
	_, err := io.Copy(io.Discard, reduced.Watch(mask, maxReducedSide).Pixels)
	return reduced, err
}

// Writer is the process.Observer that writes the files. Each frame must be diagnosed.
type Writer struct {
	// Stem returns what the path of a page's file begins with.
	Stem      func(path string, page int) string
	Selection Selection

	path    string
	reduced overlay.Thumbnail
}

// Begin implements process.Observer.
func (w *Writer) Begin(frame framesource.Frame) (grey.Frame, func(*analysis.MapRow), error) {
	w.path = w.Stem(frame.Path, frame.Page) + Suffix
	return w.reduced.Watch(frame.Frame, maxReducedSide), nil, nil
}

// End writes the file, unless the frame failed.
func (w *Writer) End(outcome *analysis.Result, record *result.Record) error {
	if record == nil {
		return nil
	}
	picture := w.reduced.Paint(nil)
	w.Selection.shade(picture, w.reduced.Factor)
	sheet := drawSheet(record, picture, outcome.Diagnosis.Spectrum)
	return durable.Save(context.Background(), w.path, func(file io.Writer) error {
		return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(file, sheet)
	})
}

// shade darkens, and turns blue, what is not selected of a frame that was reduced by the factor.
func (s Selection) shade(picture *image.RGBA, factor int) {
	width := picture.Rect.Dx()
	for i := range len(picture.Pix) / 4 {
		centre := image.Pt(i%width, i/width).Mul(factor).Add(image.Pt(factor/2, factor/2))
		if !s.ROI.Empty() && !centre.In(s.ROI) || s.Mask != nil && s.Mask.Values[i] == 0 {
			pixel := picture.Pix[4*i:]
			pixel[0], pixel[1], pixel[2] = pixel[0]/4, pixel[1]/4+12, pixel[2]/4+40
		}
	}
}
