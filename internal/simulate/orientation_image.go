package simulate

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/cmplx"

	"isograin/grey"
	"isograin/internal/codec"
)

// orientationImage holds a direction code for each pixel, row by row from the top.
type orientationImage struct {
	width, height int
	codes         []uint16
}

// loadOrientationImage reads a file's first page. Whole-number samples span 0° to 180°
// over their 8 or 16 bits, and floating-point samples are degrees.
func loadOrientationImage(path string) (*orientationImage, error) {
	return codec.ReadFirst(path, readOrientations)
}

func readOrientations(page grey.Frame) (*orientationImage, error) {
	if max(page.Width, page.Height) > MaxSide {
		return nil, fmt.Errorf("the image is %d×%d, and a side may be at most %d", page.Width, page.Height, MaxSide)
	}
	loaded := &orientationImage{page.Width, page.Height, make([]uint16, 0, page.Width*page.Height)}
	size := page.Format.Size()
	row := make([]byte, page.Width*size)
	for y := range page.Height {
		if _, err := io.ReadFull(page.Pixels, row); err != nil {
			return nil, err
		}
		for x := range page.Width {
			deg := sampleDegrees(row[x*size:], page.Format)
			if math.IsNaN(deg) || math.IsInf(deg, 0) {
				return nil, fmt.Errorf("the pixel at %d,%d is %v, not an angle", x, y, deg)
			}
			loaded.codes = append(loaded.codes, directionCode(deg))
		}
	}
	return loaded, nil
}

func sampleDegrees(sample []byte, format grey.Format) float64 {
	switch format {
	case grey.Uint8:
		return float64(sample[0]) * 180 / 256
	case grey.Uint16LE:
		return float64(binary.LittleEndian.Uint16(sample)) * 180 / halfTurn
	case grey.Uint16BE:
		return float64(binary.BigEndian.Uint16(sample)) * 180 / halfTurn
	case grey.Float32:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(sample)))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(sample))
}

// over stretches the image over a field. It interpolates doubled angles as vectors,
// so that 175° and 5° meet at 0° and not at 90°.
func (m *orientationImage) over(width, height int) Orientation {
	side := float64(max(width, height))
	neighbours := func(pixel float64, fieldLength, length int) (first, second int, share complex128) {
		position := min(max((pixel+0.5)*float64(length)/float64(fieldLength)-0.5, 0), float64(length-1))
		first = int(position)
		return first, min(first+1, length-1), complex(position-float64(first), 0)
	}
	return func(x, y float64) float64 {
		left, right, across := neighbours(x*side, width, m.width)
		top, bottom, down := neighbours(float64(height-1)-y*side, height, m.height)
		inRow := func(row int) complex128 { return (1-across)*m.doubled(left, row) + across*m.doubled(right, row) }
		return degrees(cmplx.Phase((1-down)*inRow(top)+down*inRow(bottom))) / 2
	}
}

func (m *orientationImage) doubled(x, y int) complex128 {
	return cmplx.Rect(1, 2*math.Pi*float64(m.codes[y*m.width+x])/halfTurn)
}
