package codec

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func rawBytes(p []byte) []uint64 { return text(string(p)) }

// lsmFile has 2 slices at 2 time points, each followed by its thumbnail, with the format's departures
// from TIFF. The samples are 10 × page + channel.
func lsmFile(channels uint64) []byte {
	header := slices.Concat(pack([]uint64{0x0400494c, 90, 40, 1, 2, channels, 2, 1, 0, 0}, 32, false),
		pack([]uint64{math.Float64bits(2e-7), math.Float64bits(2e-7), 0, 0, 0, 0, 6}, 64, false))
	var pages []tiffPage
	for i := range uint64(4) {
		samples := slices.Repeat([]uint64{10*i + 1, 10*i + 2, 10*i + 3, 10*i + 4}[:channels], 40)
		page := greyPage(40, 1, 8, samples, tags{259: {5}, 262: {2}, 277: {channels}, 284: {2}, 34412: rawBytes(header)})
		page.lies = tags{279: slices.Repeat([]uint64{40}, int(channels))}
		if channels == 2 {
			page.lies[258] = []uint64{8 + 2*48, 0} // points after the first page's strips
		}
		pages = append(pages, page, greyPage(2, 1, 16, []uint64{8, 8}, tags{254: {1}}))
	}
	data := tiffFile{}.write(pages...)
	if channels == 2 {
		data = []byte(strings.ReplaceAll(string(data), "\x02\x01\x03\x00\x02\x00\x00\x00\x68\x00\x00\x00",
			string(binary.LittleEndian.AppendUint32([]byte("\x02\x01\x03\x00\x02\x00\x00\x00"), uint32(len(data))))) + "\x08\x00\x08\x00")
	}
	return data
}

// places gives each page as VALUE:CHANNEL/SLICE/TIME, with "!" for a warning.
func places(pages []readPage) string {
	var all []string
	for _, p := range pages {
		all = append(all, fmt.Sprintf("%v:%d/%d/%d%s", p.values[0], p.Channel, p.Slice, p.TimePoint, "!"[:min(1, len(p.Warning))]))
	}
	return strings.Join(all, " ")
}

func TestPagesNameTheirPlaceAndWhatIsLeftOut(t *testing.T) {
	stack := func(description string, more tags) []byte {
		return channelStack{description: description, tags: more}.file()
	}
	planes := tags{262: {2}, 277: {3}, 284: {2}}
	for name, c := range map[string]struct {
		data    []byte
		channel int
		want    string
	}{
		"ImageJ":         {stack("ImageJ=1\nchannels=2\nframes=3\n", nil), 0, "0:1/0/1 10:2/0/1 20:1/0/2 30:2/0/2 40:1/0/3 50:2/0/3"},
		"ImageJ's order": {stack("ImageJ=1\nslices=2\nframes=3\norder=tzc\n", nil), 1, "0:0/1/1 10:0/1/2 20:0/1/3 30:0/2/1"},
		"OME":            {stack(omeXML(twoChannels, "<TiffData/>"), nil), 2, "30:2/1/0 40:2/2/0 50:2/3/0"},
		"plain":          {stack("", nil), 0, "0:0/0/0 10:0/0/0"},
		"grey samples":   {stack("", tags{277: {3}}), 0, "0:1/0/0! 10:1/0/0!"},
		"mixed planes":   {stack(`{"shape": [6, 3, 1, 1]}`, planes), 0, "1:0/0/0! 11:0/0/0!"},
		"one plane":      {stack(`{"shape": [6, 3, 1, 1]}`, planes), 3, "2:3/0/0 12:3/0/0"},
		"LSM":            {lsmFile(3), 0, "1:1/1/1! 11:1/2/1! 21:1/1/2! 31:1/2/2!"},
		"LSM of two":     {lsmFile(2), 2, "2:2/1/1 12:2/2/1 22:2/1/2 32:2/2/2"},
		"LSM of four":    {lsmFile(4), 4, "4:4/1/1 14:4/2/1 24:4/1/2 34:4/2/2"},
	} {
		if got := places(readPages(t, Options{Channel: c.channel}, c.data)); !strings.HasPrefix(got+" ", c.want+" ") {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// A previewFile has pages whose values are their numbers. Only the wanted ones are frames.
type previewFile struct {
	pages []tiffPage
	want  []float64
}

func previewFiles() map[string]previewFile {
	page := func(number uint64, width, height, bits int, more tags) tiffPage {
		p := greyPage(width, height, bits, slices.Repeat([]uint64{number}, 3*width*height), more)
		p.tags[259] = []uint64{8}
		return p
	}
	aperio := func(line string) tags { return tags{270: text("Aperio Image Library v12\r\n" + line)} }
	named := func(name string) tags { return tags{270: text(name)} }
	tiled, colour, olympus := tags{322: {16}, 323: {16}}, tags{262: {2}, 277: {3}}, tags{33560: {0}}
	converted := `<OME><Image Name="20x"><Pixels SizeC="1"/></Image><Image Name="macro image"><Pixels SizeC="1"/></Image></OME>`
	return map[string]previewFile{
		"SVS with two depths": {[]tiffPage{page(0, 20, 9, 8, aperio("20x9")), page(1, 5, 2, 8, aperio("20x9 -> 5x2")), page(2, 20, 9, 8, aperio("20x9")),
			page(3, 10, 4, 8, nil), page(4, 30, 30, 8, aperio("label 30x30")), page(5, 40, 9, 8, aperio("macro 40x9"))}, []float64{0, 2}},
		"tiled pyramid":     {[]tiffPage{page(0, 131, 21, 8, tiled), page(1, 65, 10, 8, tiled), page(2, 33, 6, 8, nil)}, []float64{0}},
		"another size":      {[]tiffPage{page(0, 128, 20, 8, tiled), page(1, 64, 19, 8, tiled)}, []float64{0, 1}},
		"binned in strips":  {[]tiffPage{page(0, 128, 20, 8, nil), page(1, 64, 10, 8, nil)}, []float64{0, 1}},
		"pyramid in strips": {[]tiffPage{page(0, 128, 20, 8, nil), page(1, 64, 10, 8, nil), page(2, 32, 5, 8, nil)}, []float64{0}},
		"mixed sizes": {[]tiffPage{page(0, 128, 20, 8, nil), page(1, 64, 10, 8, nil), page(2, 32, 5, 8, nil), page(3, 128, 20, 8, nil),
			page(4, 64, 10, 8, nil), page(5, 32, 5, 8, nil)}, []float64{0, 1, 2, 3, 4, 5}},
		"colour thumbnail":  {[]tiffPage{page(0, 128, 20, 16, nil), page(1, 64, 10, 8, colour)}, []float64{0}},
		"Olympus":           {[]tiffPage{page(0, 9, 9, 8, colour), page(1, 9, 9, 16, olympus), page(2, 4, 4, 8, colour)}, []float64{1}},
		"Ventana":           {[]tiffPage{page(0, 4, 9, 8, named("Label Image")), page(1, 5, 9, 8, named("Thumbnail")), page(2, 9, 9, 8, nil)}, []float64{2}},
		"PerkinElmer":       {[]tiffPage{page(0, 9, 9, 8, nil), page(1, 12, 9, 8, named("<a><ImageType>Overview</ImageType></a>"))}, []float64{0}},
		"converted to OME":  {[]tiffPage{page(0, 9, 9, 8, named(converted)), page(1, 12, 9, 8, nil)}, []float64{0}},
		"a stack of labels": {[]tiffPage{page(0, 9, 9, 8, named("label")), page(1, 9, 9, 8, named("label"))}, []float64{0, 1}},
	}
}

func TestPreviewsAreNoFrames(t *testing.T) {
	for name, c := range previewFiles() {
		var got []float64
		for i, page := range readPages(t, Options{}, tiffFile{}.write(c.pages...)) {
			if got = append(got, page.values[0]); page.Index != i {
				t.Errorf("%s: frame %d is page %d", name, i, page.Index)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got pages %v, want %v", name, got, c.want)
		}
	}
}
