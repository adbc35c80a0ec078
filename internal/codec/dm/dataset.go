package dm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"isograin/internal/codec/raster"
)

const (
	maxAxes = 5
	// packedColour is the type of thumbnails, among others.
	packedColour = 23
)

// layouts are by the tag DataType.
var layouts = map[int]raster.Layout{
	1:            {Bits: 16, Samples: 1, Kind: raster.Signed},
	2:            {Bits: 32, Samples: 1, Kind: raster.Float},
	6:            {Bits: 8, Samples: 1},
	7:            {Bits: 32, Samples: 1, Kind: raster.Signed},
	8:            {Bits: 8, Samples: 4, Model: raster.BGR},
	9:            {Bits: 8, Samples: 1, Kind: raster.Signed},
	10:           {Bits: 16, Samples: 1},
	11:           {Bits: 32, Samples: 1},
	12:           {Bits: 64, Samples: 1, Kind: raster.Float},
	14:           {Bits: 8, Samples: 1}, // binary
	packedColour: {Bits: 8, Samples: 4, Model: raster.BGR},
	39:           {Bits: 64, Samples: 1, Kind: raster.Signed},
	40:           {Bits: 64, Samples: 1},
}

var complexTypes = []int{3, 4, 5, 13, 27, 28}

type axis struct {
	length int64
	scale  float64
	unit   string
}

// A dataSet is one entry of the file's ImageList. Its first axis runs along a row.
type dataSet struct {
	data        value
	dataType    int
	axes        [maxAxes]axis
	isSpectrum  bool
	isThumbnail bool
}

// note keeps a value whose path starts within the entry, if it matters.
func (s *dataSet) note(w *walker, path []string, v value) {
	whole := func() int64 { return int64(min(max(w.number(v), 0), math.MaxInt32)) }
	axisAt := func(i int) *axis {
		if index, err := strconv.Atoi(path[i]); err == nil && index >= 0 && index < maxAxes {
			return &s.axes[index]
		}
		w.fail(fmt.Errorf("data of over %d dimensions is not supported", maxAxes))
		return new(axis)
	}
	switch name := strings.Join(path, "/"); {
	case name == "ImageData/Data":
		s.data = v
	case name == "ImageData/DataType":
		s.dataType = int(whole())
	case name == "ImageTags/Meta Data/Format":
		s.isSpectrum = s.isSpectrum || strings.HasPrefix(w.text(v), "Spectrum")
	case len(path) == 3 && strings.HasPrefix(name, "ImageData/Dimensions/"):
		axisAt(2).length = whole()
	case len(path) != 5 || !strings.HasPrefix(name, "ImageData/Calibrations/Dimension/"):
	case path[4] == "Scale":
		axisAt(3).scale = w.number(v)
	case path[4] == "Units":
		axisAt(3).unit = w.text(v)
		s.isSpectrum = s.isSpectrum || strings.HasSuffix(axisAt(3).unit, "eV")
	}
}

// refusal says why the data are no images, if they are not.
func (s *dataSet) refusal() error {
	switch _, known := layouts[s.dataType]; {
	case slices.Contains(complexTypes, s.dataType):
		return errors.New("DigitalMicrograph files with complex samples, such as a Fourier transform, are not supported")
	case s.isSpectrum || s.axes[1].length <= 1:
		return errors.New("the DigitalMicrograph file holds spectra or a profile, not images")
	case !known:
		return fmt.Errorf("DigitalMicrograph's data type %d is not supported", s.dataType)
	}
	return raster.CheckSize(s.axes[0].length, s.axes[1].length)
}

// frames counts them along all further axes, up to just over the limit.
func (s *dataSet) frames() int64 {
	count := int64(1)
	for _, a := range s.axes[2:] {
		count = min(count*max(a.length, 1), raster.MaxPages+1)
	}
	return count
}

// spacing is unknown for a diffraction pattern, whose unit is 1/nm.
func (s *dataSet) spacing() raster.Spacing {
	return raster.Sides(s.axes[0].stepUM(), s.axes[1].stepUM())
}

func (a axis) stepUM() float64 {
	if a.unit == "A" {
		return a.scale * raster.Angstrom
	}
	return a.scale * raster.UnitUM(a.unit)
}
