package jpeg

import (
	"errors"
	"slices"
)

// A component is one channel of the image, with the rows decoded last.
type component struct {
	id, quantTable byte
	across, down   int // sampling factors

	samples      []uint16 // nil if the grey image does not need them
	stride, rows int
	stretched    []uint16
}

func (c *component) hold(stride, rows int) {
	c.samples, c.stride, c.rows = make([]uint16, stride*rows), stride, rows
}

// A band decodes one scan, so many rows of the image at a time. Scans read
// their own parts of the data, so several can advance side by side.
type band struct {
	height int
	decode func() error
}

func (p *picture) bandsOf(used []*component) (bands []band, err error) {
	for _, c := range used {
		if c.samples != nil {
			continue // it shares a scan with an earlier one
		}
		i := slices.IndexFunc(p.scans, func(s *scan) bool { return slices.Contains(s.components, c) })
		if i < 0 {
			return nil, damaged("a component has no data")
		}
		var b band
		switch s := p.scans[i]; {
		case p.usesDCT():
			b, err = p.sequentialBand(s, used)
		case slices.ContainsFunc(p.components, func(c *component) bool { return c.across != p.across || c.down != p.down }),
			len(s.components) > 1 && p.across*p.down > 1:
			err = errors.New("lossless JPEG and JPEG-LS with subsampled colours are not supported")
		case p.process == losslessFrame:
			b, err = p.losslessBand(s)
		default:
			b, err = p.lsBand(s)
		}
		if err != nil {
			return nil, err
		}
		bands = append(bands, b)
	}
	return bands, nil
}

// row returns a component's samples for row y of the image, repeating those of a subsampled one.
func (p *picture) row(c *component, y int) []uint16 {
	row := c.samples[y*c.down/p.down%c.rows*c.stride:]
	if c.across == p.across {
		return row[:p.width]
	}
	if c.stretched == nil {
		c.stretched = make([]uint16, p.width)
	}
	for x := range c.stretched {
		c.stretched[x] = row[x*c.across/p.across]
	}
	return c.stretched
}
