package repair

import (
	"isograin/analysis/internal/repair/lettering"
)

// Lettering returns the areas that were left out of the region so far, counted from its corner.
func (c *Cleaner) Lettering() []lettering.Area { return c.lettering.Areas }

// removeLettering comes before the borders are removed, since a data bar's ground would pass for
// padding. It reaches back to the rows that are not yet handed on, and through the look-ahead.
func (c *Cleaner) removeLettering() {
	var sum float32
	usable, pending := 0, &c.survey.pending
	for i, rowSum := range pending.rowSums[:min(len(pending.rowSums), c.last-c.delivered)] {
		sum, usable = sum+rowSum, usable+c.row(c.delivered+i).usable
	}
	c.repeating = c.repeating[:0]
	for y := c.top + probeReach; y < c.last; y += probeSpacing {
		if c.row(y).repeats {
			c.repeating = append(c.repeating, y)
		}
	}
	seen := c.collimator.above.with(c.collimator.levelsIn(c.delivered, c.last))
	c.lettering.Search(lettering.Window{
		Rows: c.samples[c.delivered-c.first:], First: c.delivered, Top: c.top,
		Blocks: pending.blocks, MeanL: sum / float32(usable), Low: seen.low, High: seen.high, Repeating: c.repeating,
	})
	for _, area := range c.lettering.Areas {
		for y := max(area.Box.Min.Y, c.delivered); y < min(area.Box.Max.Y, c.last); y++ {
			c.row(y).leaveOut(area.Box.Min.X, area.Box.Max.X)
		}
	}
}

// aboveDataBar returns the window as if the frame ended where a data bar along its bottom begins.
func (c *Cleaner) aboveDataBar() window {
	w := c.window
	for _, area := range c.lettering.Areas {
		if end := area.Box.Min.Y; area.Kind == lettering.DataBar && area.Box.Max.Y == c.height && end < w.last {
			w.height, w.last, w.bottom = end, end, min(w.bottom, end)
			w.samples = w.samples[:max(end-w.first, 0)]
		}
	}
	return w
}
