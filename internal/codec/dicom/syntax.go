package dicom

import (
	"errors"
	"fmt"
	"strings"

	"isograin/grey"
)

// A syntax says how the pixels are stored. The encoding of the elements is taken
// from the elements themselves, since writers often declare another.
type syntax struct {
	// readFragments reads the next frame of encapsulated pixels. It is nil for native ones.
	readFragments func(*decoder) (grey.Frame, error)
	deflated      bool
}

var jpegSyntax = syntax{readFragments: (*decoder).jpegFrame}

const standardSyntax = "1.2.840.10008.1.2"

// syntaxes are keyed by what follows standardSyntax (PS3.6 annex A). A new compression is one row here.
var syntaxes = map[string]syntax{
	"": {}, ".1": {}, ".2": {},
	".1.98": {readFragments: (*decoder).encapsulatedUncompressedFrame},
	".1.99": {deflated: true},
	".5":    {readFragments: (*decoder).encapsulatedRunLengthFrame},
	".4.50": jpegSyntax, ".4.51": jpegSyntax, ".4.53": jpegSyntax, ".4.55": jpegSyntax,
	".4.57": jpegSyntax, ".4.70": jpegSyntax, ".4.80": jpegSyntax, ".4.81": jpegSyntax,
}

// refusals explains ranges of the syntaxes that have no row above.
var refusals = []struct{ first, last, message string }{
	{".4.90", ".4.93", "DICOM with JPEG 2000 compression is not supported; " +
		"convert it with: gdcmconv --raw IN.dcm OUT.dcm (Debian package libgdcm-tools)"},
	{".4.201", ".4.205", "DICOM with high-throughput JPEG 2000 compression is not supported; export it uncompressed"},
	{".4.100", ".4.108", "DICOM with MPEG or HEVC video is not supported"},
	{".4.110", ".4.112", "DICOM with JPEG XL compression is not supported"},
}

func syntaxOf(uid string) (syntax, error) {
	const maxUID = 64
	rest, standard := strings.CutPrefix(uid, standardSyntax)
	if s, known := syntaxes[rest]; known && (standard || uid == "") {
		return s, nil
	}
	for _, r := range refusals {
		if prefix := rest[:min(len(rest), len(r.first))]; standard && len(prefix) == len(r.first) && prefix >= r.first && prefix <= r.last {
			return syntax{}, errors.New(r.message)
		}
	}
	if len(uid) > maxUID || strings.Trim(uid, "0123456789.") != "" {
		return syntax{}, damaged("its transfer syntax is not a UID")
	}
	return syntax{}, fmt.Errorf("DICOM with the transfer syntax %s is not supported", uid)
}
