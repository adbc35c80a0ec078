package tiff

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"strings"

	"isograin/internal/codec/raster"
)

// A stack is uncompressed frames that follow the first one back to back, with
// their number announced on the first page. Such frames can be found without
// directories of their own, which big stacks lack and cut ones have lost.
// A nil stack holds nothing.
type stack struct {
	first         *page
	offset, count int64
	// hasDirectories means that the whole file has one for each frame.
	hasDirectories bool
}

func newStack(p *page, dir *directory, description string) *stack {
	s := &stack{first: p, offset: p.contiguousOffset()}
	s.count, s.hasDirectories = announcedFrames(dir, description)
	// tifffile puts the second directory right after the last frame, and OME-XML later still.
	const maxAlignment, maxSoftware = 16, 16
	if gap := dir.next - s.offset; description == "" && gap%s.frameSize() < maxAlignment && bytes.HasPrefix(dir.bytes(tagSoftware, maxSoftware), []byte("tifffile")) {
		s.count, s.hasDirectories = gap/s.frameSize(), true
	}
	s.count = min(s.count, raster.MaxPages+1)
	// A page taken out of a stack keeps the description, but has its directory
	// where the other frames would be.
	if s.count < 2 || s.offset == 0 || s.covers(dir.start) {
		return nil
	}
	return s
}

// announcedFrames understands ImageJ, MetaMorph and the Python package tifffile.
func announcedFrames(dir *directory, description string) (count int64, hasDirectories bool) {
	if j := asImageJ(description); j != nil {
		return j.count("images"), false
	}
	var series struct {
		Shape     []float64
		Truncated bool
	}
	if json.Unmarshal([]byte(strings.TrimRight(description, "\x00")), &series) == nil && series.Shape != nil {
		samples := 1.0
		for _, length := range series.Shape {
			samples *= length
		}
		perFrame := dir.value(tagWidth, 1) * dir.value(tagHeight, 1) * dir.value(tagSamplesPerPixel, 1)
		return int64(max(0, min(samples/float64(perFrame), raster.MaxPages+1))), !series.Truncated
	}
	return dir.count(tagMetaMorphPlanes), false
}

func (s *stack) frameSize() int64 { return s.first.rowSize * int64(s.first.height) }

func (s *stack) covers(offset int64) bool {
	return offset >= s.offset && offset-s.offset < s.count*s.frameSize()
}

// agrees reports whether a page is where the stack has frame index.
func (s *stack) agrees(index int64, p *page, dir *directory) bool {
	return s != nil && index < s.count && !s.covers(dir.start) && p.contiguousOffset() == s.offset+index*s.frameSize()
}

// holds reports whether the stack can supply frame index, given the offset of
// the directory that could not be read, or 0.
func (s *stack) holds(index, lostDirectory int64) bool {
	return s != nil && index < s.count && !s.covers(lostDirectory) && (lostDirectory != 0 || !s.hasDirectories)
}

// page returns frame index as a page of one strip.
func (s *stack) page(index int64) (*page, error) {
	p, offset := *s.first, s.offset+index*s.frameSize()
	p.segmentHeight, p.perPlane, p.sizes = p.height, 1, &array{}
	p.offsets = &array{count: 1, size: 8, window: binary.LittleEndian.AppendUint64(nil, uint64(offset))}
	return &p, p.src.Check(offset, s.frameSize())
}

// contiguousOffset returns where the page's rows start if they are stored
// plainly and in one piece, and otherwise 0.
func (p *page) contiguousOffset() int64 {
	if !p.isPlain() || p.planar {
		return 0
	}
	var start, end int64
	for i := range p.perPlane {
		s, err := p.segment(i)
		if err != nil || i > 0 && s.offset != end {
			return 0
		}
		if i == 0 {
			start = s.offset
		}
		end = s.offset + s.size
	}
	return start
}
