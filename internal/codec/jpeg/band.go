package jpeg

import (
	"errors"
	"slices"
)

// A component is one channel of the image, with the rows decoded last.
type component struct {
	id, quantTable byte
	across, down   int // sampling factors

	samples            []uint16 // nil if the grey image does not need them
	stride, rows       int
	stretched, squared []uint16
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

// squareRow is row with the samples averaged over square blocks. Colours that
// are coarser along one axis would give any texture a direction.
func (p *picture) squareRow(c *component, y int) []uint16 {
	side := max(p.across/c.across, p.down/c.down)
	if c.across*p.down == c.down*p.across || side%2 != 0 { // a band holds whole blocks of 2 or 4
		return p.row(c, y)
	}
	if y%side != 0 {
		return c.squared
	}
	if c.squared == nil {
		c.squared = make([]uint16, p.width)
	}
	for left := 0; left < p.width; left += side {
		sum := side * side / 2
		for i := range side * side {
			sum += int(c.samples[(y+i/side)*c.down/p.down%c.rows*c.stride+min(left+i%side, p.width-1)*c.across/p.across])
		}
		for x := left; x < min(left+side, p.width); x++ {
			c.squared[x] = uint16(sum / (side * side))
		}
	}
	return c.squared
}
