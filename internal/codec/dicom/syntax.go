package dicom

import (
	"errors"
	"fmt"
	"strings"
)

type codec int

const (
	native codec = iota
	wrappedNative
	runLength
	jpegFamily
)

// A syntax says how the pixels are stored. The encoding of the elements is taken
// from the elements themselves, since writers often declare another.
type syntax struct {
	codec    codec
	deflated bool
}

const standardSyntax = "1.2.840.10008.1.2"

// syntaxes are keyed by what follows standardSyntax (PS3.6 annex A).
var syntaxes = map[string]syntax{
	"": {}, ".1": {}, ".2": {},
	".1.98": {codec: wrappedNative},
	".1.99": {deflated: true},
	".5":    {codec: runLength},
	".4.50": {codec: jpegFamily}, ".4.51": {codec: jpegFamily}, ".4.53": {codec: jpegFamily}, ".4.55": {codec: jpegFamily},
	".4.57": {codec: jpegFamily}, ".4.70": {codec: jpegFamily}, ".4.80": {codec: jpegFamily}, ".4.81": {codec: jpegFamily},
}

func syntaxOf(uid string) (syntax, error) {
	const maxUID = 64
	rest, standard := strings.CutPrefix(uid, standardSyntax)
	if s, known := syntaxes[rest]; known && (standard || uid == "") {
		return s, nil
	}
	within := func(first, last string) bool {
		return standard && len(rest) >= len(first) && rest[:len(first)] >= first && rest[:len(first)] <= last
	}
	switch {
	case within(".4.90", ".4.93"):
		return syntax{}, errors.New("DICOM with JPEG 2000 compression is not supported; " +
			"convert it with: gdcmconv --raw IN.dcm OUT.dcm (Debian package libgdcm-tools)")
	case within(".4.201", ".4.205"):
		return syntax{}, errors.New("DICOM with high-throughput JPEG 2000 compression is not supported; export it uncompressed")
	case within(".4.100", ".4.108"):
		return syntax{}, errors.New("DICOM with MPEG or HEVC video is not supported")
	case within(".4.110", ".4.112"):
		return syntax{}, errors.New("DICOM with JPEG XL compression is not supported")
	case len(uid) > maxUID || strings.Trim(uid, "0123456789.") != "":
		return syntax{}, damaged("its transfer syntax is not a UID")
	}
	return syntax{}, fmt.Errorf("DICOM with the transfer syntax %s is not supported", uid)
}
