package tiff

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"isograin/internal/codec/raster"
)

const maxOMEXML = 64 << 20

// omeImage is a Pixels element of the OME-TIFF specification.
type omeImage struct {
	DimensionOrder    string  `xml:",attr"`
	SizeZ             int64   `xml:",attr"`
	SizeC             int64   `xml:",attr"`
	SizeT             int64   `xml:",attr"`
	SignificantBits   int     `xml:",attr"`
	PhysicalSizeX     float64 `xml:",attr"`
	PhysicalSizeY     float64 `xml:",attr"`
	PhysicalSizeXUnit string  `xml:",attr"`
	PhysicalSizeYUnit string  `xml:",attr"`
	Channel           []struct {
		SamplesPerPixel int64 `xml:",attr"`
	}
	TiffData  []omeRun
	isPreview bool
}

// An omeRun assigns consecutive directories to consecutive planes.
type omeRun struct {
	IFD        *int64 `xml:",attr"`
	PlaneCount *int64 `xml:",attr"`
	FirstZ     int64  `xml:",attr"`
	FirstC     int64  `xml:",attr"`
	FirstT     int64  `xml:",attr"`
	UUID       string
}

func bounded(n int64) int64 { return min(max(n, 1), raster.MaxPages) }

func (m *omeImage) samples() int64 {
	if len(m.Channel) == 0 {
		return 1
	}
	return bounded(m.Channel[0].SamplesPerPixel)
}

// pageChannels counts channels that share a page, such as red, green and blue, as one.
func (m *omeImage) pageChannels() int64 { return bounded(m.SizeC / m.samples()) }

func (m *omeImage) spacing() raster.Spacing {
	x := m.PhysicalSizeX * raster.UnitUM(cmp.Or(m.PhysicalSizeXUnit, "µm"))
	return raster.Calibrated(x, cmp.Or(m.PhysicalSizeY*raster.UnitUM(cmp.Or(m.PhysicalSizeYUnit, "µm")), x))
}

// axes returns those of p from the fastest to the slowest, and sets their lengths.
func (m *omeImage) axes(p *position) (fastestFirst []*axis) {
	order := m.DimensionOrder
	if len(order) != len("XYCZT") || strings.Trim(order[2:], "CZT") != "" || !strings.Contains(order, "C") {
		order = "XYCZT"
	}
	p.channel.length, p.slice.length, p.timePoint.length = m.pageChannels(), bounded(m.SizeZ), bounded(m.SizeT)
	byName := [...]*axis{&p.channel, &p.slice, &p.timePoint}
	for _, name := range order[2:] {
		fastestFirst = append(fastestFirst, byName[strings.IndexRune("CZT", name)])
	}
	return fastestFirst
}

// locate returns the number of a run's first plane, and how many planes there are.
func (m *omeImage) locate(run omeRun) (first, planes int64) {
	planes = 1
	for _, a := range m.axes(&position{axis{index: run.FirstC}, axis{index: run.FirstZ}, axis{index: run.FirstT}}) {
		first, planes = first+planes*min(max(a.index, 0), a.length-1), planes*a.length
	}
	return first, planes
}

type omePlane struct {
	image  *omeImage // nil for a directory that belongs to none
	number int64
}

func (plane omePlane) place() (p position) {
	rest := plane.number
	for _, a := range plane.image.axes(&p) {
		a.index, rest = rest%a.length, rest/a.length
	}
	return p
}

// An ome maps this file's directories to planes. A nil one maps none.
type ome struct {
	planes []omePlane
	// err is why channels cannot be told apart. The pages can still be read.
	err error
}

func (o *ome) plane(directory int) (omePlane, error) {
	if o == nil {
		return omePlane{}, nil
	}
	if directory >= len(o.planes) {
		return omePlane{}, o.err
	}
	return o.planes[directory], o.err
}

func (o *ome) isPreview(directory int) bool {
	plane, _ := o.plane(directory)
	return plane.image != nil && plane.image.isPreview
}

// previewName is what Bio-Formats calls the other pictures of a slide that it has converted.
var previewName = regexp.MustCompile(`(?i)^(label|macro|thumbnail|overview)( image)?$`)

func isOME(description string) bool {
	return strings.HasPrefix(strings.TrimLeft(description, "\ufeff \r\n\t"), "<") &&
		(strings.Contains(description, "<OME") || strings.Contains(description, ":OME "))
}

// readOME maps at most so many directories, which bounds its work by the file's size.
func readOME(text io.Reader, directories int64) *ome {
	var root struct {
		UUID   string `xml:",attr"`
		Images []struct {
			Name   string `xml:",attr"`
			Pixels omeImage
		} `xml:"Image"`
	}
	decoder := xml.NewDecoder(io.LimitReader(text, maxOMEXML))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return charmap.ISO8859_1.NewDecoder().Reader(r), nil }
	if decoder.Decode(&root) != nil {
		return &ome{err: fmt.Errorf("the channels are unknown: the OME-XML is damaged or over the limit of %d MiB", maxOMEXML>>20)}
	}
	if len(root.Images) == 0 {
		return &ome{err: errors.New("the channels are unknown: the OME metadata is in another file")}
	}
	o, budget := &ome{}, maxSharing*directories
	for _, named := range root.Images {
		image := &named.Pixels
		image.isPreview = len(root.Images) > 1 && previewName.MatchString(named.Name)
		if len(image.TiffData) == 0 {
			image.TiffData = []omeRun{{IFD: new(int64(len(o.planes))), PlaneCount: &directories}}
		}
		for _, run := range image.TiffData {
			if uuid := strings.TrimSpace(run.UUID); uuid != "" && root.UUID != "" && uuid != root.UUID {
				continue // it is in another file
			}
			if budget -= o.assign(image, run, directories); budget < 0 {
				o.err = errAmbiguous
				return o
			}
		}
		image.TiffData = nil
	}
	return o
}

var errAmbiguous = errors.New("the channels are unknown: the OME-XML gives several to one page")

// assign returns how many directories it has mapped.
func (o *ome) assign(image *omeImage, run omeRun, directories int64) int64 {
	start, count := int64(0), directories
	if run.IFD != nil {
		start, count = min(max(*run.IFD, 0), directories), 1
	}
	if run.PlaneCount != nil {
		count = *run.PlaneCount
	}
	first, planes := image.locate(run)
	if count = min(count, planes-first, directories-start); count <= 0 {
		return 0
	}
	o.planes = append(o.planes, make([]omePlane, max(0, start+count-int64(len(o.planes))))...)
	for i := range count {
		plane, next := &o.planes[start+i], omePlane{image, first + i}
		if plane.image == nil {
			*plane = next
		} else if plane.place().channel.index != next.place().channel.index {
			o.err = errAmbiguous
		}
	}
	return count
}
