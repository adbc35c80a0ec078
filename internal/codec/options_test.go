package codec

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A channelStack has six pages of one pixel, whose samples are 10 × page + sample.
type channelStack struct {
	description string
	tags        tags
	channel     int
	// want has each frame's page and value, and then the error.
	want string
}

func (c channelStack) file() []byte {
	var pages []tiffPage
	for i := range uint64(6) {
		pages = append(pages, greyPage(1, 1, 8, []uint64{10 * i, 10*i + 1, 10*i + 2}, c.tags))
	}
	pages[0].tags[270] = text(c.description)
	return tiffFile{}.write(pages...)
}

const twoChannels = `DimensionOrder="XYZCT" SizeC="2" SizeZ="3" SizeT="1"`

var channelStacks = map[string]channelStack{
	"every page":         {"ImageJ=1\nchannels=3\n", nil, 0, "0:0 1:10 2:20 3:30 4:40 5:50 <nil>"},
	"ImageJ":             {"ImageJ=1\nchannels=3\n", nil, 2, "1:10 4:40 <nil>"},
	"ImageJ, other axes": {"ImageJ=1\nchannels=2\nslices=3\norder=zct\n", nil, 2, "3:30 4:40 5:50 <nil>"},
	"one too many":       {"ImageJ=1\nchannels=3\n", nil, 4, "there is no channel 4: the file has channels 1 to 3"},
	"plain, first":       {"", nil, 1, "0:0 1:10 2:20 3:30 4:40 5:50 <nil>"},
	"plain, second":      {"", nil, 2, "there is no channel 2: the file is not a stack"},
	"alpha":              {"", tags{277: {3}, 338: {0, 2}}, 3, "there is no channel 3: the file has channels 1 to 2"},
	"samples":            {"", tags{277: {3}}, 3, "0:2 1:12 2:22 3:32 4:42 5:52 <nil>"},
	"OME":                {omeXML(twoChannels, "<TiffData/>"), nil, 2, "3:30 4:40 5:50 <nil>"},
	"OME without runs":   {omeXML(`DimensionOrder="XYCTZ" SizeC="2" SizeZ="1" SizeT="3"`, ""), nil, 1, "0:0 2:20 4:40 <nil>"},
	"OME in any order": {omeXML(twoChannels, `<TiffData IFD="4" FirstC="1"/><TiffData IFD="0" FirstZ="2" PlaneCount="2"/>`), nil, 2,
		"1:10 4:40 <nil>"},
	"OME in two files": {omeXML(twoChannels, `<TiffData PlaneCount="3"><UUID>urn:a</UUID></TiffData><TiffData FirstC="1"><UUID>urn:b</UUID></TiffData>`), nil, 2,
		"no page of this file belongs to channel 2 of its 2"},
	"OME colours": {omeXML(`DimensionOrder="XYCZT" SizeC="6" SizeZ="3" SizeT="1"`, `<Channel SamplesPerPixel="3"/>`), tags{262: {2}, 277: {3}, 284: {2}}, 5,
		"1:11 3:31 5:51 <nil>"},
	"OME at odds":   {omeXML(twoChannels, `<TiffData/><TiffData IFD="0" FirstC="1"/>`), nil, 1, "the channels are unknown"},
	"OME elsewhere": {`<OME UUID="urn:a"><BinaryOnly MetadataFile="a"/></OME>`, nil, 1, "the channels are unknown"},
}

func TestChoiceOfChannel(t *testing.T) {
	for name, c := range channelStacks {
		var got strings.Builder
		err := Options{Channel: c.channel}.EachPage(writeFile(t, filepath.Join(t.TempDir(), "a"), c.file()), func(page Page) error {
			p, err := toPicture(page.Frame)
			fmt.Fprintf(&got, "%d:%v ", page.Index, p.values[0])
			return err
		})
		if fmt.Fprint(&got, err); !strings.HasPrefix(got.String(), c.want) {
			t.Errorf("%s: got %q, want %q", name, got.String(), c.want)
		}
	}
}

func TestStandInsTellFilesApart(t *testing.T) {
	t.Chdir(t.TempDir())
	hidden := Options{HideNames: true}
	absolute, _ := filepath.Abs("a/Secret.dcm")
	if name := hidden.Name("a/Secret.dcm"); name != hidden.Name(absolute) || name == hidden.Name("b/Secret.dcm") || strings.Contains(name, "Secret") {
		t.Errorf("the stand-in is %q", name)
	}
	if name := (Options{}).Name("a/b.dcm"); name != "a/b.dcm" {
		t.Errorf("the name is %q", name)
	}
}

func TestScrubLeavesNoNameButTheCause(t *testing.T) {
	const path = "Secret ward/Secret one.dcm"
	for _, err := range []error{
		fmt.Errorf("reading %s: %w", path, fs.ErrPermission),
		fmt.Errorf("writing out/Secret one.mask.png: %w", fs.ErrPermission),
		&fs.PathError{Op: "open", Path: "out/.Secret one.mask.png.tmp", Err: fs.ErrPermission},
		&os.LinkError{Op: "rename", Old: "out/.Secret.tmp", New: "out/Secret.png", Err: fs.ErrPermission},
	} {
		got := Options{HideNames: true}.Scrub(path, err)
		if strings.Contains(got.Error(), "Secret") || !strings.Contains(got.Error(), "permission denied") || !errors.Is(got, fs.ErrPermission) {
			t.Errorf("%v became %v", err, got)
		}
	}
}
