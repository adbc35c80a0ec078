package codec

import (
	"cmp"
	"image"
	"io"
	"path/filepath"
	"strings"

	"isograin/internal/codec/raster"
	"isograin/internal/codec/sem"
)

// SidecarState says whether a page is, or might yet be, described by a text file beside its own.
type SidecarState int

// The states. The last three are for a page without a pixel size, in rising order of
// how much it looks like the work of a microscope that writes such files.
const (
	SidecarNeedless SidecarState = iota
	SidecarFound
	SidecarUnlikely
	SidecarPossible
	SidecarLikely
)

// semWidthStep divides each width that Hitachi's and JEOL's microscopes save.
const semWidthStep = 640

// sidecar is the text beside an image file. It is read at most once.
type sidecar struct {
	imagePath string // empty for a format that has none
	read      bool
	text      string
	// about and found are what the text says of pages of that size.
	size  image.Point
	about sem.Description
	found bool
}

// describe gives a page that has no pixel size what the sidecar says.
func (s *sidecar) describe(page *raster.Page) SidecarState {
	if s.imagePath == "" || page.PixelWidthUM > 0 {
		return SidecarNeedless
	}
	if !s.read {
		s.text, s.read = readSidecar(s.imagePath), true
	}
	if size := image.Pt(page.Width, page.Height); size != s.size && s.text != "" {
		s.size = size
		s.about, s.found = sem.Sidecar(s.text, size.X, size.Y)
	}
	switch about := s.about; {
	case s.found:
		if about.Spacing.WidthUM > 0 {
			about.Spacing.Declare(&page.Frame)
		}
		page.Picture = cmp.Or(page.Picture, about.Picture(page.Width, page.Height))
		return SidecarFound
	case page.PrintSized:
		return SidecarLikely
	case page.Width%semWidthStep == 0 && !strings.EqualFold(filepath.Ext(s.imagePath), ".png"):
		return SidecarPossible
	}
	return SidecarUnlikely
}

// readSidecar tries the names that Hitachi and JEOL give it, and then Tescan's, such as a-png.hdr for a.png.
func readSidecar(imagePath string) string {
	extension := filepath.Ext(imagePath)
	for _, ending := range []string{".txt", ".TXT", strings.Replace(extension, ".", "-", 1) + ".hdr"} {
		if file, _, err := openRegular(strings.TrimSuffix(imagePath, extension) + ending); err == nil {
			defer file.Close()
			text, _ := io.ReadAll(io.LimitReader(file, sem.MaxText)) // an image can be tested without it
			return raster.Text(text)
		}
	}
	return ""
}
