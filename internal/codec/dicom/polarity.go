package dicom

import (
	"strings"

	"isograin/grey"
)

// declarePolarity notes which end of the values is white, and which has the higher dose.
// MONOCHROME1 and the shape INVERSE say the same thing, and do not cancel (PS3.3 C.8.11.3).
func (a attributes) declarePolarity(frame *grey.Frame) {
	frame.Inverted = strings.EqualFold(a.text(tagPhotometric), "MONOCHROME1") || strings.EqualFold(a.text(tagLUTShape), "INVERSE")
	if sign := int(int16(a.word(tagIntensitySign, 0, 0))); sign == 1 || sign == -1 {
		frame.DoseSign = sign
	}
}
