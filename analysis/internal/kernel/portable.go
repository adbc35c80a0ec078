package kernel

import (
	"encoding/binary"
	"math"

	"isograin/grey"
)

var portable = Set{
	Name: "go", Widen: widenGo, Summarise: summariseGo, Bin: binGo,
	Sums: sumsGo, Gradients: gradientsGo, Fold: foldGo, Squares: squaresGo, Survey: surveyGo,
}

func widenGo(dst []float32, src []byte, format grey.Format, _ int) {
	switch format {
	case grey.Uint8:
		for i, v := range src[:len(dst)] {
			dst[i] = float32(v)
		}
	case grey.Uint16LE:
		for i := range dst {
			dst[i] = float32(binary.LittleEndian.Uint16(src[2*i:]))
		}
	case grey.Uint16BE:
		for i := range dst {
			dst[i] = float32(binary.BigEndian.Uint16(src[2*i:]))
		}
	}
}

func summariseGo(src []byte, format grey.Format) Range {
	low, high, sum := uint32(math.MaxUint16), uint32(0), uint64(0)
	add := func(v uint32) { low, high, sum = min(low, v), max(high, v), sum+uint64(v) }
	switch format {
	case grey.Uint8:
		for _, v := range src {
			add(uint32(v))
		}
	case grey.Uint16LE:
		for i := 1; i < len(src); i += 2 {
			add(uint32(src[i])<<8 | uint32(src[i-1]))
		}
	case grey.Uint16BE:
		for i := 1; i < len(src); i += 2 {
			add(uint32(src[i-1])<<8 | uint32(src[i]))
		}
	}
	return Range{float64(low), float64(high), float64(sum), int64(len(src) / format.Size())}
}

func binGo(dst, upper, lower []float32) {
	upper, lower = upper[:2*len(dst)], lower[:2*len(dst)]
	for i := range dst {
		dst[i] = ((upper[2*i] + lower[2*i]) + (upper[2*i+1] + lower[2*i+1])) * 0.25
	}
}

func sumsGo(dst []Cell, w *Window) {
	share := w.meanShare()
	for k, lag := range Lags {
		var ahead, centre, behind [CellSide][]float32
		for y := range CellSide {
			ahead[y] = w.row(Margin + y - lag.DY)[Margin+lag.DX:]
			centre[y] = w.row(Margin + y)[Margin:]
			behind[y] = w.row(Margin + y + lag.DY)[Margin-lag.DX:]
		}
		for i := range dst {
			var sum, squares float32
			for y := range CellSide {
				x := i * CellSide
				a, c, b := ahead[y][x:x+4:x+4], centre[y][x:x+4:x+4], behind[y][x:x+4:x+4]
				v0, v1 := a[0]+b[0]-2*c[0], a[1]+b[1]-2*c[1]
				v2, v3 := a[2]+b[2]-2*c[2], a[3]+b[3]-2*c[3]
				sum += (v0 + v1) + (v2 + v3)
				squares += (v0*v0 + v1*v1) + (v2*v2 + v3*v3)
			}
			dst[i][k] = notNegative(squares - share*sum*sum)
		}
	}
}

// notNegative corrects a sum that detrending has rounded to just below zero. It keeps a NaN.
func notNegative(sum float32) float32 {
	if sum < 0 {
		return 0
	}
	return sum
}

// meanShare is the factor f in ΣV² − f·(ΣV)².
func (w *Window) meanShare() float32 {
	if w.Detrend {
		return 1.0 / (CellSide * CellSide)
	}
	return 0
}

func foldGo(tiles, cells []Cell, first int, shift uint) int {
	for i := first; i < len(cells); i++ {
		cell, tile := &cells[i], &tiles[i>>shift]
		for _, v := range cell {
			if isNaN(v) {
				return i
			}
		}
		for k, v := range cell {
			tile[k] += v
		}
	}
	return len(cells)
}

func isNaN(v float32) bool { return v != v }

// PartialCell returns cell i over the pixels where no lag reaches a NaN, and their
// number. All lags share those pixels, so a border or a mask favours no direction.
func PartialCell(w *Window, i int) (cell Cell, pixels int) {
	var z [2 * CellSide][]float32
	for y := range z {
		z[y] = w.row(y)[i*CellSide:][:2*CellSide]
	}
	var sum, v Cell
	for y := Margin; y < Margin+CellSide; y++ {
		for x := Margin; x < Margin+CellSide; x++ {
			centre := z[y][x]
			if isNaN(centre) {
				continue
			}
			var all float32
			for k, lag := range &Lags {
				v[k] = z[y-lag.DY][x+lag.DX] + z[y+lag.DY][x-lag.DX] - 2*centre
				all += v[k]
			}
			if isNaN(all) {
				continue
			}
			for k := range v {
				sum[k] += v[k]
				cell[k] += v[k] * v[k]
			}
			pixels++
		}
	}
	if w.Detrend && pixels > 0 {
		for k := range cell {
			cell[k] = notNegative(cell[k] - sum[k]*sum[k]/float32(pixels))
		}
	}
	return cell, pixels
}
