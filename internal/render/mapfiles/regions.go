package mapfiles

import (
	"fmt"
	"io"

	"isograin/internal/message/result"
)

// writeRegions writes numbers only, so no cell needs quoting or can be taken for a formula.
func writeRegions(w io.Writer, regions []result.Region) error {
	_, err := fmt.Fprintln(w, "region,x,y,width,height,area_px,angle_deg,strength")
	for i := 0; err == nil && i < len(regions); i++ {
		r := regions[i]
		_, err = fmt.Fprintf(w, "%d,%d,%d,%d,%d,%d,%v,%v\n", i+1, r.X, r.Y, r.Width, r.Height, r.AreaPx, r.AngleDeg, r.Strength)
	}
	return err
}
