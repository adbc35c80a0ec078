package analysis

import (
	"errors"
	"fmt"
	"slices"

	"isograin/analysis/internal/pyramid"
)

// Method names a test.
type Method string

// The methods.
const (
	// Contrast is the default, made for camera frames.
	Contrast Method = "contrast"
	// Fisher is the test of Richard (2016).
	Fisher Method = "fisher"
	// Wavelet is the test of Thon, Geilhufe and Percival (2015).
	Wavelet Method = "wavelet"
	// Hurst is the estimates and tests of Biermé and Richard (2011).
	Hurst Method = "hurst"
)

// Tests holds the details of each published method that was asked for. They are
// new for each frame.
type Tests struct {
	Fisher  *FisherResult  `json:"fisher,omitempty"`
	Wavelet *WaveletResult `json:"wavelet,omitempty"`
	Hurst   *HurstResult   `json:"hurst,omitempty"`
	// Undecided gives the reason of each method but the first that could not test the frame.
	Undecided map[Method]Reason `json:"undecided,omitempty"`
}

// published is a method from the literature, which takes a frame's rows itself.
type published interface {
	// begin prepares for a region of this size. It fails if options that differ from
	// the defaults do not fit; a region too small for the defaults ends as undecided.
	begin(width, height int) error
	pyramid.Tap
	// end stores the details in tests. The rows were multiplied by scale.
	end(scale float64, tests *Tests) decision
}

// decision is what a method adds to the verdict.
type decision struct {
	// reason, unless empty, says why the frame could not be tested.
	reason Reason
	p      float64
	// anisotropic is for the Analyzer to set.
	anisotropic bool
}

// newPublished returns the test for any method but Contrast, or what is wrong with its options.
func newPublished(method Method, options Options) (published, error) {
	switch method {
	case Fisher:
		return newFisher(options)
	case Wavelet:
		return newWavelet(options)
	case Hurst:
		return newHurst(options)
	}
	return nil, fmt.Errorf("unknown method %q; the methods are contrast, fisher, wavelet and hurst", method)
}

// publishedTests returns the tests of options.Methods other than Contrast, in order.
func publishedTests(options Options) ([]published, error) {
	if len(options.Methods) == 0 {
		return nil, errors.New("no method is named")
	}
	var tests []published
	for i, method := range options.Methods {
		if slices.Contains(options.Methods[:i], method) {
			return nil, fmt.Errorf("the method %s is named twice", method)
		}
		if method == Contrast {
			continue
		}
		test, err := newPublished(method, options)
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	return tests, nil
}
