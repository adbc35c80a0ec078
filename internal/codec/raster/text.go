package raster

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Text decodes UTF-16 that starts with a byte-order mark or with ASCII, or UTF-8, or else Latin-1.
func Text(p []byte) string {
	// These decoders replace what is invalid, and do not fail.
	switch {
	case bytes.HasPrefix(p, []byte("\xff\xfe")), bytes.HasPrefix(p, []byte("\xfe\xff")), len(p) >= 4 && p[1] == 0 && p[3] == 0:
		p, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(p)
	case len(p) >= 4 && p[0] == 0 && p[2] == 0:
		p, _ = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Bytes(p)
	case !utf8.Valid(p):
		p, _ = charmap.ISO8859_1.NewDecoder().Bytes(p)
	}
	return string(bytes.TrimPrefix(p, []byte("\ufeff")))
}
