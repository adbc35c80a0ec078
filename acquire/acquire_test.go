package acquire

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"isograin/device"
	"isograin/internal/testkit"
)

func TestRunEndsWithARecordingOrAtTheFirstErrorOfTake(t *testing.T) {
	dir, log, enough := t.TempDir(), testkit.NewOutput(t), errors.New("enough")
	testkit.WriteFile(t, dir, "a.tif", testkit.TIFF(1, 2))
	testkit.WriteFile(t, dir, "b.pgm", testkit.PGM(3)[:900])
	testkit.WriteFile(t, dir, "c.pgm", testkit.PGM(4))
	var files []string
	err := Run(t.Context(), Recording(dir, RecordingOptions{}), log.Logger(), func(frame Frame) error {
		files = append(files, frame.File)
		return nil
	})
	if files = slices.Compact(files); err != nil || files[0] != "a.tif" || files[len(files)-1] != "c.pgm" || log.Count("b.pgm") != 1 {
		t.Errorf("%v after %q, with the log\n%s", err, files, log)
	}
	if err := Run(t.Context(), Folder(dir, FolderOptions{}), log.Logger(), func(Frame) error { return enough }); err != enough {
		t.Errorf("a folder ends with %v", err)
	}
}

func TestSettingsThatCannotWorkAreRefusedAtOnce(t *testing.T) {
	for want, source := range map[string]Source{
		"the source is empty":         Live(device.Driver{}),
		`format: "H264" is not`:       Live(device.Camera{Path: "/dev/null", Format: "H264"}.Driver()),
		"baud: a vc0706 has the":      Live(device.Serial{Path: "/dev/null", Protocol: "vc0706", Baud: 300}.Driver()),
		"command: is missing":         Live(device.Program{}.Driver()),
		"width: a 0×0 frame has no p": Live(device.Program{Command: []string{"true"}, Format: "raw"}.Driver()),
	} {
		if err := Run(t.Context(), source, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReadFileNamesTheFileUnlessNamesAreHidden(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret.tif")
	for _, hide := range []bool{false, true} {
		if err := ReadFile(path, FileOptions{HideNames: hide}, nil); !errors.Is(err, fs.ErrNotExist) || strings.Contains(err.Error(), "secret") == hide {
			t.Errorf("with HideNames = %v: %v", hide, err)
		}
	}
	testkit.WriteFile(t, filepath.Dir(path), "secret.tif", testkit.TIFF(1, 2))
	var seqs []uint64
	testkit.Must(t, ReadFile(path, FileOptions{HideNames: true}, func(frame Frame) error {
		if seqs = append(seqs, frame.Seq); strings.Contains(frame.File, "secret") {
			t.Errorf("the frame's file is %s", frame.File)
		}
		return nil
	}))
	if !slices.Equal(seqs, []uint64{0, 1}) {
		t.Errorf("the frames are %v", seqs)
	}
}
