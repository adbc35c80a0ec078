package isg1

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"isograin/device/internal/mjpeg"
	"isograin/internal/driver"
)

const (
	// holdTime is how long an intact frame waits for an incomplete one that seems to
	// contain it. Either that was cut, or this is a part of its pixels.
	holdTime = 500 * time.Millisecond
	// maxOpen limits the incomplete frames that overlap, and so how often a byte enters a CRC.
	maxOpen = 16
	// maxCandidates limits the headers that wait behind an incomplete frame.
	maxCandidates = 1024
	// maxHopeless is how many frames in a row may be damaged before the next no longer counts as progress.
	maxHopeless = 3
)

// ErrNoise is the damage of a stretch of bytes without an intact header.
var ErrNoise = errors.New("bytes arrive that are not ISG1 frames")

var (
	errCut     = errors.New("an ISG1 frame is cut short")
	errPayload = errors.New("an ISG1 frame fails its CRC: it was cut short or changed on the way")
)

// candidate is a header with a right CRC. Offsets count from the start of the stream.
type candidate struct {
	header
	start, end int64
	// settled says that the frame is known to be intact, or to have damage.
	settled bool
	damage  error
	// time is when the header was seen, and settledAt when the frame was found intact.
	time, settledAt time.Time
}

// Parser finds every intact frame in time linear in the stream's length. It follows
// each header, also one inside another frame's announced length. It is a
// stream.Parser, and its zero value is ready.
type Parser struct {
	// candidates are in the order of their starts.
	candidates []candidate
	// base is the offset of the first byte not yet used, and scanned that of the first where a header may yet start.
	base, scanned int64
	// explained is the end of the last frame, whole or not. What lies beyond it, before a header, is noise.
	explained int64
	inNoise   bool
	hopeless  int
	jpeg      mjpeg.Decoder
}

// Receiving reports whether a frame is on its way that may well be intact.
func (p *Parser) Receiving() bool { return len(p.candidates) > 0 && p.hopeless < maxHopeless }

// Parse implements stream.Parser.
func (p *Parser) Parse(data []byte, ended bool) (int, *driver.Capture, error) {
	capture := p.report(data)
	for capture == nil && (p.advance(data, ended) || p.giveUp(ended)) {
		capture = p.report(data)
	}
	keep := p.scanned
	if len(p.candidates) > 0 {
		keep = p.candidates[0].start
	}
	used := int(keep - p.base)
	p.base = keep
	return used, capture, nil
}

// report returns what comes next in the stream, if that is settled.
func (p *Parser) report(data []byte) *driver.Capture {
	next := p.scanned
	if len(p.candidates) > 0 {
		next = p.candidates[0].start
	}
	if next > p.explained && !p.inNoise {
		p.inNoise = true
		return &driver.Capture{Damage: ErrNoise}
	}
	if len(p.candidates) == 0 || !p.candidates[0].settled {
		return nil
	}
	c := p.candidates[0]
	p.candidates = slices.Delete(p.candidates, 0, 1)
	// The payload of a header that is refused has no known end, and is not counted again.
	p.explained, p.inNoise = c.end, c.end == c.start+headerSize
	capture := &driver.Capture{Damage: c.damage, Time: c.time, Counter: c.counter, Counted: true}
	if c.damage != nil {
		p.hopeless = min(p.hopeless+1, maxHopeless)
		return capture
	}
	p.hopeless = 0
	payload := p.payload(data, c)[:c.length]
	capture.Decode = func(into *driver.Buffer) error {
		if c.format == formatJPEG {
			return p.jpeg.Decode(payload, into)
		}
		return into.Fill(c.shape(), payload)
	}
	return capture
}

// payload returns a complete frame's payload with its CRC.
func (p *Parser) payload(data []byte, c candidate) []byte {
	return data[c.start+headerSize-p.base : c.end-p.base]
}

// advance handles the next header, or the next end of a frame, whichever is first
// in the stream. It reports whether anything changed.
func (p *Parser) advance(data []byte, ended bool) bool {
	if len(p.candidates) >= maxCandidates {
		return p.giveUp(true)
	}
	limit, due := p.base+int64(len(data)), -1
	for i := range p.candidates {
		if c := &p.candidates[i]; !c.settled && c.end <= limit {
			limit, due = c.end, i
		}
	}
	before := p.scanned
	if p.findHeader(data, limit, ended) {
		p.add(readHeader(data[p.scanned-p.base:]))
		p.scanned++
	} else if due >= 0 {
		p.settle(data, due)
		return true
	}
	return p.scanned > before
}

// findHeader moves scanned to the next intact header that starts before limit, or
// else as far as none can start.
func (p *Parser) findHeader(data []byte, limit int64, ended bool) bool {
	for ; p.scanned < limit; p.scanned++ {
		rest := data[p.scanned-p.base:]
		window := rest[:min(len(rest), int(limit-p.scanned)+len(Magic)-1)]
		at := bytes.Index(window, []byte(Magic))
		if at < 0 {
			at = max(0, len(window)-len(Magic)+1)
		}
		p.scanned += int64(at)
		switch rest = rest[at:]; {
		case p.scanned == limit:
			return false
		case len(rest) < headerSize && !ended:
			return false
		case len(rest) >= headerSize && bytes.HasPrefix(rest, []byte(Magic)) && endsInItsCRC(rest[:headerSize]):
			return true
		}
	}
	return false
}

func (p *Parser) add(h header) {
	c := candidate{header: h, start: p.scanned, end: p.scanned + headerSize, damage: h.check(), time: time.Now()}
	if c.settled = c.damage != nil; !c.settled {
		c.end += int64(h.length) + crcSize
	}
	p.candidates = append(p.candidates, c)

	// The oldest may be whole with headers in its pixels, and the newest may follow many cuts: one between them goes.
	var middle *candidate
	open := 0
	for i := range p.candidates {
		if c := &p.candidates[i]; !c.settled {
			if open++; open == maxOpen/2 {
				middle = c
			}
		}
	}
	if open > maxOpen {
		middle.settled, middle.damage = true, errCut
	}
}

// settle checks a frame whose announced length has arrived.
func (p *Parser) settle(data []byte, index int) {
	c := &p.candidates[index]
	c.settled, c.settledAt = true, time.Now()
	if !endsInItsCRC(p.payload(data, *c)) {
		c.damage = errPayload
		return
	}
	// Headers inside it were pixels. One may start in its CRC, though, if that was
	// cut and the magic happens to complete it.
	p.candidates, p.scanned = p.candidates[:index+1], c.end-crcSize
}

// giveUp takes the first frame for cut, if forced or if an intact one inside it has
// waited long enough. It reports whether it did.
func (p *Parser) giveUp(forced bool) bool {
	if len(p.candidates) == 0 {
		return false
	}
	intact := slices.IndexFunc(p.candidates, func(c candidate) bool { return c.settled && c.damage == nil })
	if !forced && (intact < 0 || time.Since(p.candidates[intact].settledAt) < holdTime) {
		return false
	}
	p.candidates[0].settled, p.candidates[0].damage = true, errCut
	return true
}
