package result

import (
	"fmt"
	"math"

	"isograin/analysis"
)

// Segmentation says where the frame is oriented.
type Segmentation struct {
	Method           analysis.Method `json:"method"`
	WindowPx         int             `json:"window_px"`
	OrientedFraction float64         `json:"oriented_fraction"`
	OrderParameter   *float64        `json:"order_parameter"`
	AngleDeg         *float64        `json:"angle_deg"`
	// Histogram holds the oriented area's shares in equal bins from 0° to 180°.
	Histogram []float64 `json:"histogram"`
	// Regions lists the largest of RegionCount, and RegionsCapped says that some are left out.
	Regions       []Region `json:"regions"`
	RegionCount   int64    `json:"region_count"`
	RegionsCapped bool     `json:"regions_capped"`
	// Output is what the paths of the frame's files begin with, if any were written.
	Output string `json:"output,omitempty"`
}

// Region is one connected part of the mask.
type Region struct {
	X        int     `json:"x"`
	Y        int     `json:"y"`
	Width    int     `json:"width"`
	Height   int     `json:"height"`
	AreaPx   int64   `json:"area_px"`
	AngleDeg float64 `json:"angle_deg"`
	Strength float64 `json:"strength"`
}

// SetSegmentation adds the frame's segmentation.
func (r *Record) SetSegmentation(s *analysis.Segmentation) {
	r.Segmentation = NewSegmentation(s)
	if s.Method != analysis.Contrast {
		r.warnOfPixelGrid("the regions and their angles are affected")
	}
}

// NewSegmentation returns the record of a segmentation. Reusing s does not change it.
func NewSegmentation(s *analysis.Segmentation) *Segmentation {
	record := &Segmentation{
		Method: s.Method, WindowPx: s.WindowPx, OrientedFraction: shorten(s.OrientedFraction),
		Histogram: make([]float64, len(s.Histogram)), Regions: make([]Region, len(s.Regions)),
		RegionCount: s.RegionCount, RegionsCapped: s.RegionCount > int64(len(s.Regions)),
	}
	if s.RegionCount > 0 {
		record.OrderParameter, record.AngleDeg = new(shorten(s.OrderParameter)), new(shortenAngle(s.AngleDeg))
	}
	for i, share := range s.Histogram {
		record.Histogram[i] = math.Round(share*1e5) / 1e5
	}
	for i, r := range s.Regions {
		record.Regions[i] = Region{r.Box.Min.X, r.Box.Min.Y, r.Box.Dx(), r.Box.Dy(), r.AreaPx, shortenAngle(r.AngleDeg), shorten(r.Strength)}
	}
	return record
}

func (s *Segmentation) summary() string {
	if s.OrderParameter == nil || s.AngleDeg == nil {
		return "no oriented region"
	}
	regions := fmt.Sprint(s.RegionCount, " regions")
	if s.RegionCount == 1 {
		regions = "1 region"
	}
	return fmt.Sprintf("%.1f%% oriented in %s, around %s° (order %.2f)", 100*s.OrientedFraction, regions, angleText(*s.AngleDeg), *s.OrderParameter)
}
