package kernel

// BlockSide is the side of the blocks that Survey describes.
const BlockSide = Lanes

// Block holds the largest and the sum of |L| over a block, with the Laplacian
// L = 4·centre − left − right − above − below. An L that is NaN counts as 0.
type Block struct{ Peak, Sum float32 }

// Slab is a row of blocks.
type Slab struct {
	// Rows has the row above, the slab's own and the row below. Each begins one sample
	// before the first block and ends one after the last.
	Rows [BlockSide + 2][]float32
	// RowSums and ColumnSums have each row's and each column's sum of |L| added to them.
	RowSums    [BlockSide]float32
	ColumnSums []float32
}

func surveyGo(dst []Block, s *Slab) {
	clear(dst)
	for y := range BlockSide {
		var rowSum float32
		for i := range dst {
			x := i * BlockSide
			above, below := (*[BlockSide]float32)(s.Rows[y][x+1:]), (*[BlockSide]float32)(s.Rows[y+2][x+1:])
			row, columns := (*[BlockSide + 2]float32)(s.Rows[y+1][x:]), (*[BlockSide]float32)(s.ColumnSums[x:])
			peak, sum := dst[i].Peak, float32(0)
			for j := range BlockSide {
				l := Abs((above[j] + below[j]) + (row[j] + row[j+2]) - 4*row[j+1])
				if isNaN(l) {
					continue
				}
				if l > peak {
					peak = l
				}
				sum += l
				columns[j] += l
			}
			dst[i] = Block{peak, dst[i].Sum + sum}
			rowSum += sum
		}
		s.RowSums[y] += rowSum
	}
}
