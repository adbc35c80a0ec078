package tiff

import (
	"io"

	"isograin/internal/codec/raster"
)

// planeReader returns the stored rows of the plane that starts at segment first.
func (p *page) planeReader(first int64) io.Reader {
	switch {
	case p.isPlain():
		return &plainStrips{page: p, next: first, end: first + p.perPlane}
	case p.isTiled():
		return p.tileRows(first)
	}
	strips := newSegmentReader(p)
	return raster.Rows(p.height, int(p.rowSize), func(y int, row []byte) error {
		if y%p.segmentHeight == 0 {
			if err := strips.open(first + int64(y/p.segmentHeight)); err != nil {
				return err
			}
		}
		return strips.readRow(row)
	})
}

// tileRows decodes one row of tiles at a time.
func (p *page) tileRows(first int64) io.Reader {
	var band, tileRow []byte
	tiles, rowSize := newSegmentReader(p), int(p.rowSize)
	fillBand := func(first int64) error {
		if band == nil {
			band, tileRow = make([]byte, min(p.segmentHeight, p.height)*rowSize), make([]byte, p.segmentRowSize)
		}
		for column := range p.across {
			if err := tiles.open(first + column); err != nil {
				return err
			}
			for y := range tiles.rowsLeft {
				if err := tiles.readRow(tileRow); err != nil {
					return err
				}
				copy(band[y*rowSize:][column*p.segmentRowSize:rowSize], tileRow)
			}
		}
		return nil
	}
	return raster.Rows(p.height, rowSize, func(y int, row []byte) error {
		if y%p.segmentHeight == 0 {
			if err := fillBand(first + int64(y/p.segmentHeight)*p.across); err != nil {
				return err
			}
		}
		copy(row, band[y%p.segmentHeight*rowSize:])
		return nil
	})
}

// plainStrips reads uncompressed strips straight into the caller's buffer, with
// one system call for as many as are adjacent.
type plainStrips struct {
	page         *page
	next, end    int64 // segments
	offset, left int64 // the run of bytes being read
}

func (r *plainStrips) Read(p []byte) (int, error) {
	for r.left < int64(len(p)) && r.next < r.end {
		s, err := r.page.segment(r.next)
		if err != nil {
			return 0, err
		}
		if r.left == 0 {
			r.offset = s.offset
		} else if s.offset != r.offset+r.left {
			break
		}
		r.left += s.size
		r.next++
	}
	if r.left == 0 && r.next == r.end {
		return 0, io.EOF
	}
	n := min(int64(len(p)), r.left)
	if err := r.page.src.Fill(p[:n], r.offset); err != nil {
		return 0, err
	}
	r.offset += n
	r.left -= n
	return int(n), nil
}
