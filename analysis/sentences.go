package analysis

import (
	"fmt"
	"math"
)

var cannotTell = map[Reason]string{
	EmptyField: "Cannot tell: the frame shows only noise and shading. Move to a field with some detail.",
	TooSmall:   "Cannot tell: too little of the frame is usable. The diagnosis needs an area of at least 64×64 pixels.",
	AllMasked:  "Cannot tell: the ROI and the mask leave no pixel.",
	NonFinite:  "Cannot tell: too many samples are NaN or infinite.",
}

func (f *Finding) sentences(units) string {
	return fmt.Sprintf("The picture is smeared by %s along %.0f° (0°/90° part %+.1f px, 45°/135° part %+.1f px). "+
		"The cause is astigmatism, or drift or motion during the exposure; one frame cannot tell which. "+
		"If the instrument has stigmators, use them to bring both parts to zero. "+
		"Otherwise, or if that does not help, steady the subject or shorten the exposure.",
		length(f.SizePx, f.SizeUM), math.Mod(math.Round(f.AngleDeg), 180), f.AxialPx, f.DiagonalPx)
}

// length gives a size in pixels and, unless um is 0, in the unit that suits it.
func length(px, um float64) string {
	switch {
	case um == 0:
		return fmt.Sprintf("%.1f px", px)
	case um < 0.9995:
		return fmt.Sprintf("%.1f px (%.3g nm)", px, um*1000)
	case um < 99.95:
		return fmt.Sprintf("%.1f px (%.3g µm)", px, um)
	}
	return fmt.Sprintf("%.1f px (%.2f mm)", px, um/1000)
}
