package stream

import (
	"bytes"
	"errors"

	"isograin/device/internal/isg1"
	"isograin/device/internal/mjpeg"
	"isograin/internal/driver"
)

// maxPreamble limits what a program may write before its first frame.
const maxPreamble = 4096

var errUnknownFormat = errors.New(`the output is not ISG1, Y4M, MJPEG or binary PGM; for raw frames set format = "raw", width and height`)

// selfDescribing holds the formats that start with a signature.
var selfDescribing = []struct {
	name       string
	signatures []string
	parser     func() Parser
}{
	{"isg1", []string{isg1.Magic}, func() Parser { return new(isg1.Parser) }},
	{"y4m", []string{y4mSignature}, NewY4M},
	{"mjpeg", []string{mjpeg.Signature}, func() Parser { return new(mjpeg.Parser) }},
	{"pgm", []string{pgmSignature + "\n", pgmSignature + " ", pgmSignature + "\t", pgmSignature + "\r"}, NewPGM},
}

// Formats lists the names that NewParser knows.
func Formats() (names []string) {
	for _, format := range selfDescribing {
		names = append(names, format.name)
	}
	return names
}

// NewParser returns the parser of a format. For any other name it returns one that
// takes the format of the first signature.
func NewParser(name string) Parser {
	for _, format := range selfDescribing {
		if format.name == name {
			return format.parser()
		}
	}
	return new(detector)
}

type detector struct{ chosen Parser }

func (d *detector) Parse(data []byte, ended bool) (int, *driver.Capture, error) {
	if d.chosen != nil {
		return d.chosen.Parse(data, ended)
	}
	first := maxPreamble
	for _, format := range selfDescribing {
		for _, signature := range format.signatures {
			if at := bytes.Index(data[:min(len(data), maxPreamble)], []byte(signature)); at >= 0 && at < first {
				first, d.chosen = at, format.parser()
			}
		}
	}
	switch {
	case d.chosen != nil && first > 0:
		return first, nil, nil
	case d.chosen != nil:
		return d.chosen.Parse(data, ended)
	case len(data) >= maxPreamble:
		return 0, nil, errUnknownFormat
	case ended:
		return len(data), nil, nil // a few words from a program that failed, which says why itself
	}
	return 0, nil, nil
}
