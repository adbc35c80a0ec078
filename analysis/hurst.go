package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"isograin/analysis/internal/hurst"
)

// HurstOptions are the settings of the method Hurst. The zero value is the default.
type HurstOptions struct {
	// Statistic gives the p-value and the verdict: "delta1" (the default) or "delta2".
	Statistic string
	// Subsampling is the spacing of a projection's samples, from 1 to 32 pixels; 0 means 4.
	// A finer one lowers the variance of the projection estimates and raises their bias.
	Subsampling int
}

// HurstResult holds the details of the method Hurst. A frame that cannot be tested
// has a Reason, and those of the estimates that exist.
type HurstResult struct {
	Reason Reason `json:"reason,omitempty"`
	// Statistic names the test that gave P.
	Statistic string  `json:"statistic,omitempty"`
	P         float64 `json:"p,omitempty"`
	// Line holds the Hurst index along the lines at 0, 45, 90 and 135 degrees.
	Line map[int]float64 `json:"line,omitempty"`
	// Projection holds the index, less ½, of the column means at 0 and the row means at 90.
	Projection map[int]float64 `json:"projection,omitempty"`
	// Delta1 compares the two projections, and Delta2 the higher of them with the
	// lower of the lines at 0 and 90 degrees.
	Delta1 *HurstTest `json:"delta1,omitempty"`
	Delta2 *HurstTest `json:"delta2,omitempty"`
	// NullHurst is the index of the isotropic field behind the thresholds and p-values:
	// the mean of Line, kept from 0.001 to 0.99.
	NullHurst       float64          `json:"null_hurst,omitempty"`
	OperatorScaling *OperatorScaling `json:"operator_scaling,omitempty"`
}

// HurstTest is the outcome of δ1 or δ2.
type HurstTest struct {
	Value float64 `json:"value"`
	// Threshold is the Value that a share Alpha of isotropic fields exceed.
	Threshold float64 `json:"threshold"`
	P         float64 `json:"p"`
}

// OperatorScaling reads the line estimates as those of a field that is smoother in one direction.
type OperatorScaling struct {
	// H2 is the highest line estimate, and H1 the one at right angles to it.
	H1 float64 `json:"h1"`
	H2 float64 `json:"h2"`
	// AngleDeg is the privileged direction, that of H2: 0, 45, 90 or 135.
	AngleDeg float64 `json:"angle_deg"`
	// Significant means that H2 exceeds all three other line estimates at the level Alpha.
	Significant bool `json:"significant"`
}

const (
	hurstDelta1, hurstDelta2 = "delta1", "delta2"
	defaultHurstSubsampling  = 4
	maxHurstSubsampling      = 32
)

type hurstMethod struct {
	statistic string
	alpha     float64
	geometry  hurst.Geometry
	tooSmall  bool
	stream    hurst.Stream
}

func newHurst(options Options) (published, error) {
	statistic := cmp.Or(strings.ToLower(options.Hurst.Statistic), hurstDelta1)
	spacing := cmp.Or(options.Hurst.Subsampling, defaultHurstSubsampling)
	switch {
	case statistic != hurstDelta1 && statistic != hurstDelta2:
		return nil, fmt.Errorf("unknown hurst statistic %q; the statistics are delta1 and delta2", options.Hurst.Statistic)
	case spacing < 1 || spacing > maxHurstSubsampling:
		return nil, fmt.Errorf("the hurst subsampling must be from 1 to %d pixels, not %d", maxHurstSubsampling, spacing)
	case options.Mask != nil:
		return nil, errors.New("the method hurst averages whole rows and columns, so it cannot take a mask; use an ROI")
	}
	return &hurstMethod{statistic: statistic, alpha: options.Alpha, geometry: hurst.Geometry{Spacing: spacing}}, nil
}

func (m *hurstMethod) begin(width, height int) error {
	m.geometry.Width, m.geometry.Height = width, height
	m.tooSmall = min(width, height) < m.geometry.MinSide()
	switch {
	case !m.tooSmall:
		m.stream.Reset(m.geometry)
	case m.geometry.Spacing > defaultHurstSubsampling:
		return fmt.Errorf("a hurst subsampling of %d needs %d pixels a side, but the region is %d×%d",
			m.geometry.Spacing, m.geometry.MinSide(), width, height)
	}
	return nil
}

// Row implements pyramid.Tap.
func (m *hurstMethod) Row(row []float32) {
	if !m.tooSmall {
		m.stream.Row(row)
	}
}

// end ignores the scale, which cancels in every ratio of variations.
func (m *hurstMethod) end(_ float64, tests *Tests) decision {
	tests.Hurst = m.result()
	return decision{reason: tests.Hurst.Reason, p: tests.Hurst.P}
}

func (m *hurstMethod) result() *HurstResult {
	if m.tooSmall {
		return &HurstResult{Reason: TooSmall}
	}
	estimates, finite := m.stream.Finish()
	if !finite {
		return &HurstResult{Reason: NonFinite}
	}
	r := &HurstResult{Line: hurstByAngle(estimates.Line[:]), Projection: hurstByAngle(estimates.Projection[:])}
	if len(r.Line) < len(estimates.Line) || len(r.Projection) < len(estimates.Projection) {
		r.Reason = Flat
		return r
	}
	null := hurst.NewNull(m.geometry, (r.Line[0]+r.Line[45]+r.Line[90]+r.Line[135])/4)
	r.NullHurst = null.Hurst
	r.Delta1 = m.test(r.Projection[0]-r.Projection[90], null.Delta1P)
	r.Delta2 = m.test(max(r.Projection[0], r.Projection[90])-min(r.Line[0], r.Line[90]), null.Delta2P)
	r.Statistic, r.P = m.statistic, r.Delta1.P
	if m.statistic == hurstDelta2 {
		r.P = r.Delta2.P
	}
	smoothest := 0
	for i, line := range estimates.Line {
		if line.Value > estimates.Line[smoothest].Value {
			smoothest = i
		}
	}
	angle := hurst.Directions[smoothest].AngleDeg
	r.OperatorScaling = &OperatorScaling{
		H1: r.Line[(angle+90)%180], H2: r.Line[angle], AngleDeg: float64(angle),
		Significant: null.StandsOut(estimates.Line, smoothest, m.alpha),
	}
	return r
}

func (m *hurstMethod) test(difference float64, p func(delta float64) float64) *HurstTest {
	delta := math.Abs(difference)
	return &HurstTest{Value: delta, Threshold: hurst.Threshold(p, m.alpha), P: p(delta)}
}

func hurstByAngle(estimates []hurst.Estimate) map[int]float64 {
	byAngle := make(map[int]float64, len(estimates))
	for i, estimate := range estimates {
		if estimate.Exists {
			byAngle[hurst.Directions[i].AngleDeg] = estimate.Value
		}
	}
	return byAngle
}
