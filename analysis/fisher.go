package analysis

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"isograin/analysis/internal/fisher"
)

// FisherOptions are the settings of the method Fisher. The zero value is the default.
type FisherOptions struct {
	// Filter is "L1,L2", the orders of the differences across and along each lag: one
	// of "0,2" (the default), "1,1", "0,3", "1,2", "0,4", "1,3" and "2,2". It cancels
	// polynomial trends of a degree below L1 + L2.
	Filter string
	// MinScale and MaxScale bound the length of the lags in pixels. The defaults
	// are 1 and 6, and the limit is 32.
	MinScale, MaxScale float64
	// Directions is 4 (the default) for 0°, 45°, 90° and 135°, or 2 for 0° and 90°.
	// The filters "1,1" and "2,2" have only two: 0° and 45°.
	Directions int
}

// FisherResult holds the details of the method Fisher, which fits
// log W = Hurst·log |u|² + intercept to the variations W of the lags u.
type FisherResult struct {
	// F compares an intercept for each direction with one for all. Under isotropy
	// it has DF1 and DF2 degrees of freedom.
	F   float64 `json:"f"`
	DF1 int     `json:"df1"`
	DF2 int     `json:"df2"`
	P   float64 `json:"p"`
	// Hurst is the slope, and HurstSE its standard error.
	Hurst   float64 `json:"hurst"`
	HurstSE float64 `json:"hurst_se"`
	// LackOfFit is the weighted sum of the squared residuals. If the model holds,
	// it is χ² with DF2 degrees of freedom, which gives LackOfFitP.
	LackOfFit  float64 `json:"lack_of_fit"`
	LackOfFitP float64 `json:"lack_of_fit_p"`
	// ModelHolds is false when LackOfFitP is below Alpha. A large P then says
	// nothing for isotropy, and Warning puts that in a sentence.
	ModelHolds bool   `json:"model_holds"`
	Warning    string `json:"warning,omitempty"`
	Filter     string `json:"filter"`
	// Pixels counts the pixels at which every stencil fits.
	Pixels     int64             `json:"pixels"`
	Intercepts []FisherIntercept `json:"intercepts"`
	Variations []FisherVariation `json:"variations"`
}

// FisherIntercept is the fitted log W at a lag of one pixel, with its standard error.
// It is lowest along the structures.
type FisherIntercept struct {
	// AngleDeg is the direction of the lags.
	AngleDeg  float64 `json:"angle_deg"`
	Intercept float64 `json:"intercept"`
	SE        float64 `json:"se"`
}

// FisherVariation is the mean square W of the increments for the lag (DX, DY), with y running up.
type FisherVariation struct {
	DX int     `json:"dx"`
	DY int     `json:"dy"`
	W  float64 `json:"w"`
}

const (
	// fisherMinSide is the least side of the pixels at which every stencil fits. With
	// the defaults, that asks for the same 24×24 image as Contrast does.
	fisherMinSide = 12
	fisherWarning = "the variations do not follow a power law, as happens with blur, noise or objects of one size; " +
		"the test is then blind, so a large p is no evidence of isotropy"
)

// fisherTest joins the streaming to the fit.
type fisherTest struct {
	design *fisher.Design
	stream *fisher.Stream
	fitter *fisher.Fitter
	alpha  float64
	masked bool
	// enlarged says that the options need a larger image than the defaults.
	enlarged bool
	fits     bool
}

func (o FisherOptions) design() (*fisher.Design, error) {
	filter, err := fisher.ParseFilter(cmp.Or(o.Filter, "0,2"))
	if err != nil {
		return nil, err
	}
	return fisher.NewDesign(filter, cmp.Or(o.MinScale, 1), cmp.Or(o.MaxScale, 6), o.Directions)
}

func newFisher(options Options) (published, error) {
	design, err := options.Fisher.design()
	if err != nil {
		return nil, fmt.Errorf("fisher: %w", err)
	}
	standard, err := FisherOptions{}.design()
	if err != nil {
		return nil, err
	}
	return &fisherTest{
		design: design, stream: fisher.NewStream(design), fitter: fisher.NewFitter(design),
		alpha: options.Alpha, masked: options.Mask != nil,
		enlarged: design.Footprint.Dx() > standard.Footprint.Dx() || design.Footprint.Dy() > standard.Footprint.Dy(),
	}, nil
}

func (t *fisherTest) begin(width, height int) error {
	interior := t.design.Interior(width, height)
	if t.fits = min(interior.X, interior.Y) >= fisherMinSide; t.fits {
		t.stream.Begin(width)
	} else if t.enlarged && width > 0 && height > 0 {
		least := image.Pt(width+fisherMinSide, height+fisherMinSide).Sub(interior)
		return fmt.Errorf("fisher: the filter %s at these scales needs %d×%d pixels, not %d×%d; lower the largest scale",
			t.design.Filter, least.X, least.Y, width, height)
	}
	return nil
}

func (t *fisherTest) Row(row []float32) {
	if t.fits {
		t.stream.Row(row)
	}
}

func (t *fisherTest) end(scale float64, tests *Tests) decision {
	totals := t.stream.Totals()
	if reason := t.untestable(totals); reason != "" {
		return decision{reason: reason}
	}
	variations := totals.Variations()
	var fit fisher.Fit
	// Without their common power of two, the logs are the same in every sample format.
	_, exponent := math.Frexp(slices.Max(variations))
	t.fitter.Fit(&fit, floats.ScaleTo(make([]float64, len(variations)), math.Ldexp(1, -exponent), variations), totals.Support)
	_, scaleExponent := math.Frexp(scale)
	offset := float64(exponent-2*(scaleExponent-1)) * math.Ln2
	result := &FisherResult{
		F: fit.F, P: fit.P, Hurst: fit.Hurst.Value, HurstSE: fit.Hurst.SE,
		LackOfFit: fit.LackOfFit, LackOfFitP: fit.LackOfFitP, ModelHolds: fit.LackOfFitP >= t.alpha,
		Filter: t.design.Filter.String(), Pixels: totals.Support.Pixels,
	}
	result.DF1, result.DF2 = t.design.Freedom()
	if !result.ModelHolds {
		result.Warning = fisherWarning
	}
	for i, direction := range t.design.Directions {
		intercept := fit.Intercepts[i]
		result.Intercepts = append(result.Intercepts, FisherIntercept{direction.AngleDeg, intercept.Value + offset, intercept.SE})
	}
	for i, lag := range t.design.Lags {
		result.Variations = append(result.Variations, FisherVariation{lag.DX, lag.DY, min(variations[i]/scale/scale, math.MaxFloat64)})
	}
	tests.Fisher = result
	return decision{p: fit.P}
}

func (t *fisherTest) untestable(totals *fisher.Totals) Reason {
	scarce := totals.Support.Pixels < fisherMinSide*fisherMinSide
	switch {
	case !t.fits:
		return TooSmall
	case t.masked && totals.Finite == 0:
		return AllMasked
	case t.masked && scarce:
		return TooSmall
	case scarce || totals.Overflowed():
		return NonFinite
	case totals.Flat(t.design):
		return Flat
	}
	return ""
}
