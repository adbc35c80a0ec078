// Package tiff reads TIFF 6.0 and BigTIFF files, with the deflate, zstd, JPEG
// and floating-point extensions, and the stacks of ImageJ and similar writers.
//
// A page's pixels are stored in segments, which are strips or tiles.
package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"isograin/internal/codec/raster"
)

const (
	bigTIFFVersion = 43
	maxDescription = 64 << 10
	// maxSharing limits how often segments may reuse the bytes of the file.
	// Without it, a small file could take hours to read.
	maxSharing = 16
	// freeBytes may be read besides, so that a tiny file is not held to that ratio.
	freeBytes = 1 << 20
)

// Writers leave an offset at zero until they have written what it points to.
var errUnwritten = fmt.Errorf("%w: part of the image has not been written", raster.ErrTruncated)

type decoder struct {
	container
	request raster.Request
	next    int64 // the next directory, or 0
	visited map[int64]bool
	frames  int64
	stack   *stack
	budget  int64 // bytes of segments still allowed

	imageJ imageJ
	ome    *ome
	lsm    *lsm
	// spacing is what the first page says of all.
	spacing  raster.Spacing
	previews previewFinder
	// shaped says that the file is an array whose planes tifffile took for the samples of a colour.
	shaped bool
	// descriptionErr is for a description that was cut off, and comes after the last page.
	descriptionErr error
	latest         *page
	position       int // of its directory in the file
}

// Open returns the decoder of a file that starts with a TIFF or BigTIFF magic number.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	header, err := src.Bytes(0, 8)
	if err != nil {
		return nil, err
	}
	c := container{Source: src, bigEndian: header[0] == 'M', offsetSize: 4}
	if c.number(header[2:4]) == bigTIFFVersion {
		if c.offsetSize = c.number(header[4:6]); c.offsetSize != 8 {
			return nil, fmt.Errorf("BigTIFF with %d-byte offsets is not supported", c.offsetSize)
		}
	}
	first, err := src.Bytes(c.offsetSize, c.offsetSize)
	if err != nil {
		return nil, err
	}
	if c.number(first) == 0 {
		return nil, errUnwritten
	}
	return &decoder{container: c, request: request, next: c.number(first), visited: map[int64]bool{}, budget: maxSharing*src.Size() + freeBytes}, nil
}

func (d *decoder) Next() (raster.Page, error) {
	p, err := d.nextPage()
	position := len(d.visited) - 1
	if ended := err == io.EOF || errors.Is(err, raster.ErrTruncated); ended && d.stack.holds(d.frames, d.next) {
		p, err = d.stack.page(d.frames)
		position = int(d.frames)
	}
	switch {
	case err == io.EOF && d.frames == 0:
		return raster.Page{}, errors.New("the TIFF holds only thumbnails or masks")
	case err == io.EOF && d.descriptionErr != nil:
		return raster.Page{}, d.descriptionErr
	case err != nil:
		return raster.Page{}, err
	}
	if d.position = position; p == preview {
		return d.previewPage()
	}
	d.frames++
	d.latest = p
	return d.requestedPage()
}

// nextPage leaves d.next at a directory that it fails to read.
func (d *decoder) nextPage() (*page, error) {
	for d.next != 0 {
		if d.visited[d.next] {
			return nil, errors.New("damaged TIFF: its pages form a loop")
		}
		if len(d.visited) == raster.MaxPages {
			return nil, raster.ErrTooManyPages
		}
		p, next, err := d.readPage(d.next)
		if err != nil {
			return nil, err
		}
		d.visited[d.next], d.next = true, next
		if p != nil {
			return p, nil
		}
	}
	return nil, io.EOF
}

// readPage returns no page for a directory that is not a frame.
func (d *decoder) readPage(offset int64) (p *page, next int64, err error) {
	dir, err := readDirectory(d.container, offset)
	if err != nil {
		return nil, 0, err
	}
	if err := d.spend(dir.end - dir.start); err != nil {
		return nil, 0, err
	}
	if isAuxiliary(dir) {
		return nil, dir.next, dir.err
	}
	var description string
	if d.frames == 0 && d.ome == nil {
		description = d.readDescription(dir)
	}
	if d.previews.isPreview(dir) || d.ome.isPreview(len(d.visited)) {
		return preview, dir.next, cmp.Or(dir.err, d.spend(dir.extra))
	}
	if d.frames == 0 {
		d.lsm, d.shaped = readLSM(dir), hasPlanesAsColours(dir, description)
	}
	d.lsm.mend(dir)
	if p, err = newPage(dir, d.imageJ != nil || d.lsm != nil); err != nil {
		return nil, 0, err
	}
	p.ledger = d.request.Ledger
	if err := cmp.Or(d.lsm.checkOrder(p), p.checkSegments(d.spend)); err != nil {
		d.stack = nil // the directory is whole, and knows best
		return nil, 0, err
	}
	if err := cmp.Or(d.describe(p, dir, description), d.spend(dir.extra)); err != nil {
		return nil, 0, err
	}
	if d.frames == 0 {
		d.stack = newStack(p, dir, description)
		if d.stack == nil && dir.next == 0 && dir.count(tagMetaMorphPlanes) > 1 {
			return nil, 0, errors.New("compressed MetaMorph stacks are not supported")
		}
	} else if !d.stack.agrees(d.frames, p, dir) {
		d.stack = nil
	}
	return p, dir.next, nil
}

// readDescription returns the start of the first page's text, which describes the whole file.
func (d *decoder) readDescription(dir *directory) string {
	const minDirectorySize = 64
	text := dir.anyArray(tagDescription)
	// OME writers put it last, so a cut costs the description before any page.
	if dir.err == raster.ErrTruncated && dir.next != 0 && photometricOf(dir) != palette {
		d.descriptionErr, dir.err = dir.err, nil
		return ""
	}
	description := string(dir.bytes(tagDescription, maxDescription))
	if d.imageJ = asImageJ(description); isOME(description) && text.window == nil {
		// The parser's buffer doubles as it grows, and an element's struct is larger than its text.
		const bytesPerXMLByte = 10
		if err := d.request.Ledger.Reserve(bytesPerXMLByte * min(text.count*text.size, maxOMEXML)); err != nil {
			dir.fail(err)
			return ""
		}
		d.ome = readOME(d.Section(text.offset, text.count*text.size), min(d.Size()/minDirectorySize+1, raster.MaxPages))
	}
	return description
}

func (d *decoder) spend(bytes int64) error {
	if d.budget -= bytes; d.budget < 0 {
		return fmt.Errorf("the TIFF is over the limit of using the same bytes %d times", maxSharing)
	}
	return nil
}

// isAuxiliary reports whether a directory is a thumbnail or a transparency mask.
func isAuxiliary(dir *directory) bool {
	const reducedFlag, maskFlag, reducedType = 1, 4, 2
	return dir.value(tagNewSubfileType, 0)&(reducedFlag|maskFlag) != 0 || dir.value(tagSubfileType, 0) == reducedType
}
