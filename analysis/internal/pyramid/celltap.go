package pyramid

import (
	"image"

	"isograin/analysis/internal/kernel"
)

// TappedGradientLevels is how many levels give a CellTap their gradients.
const TappedGradientLevels = 2

// CellTap takes the sums of every 4×4 cell of every level, for a local test. On level
// l, cell (i, j) covers the binned pixels from (4i+2, 4j+2) on, counted from the
// region's corner. It holds the sums over its usable pixels, after repair, and never a NaN.
type CellTap interface {
	// Begin announces a frame. Its cells and rows are counted in squares.
	Begin(region image.Rectangle, squares Squares, levels int)
	// Rows says that every cell within the region's first done rows has been delivered,
	// and that those within the first coming rows will be next. Nothing else runs meanwhile.
	// step is the distance between neighbouring sample values so far, in the units of the sums.
	Rows(done, coming int, step float64)
	// Cells takes a part of a row of cells, from column first on. It is called for
	// different columns at once, and must not keep the slice.
	Cells(level, row, first int, cells []kernel.Cell)
	// Gradients is the same for the cells' gradients, which may be NaN.
	Gradients(level, row, first int, right, down []float32)
	// Rescale says that the cells delivered so far must be multiplied to match those to come.
	Rescale(factor float32)
}
