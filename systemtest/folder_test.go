//go:build system

package systemtest

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"isograin/analysis"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

func fileNames(records []result.Record) (names []string) {
	for _, record := range records {
		names = append(names, record.File)
	}
	return names
}

func TestCopiedCollagenImageGivesOneAnisotropicResult(t *testing.T) {
	t.Parallel()
	corpus := os.Getenv("ISOGRAIN_CORPUS")
	if corpus == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	b := startFolderRig(t)
	testkit.Must(t, exec.Command("cp", filepath.Join(corpus, "real", "collagen_shg_tma_roi1.tif"), b.dir).Run())
	b.sub.results("in", 1)
	// A repeat would arrive before this later file's result.
	testkit.WriteFile(t, b.dir, "later.pgm", testkit.PGM(1))
	b.sub.Await("later.pgm", 1)
	records := b.finish()
	if names := fileNames(records); !slices.Equal(names, []string{"collagen_shg_tma_roi1.tif", "later.pgm"}) {
		t.Fatalf("results for %v", names)
	}
	if collagen := records[0]; collagen.Verdict != analysis.Anisotropic || math.Abs(*collagen.AngleDeg-95) > 12 {
		t.Errorf("got %s", collagen.Summary())
	}
}

func TestBadAndHalfWrittenFilesHoldUpNothing(t *testing.T) {
	t.Parallel()
	b := startFolderRig(t)
	content := testkit.PGM(1)
	testkit.WriteFile(t, b.dir, "bad.tif", []byte("this is not an image"))
	testkit.WriteFile(t, b.dir, "cut.pgm", content[:5000])
	preallocated, err := os.Create(filepath.Join(b.dir, "preallocated.pgm"))
	testkit.Must(t, err)
	testkit.Must(t, preallocated.Truncate(int64(len(content))))
	_, err = preallocated.Write(content[:5000])
	testkit.Must(t, err)
	const oddName = "sub folder/\"good\" #+\n.pgm"
	testkit.WriteFile(t, b.dir, oddName, content)
	b.sub.results("in", 1)
	b.daemon.Await("skipping", 2)

	testkit.WriteFile(t, b.dir, "cut.pgm", content)
	b.sub.results("in", 2)
	_, err = preallocated.Write(content[5000:])
	testkit.Must(t, err)
	testkit.Must(t, preallocated.Close())
	b.sub.results("in", 3)

	records := b.finish()
	if names := fileNames(records); !slices.Equal(names, []string{oddName, "cut.pgm", "preallocated.pgm"}) {
		t.Fatalf("results for %q", names)
	}
	for i, record := range records {
		if *record.Seq != uint64(i) || *record.Intensity != *records[0].Intensity {
			t.Errorf("%s: seq %d, intensity %v", record.File, *record.Seq, *record.Intensity)
		}
	}
	if n := b.daemon.Count("skipping"); n != 2 {
		t.Errorf("%d warnings, want one each for the bad and the cut file", n)
	}
}
