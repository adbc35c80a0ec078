package v4l2

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// maxEntries ends a list that a faulty driver would continue for ever.
	maxEntries = 1024
	// rateTolerance lets 29.97 pass for 30.
	rateTolerance = 0.02
)

// Offer is a format that a camera has and that can be read.
type Offer struct {
	format pixelFormat
	// Sizes is empty if the driver does not list them.
	Sizes []Sizes
}

// Name returns the format's name.
func (o Offer) Name() string { return o.format.name }

// span is the values from least to most, in steps.
type span struct{ least, most, step int }

func (s span) has(n int) bool { return n >= s.least && n <= s.most && (n-s.least)%max(s.step, 1) == 0 }

// Sizes is one frame size, or a range of them.
type Sizes struct {
	width, height span
	// rates holds the least and most frames a second of each choice, where the driver lists them.
	rates [][2]float64
}

func (s Sizes) String() string {
	if s.width.least == s.width.most && s.height.least == s.height.most {
		return fmt.Sprintf("%d×%d", s.width.most, s.height.most)
	}
	return fmt.Sprintf("%d×%d to %d×%d in steps of %d×%d", s.width.least, s.height.least, s.width.most, s.height.most, s.width.step, s.height.step)
}

// Rates lists the frames a second, or is empty.
func (s Sizes) Rates() string {
	return join(s.rates, func(r [2]float64) string {
		if r[0] == r[1] {
			return fmt.Sprintf("%.4g", r[0])
		}
		return fmt.Sprintf("%.4g to %.4g", r[0], r[1])
	})
}

func join[T any](items []T, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, ", ")
}

// sizesWith returns the entry that holds a size. A driver that lists none may have any.
func (o Offer) sizesWith(width, height int) (Sizes, bool) {
	for _, s := range o.Sizes {
		if s.width.has(width) && s.height.has(height) {
			return s, true
		}
	}
	return Sizes{}, len(o.Sizes) == 0
}

func (s Sizes) reaches(fps float64) bool {
	return len(s.rates) == 0 || slices.ContainsFunc(s.rates, func(r [2]float64) bool { return r[1] >= fps*(1-rateTolerance) })
}

// offers returns the formats that can be read, the least processed first, and the codes of the others.
func (n node) offers() (offers []Offer, others []string) {
	var codes []fourCC
	for i := range uint32(maxEntries) {
		entry := fmtdesc{Index: i, Type: n.bufferType}
		if enumFormats.Do(n.fd, &entry) != nil {
			break
		}
		if _, known := formatWithCode(entry.PixelFormat); !known {
			others = append(others, entry.PixelFormat.String())
		}
		codes = append(codes, entry.PixelFormat)
	}
	for _, f := range pixelFormats {
		if slices.Contains(codes, f.code) {
			offers = append(offers, Offer{f, n.sizes(f.code)})
		}
	}
	return offers, others
}

func (n node) sizes(c fourCC) (list []Sizes) {
	for i := range uint32(maxEntries) {
		entry := frmsizeenum{Index: i, PixelFormat: c}
		if enumFrameSizes.Do(n.fd, &entry) != nil {
			break
		}
		v := func(i int) int { return int(min(entry.Values[i], math.MaxInt32)) }
		if entry.Type != enumDiscrete {
			return append(list, Sizes{width: span{v(0), v(1), v(2)}, height: span{v(3), v(4), v(5)}})
		}
		list = append(list, Sizes{span{v(0), v(0), 1}, span{v(1), v(1), 1}, n.rates(c, entry.Values[0], entry.Values[1])})
	}
	return list
}

func (n node) rates(c fourCC, width, height uint32) (rates [][2]float64) {
	for i := range uint32(maxEntries) {
		entry := frmivalenum{Index: i, PixelFormat: c, Width: width, Height: height}
		if enumFrameIntervals.Do(n.fd, &entry) != nil {
			break
		}
		if entry.Type != enumDiscrete {
			return append(rates, [2]float64{entry.Values[1].inverse(), entry.Values[0].inverse()})
		}
		rates = append(rates, [2]float64{entry.Values[0].inverse(), entry.Values[0].inverse()})
	}
	return rates
}

// inverse is 0 for a fraction that a driver has left empty.
func (f fract) inverse() float64 {
	if f.Numerator == 0 {
		return 0
	}
	return float64(f.Denominator) / float64(f.Numerator)
}

// choose returns the least processed format that meets the settings. If none is fast enough, the size alone decides.
// The current size stands in for one that is not set.
func choose(offers []Offer, others []string, s Settings, currentWidth, currentHeight int) (pixelFormat, error) {
	if len(offers) == 0 {
		return pixelFormat{}, fmt.Errorf("has no format that can be read, only [%s]; decode it with ffmpeg in a source of the kind \"command\"", strings.Join(others, ", "))
	}
	allowed := slices.DeleteFunc(slices.Clone(offers), func(o Offer) bool {
		return s.Format != "" && o.Name() != s.Format || s.Mosaic != "" && !o.format.raw
	})
	if len(allowed) == 0 {
		return pixelFormat{}, fmt.Errorf("has no format %s; set format to one of %s", cmp.Or(s.Format, "with a mosaic"), join(offers, Offer.Name))
	}
	var slow []Offer
	for _, o := range allowed {
		sizes, fits := o.sizesWith(cmp.Or(s.Width, currentWidth), cmp.Or(s.Height, currentHeight))
		if !fits && s.Width != 0 {
			continue
		}
		if sizes.reaches(s.FPS) {
			return o.format, nil
		}
		slow = append(slow, o)
	}
	if len(slow) > 0 {
		return slow[0].format, nil
	}
	var sizes []string
	for _, o := range allowed {
		for _, size := range o.Sizes {
			if !slices.Contains(sizes, size.String()) {
				sizes = append(sizes, size.String())
			}
		}
	}
	return pixelFormat{}, fmt.Errorf("has no size %d×%d in %s; set width and height to one of %s",
		s.Width, s.Height, cmp.Or(s.Format, "any format"), strings.Join(sizes, ", "))
}
