package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

const orientedImage = "../../analysis/testdata/golden/camera_fibres_75deg.tif"

// outcome is what a command line did.
type outcome struct {
	status         int
	stdout, stderr string
}

func runCommand(t *testing.T, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := executeUntil(t.Context(), &stdout, &stderr, args...)
	return outcome{status, stdout.String(), stderr.String()}
}

func (o outcome) records(t *testing.T) (records []result.Record) {
	t.Helper()
	for line := range strings.Lines(o.stdout) {
		var record result.Record
		testkit.Must(t, json.Unmarshal([]byte(line), &record))
		records = append(records, record)
	}
	return records
}

func TestAnalyzeIsReadableByDefault(t *testing.T) {
	got := runCommand(t, "analyze", "--scales", orientedImage)
	if got.status != 0 || got.stderr != "" || !strings.HasPrefix(got.stdout, orientedImage+": anisotropic at 7") || !strings.Contains(got.stdout, " 4 px: strength") {
		t.Errorf("%+v", got)
	}
}

func TestAnalyzeGoesThroughAFolderInOrderAndPastBadFiles(t *testing.T) {
	dir := t.TempDir()
	stack := testkit.TIFF(1, 2, 3)
	testkit.WriteFile(t, dir, "scan10.png", testkit.PGM(1))
	testkit.WriteFile(t, dir, "scan2.tif", stack[:len(stack)-100])
	testkit.WriteFile(t, dir, "scan3.tif", []byte("this is no image, despite its name"))
	testkit.WriteFile(t, dir, "minutes.odd", []byte("this is no image and does not claim to be"))
	got := runCommand(t, "analyze", "--json", dir, filepath.Join(dir, "absent.tif"))

	var order []string
	for _, record := range got.records(t) {
		order = append(order, filepath.Base(record.File)+"#"+string(rune('0'+*record.Page)))
	}
	if want := "scan2.tif#0 scan2.tif#1 scan10.png#0"; strings.Join(order, " ") != want || got.status != exitFailed {
		t.Errorf("status %d with %v, want %s", got.status, order, want)
	}
	for _, want := range []string{"scan2.tif: ", "scan3.tif: ", "minutes.odd: skipped", "absent.tif: ", "3 inputs failed"} {
		if !strings.Contains(got.stderr, want) {
			t.Errorf("stderr lacks %q:\n%s", want, got.stderr)
		}
	}
}

func TestThreadsChangeNeitherResultsNorTheirOrder(t *testing.T) {
	dir := t.TempDir()
	for i := range byte(20) {
		// Stacks of unequal length finish out of turn.
		testkit.WriteFile(t, dir, string('a'+rune(i))+".tif", testkit.TIFF(bytes.Repeat([]byte{i + 1}, 1+int(i*7%5))...))
	}
	one, many := runCommand(t, "analyze", "--json", "--threads", "1", dir), runCommand(t, "analyze", "--json", "--threads", "6", dir)
	if one != many || len(one.records(t)) != 60 {
		t.Errorf("one thread: %+v\nsix: %+v", one, many)
	}
}

func TestUndecidedHasNullsAndSucceeds(t *testing.T) {
	path := testkit.WriteFile(t, t.TempDir(), "flat.pgm", append([]byte("P5 30 30 255\n"), bytes.Repeat([]byte{9}, 900)...))
	for _, method := range []string{"contrast", "fisher", "wavelet"} {
		got := runCommand(t, "analyze", "--json", "--method", method, path)
		want := `"verdict":"undecided","reason":"flat","method":"` + method + `","p":null,"strength":null,"angle_deg":null`
		if got.status != 0 || !strings.Contains(got.stdout, want) || !strings.Contains(got.stdout, `"intensity":{"min":9,"max":9,"mean":9}`) {
			t.Errorf("%+v", got)
		}
	}
}

func TestROIAndMaskFlagsSelectTheSamePixels(t *testing.T) {
	pixels := make([]byte, 200*160)
	for y := 20; y < 120; y++ {
		copy(pixels[y*200+10:], bytes.Repeat([]byte{255}, 80))
	}
	mask := testkit.WriteFile(t, t.TempDir(), "mask.pgm", append([]byte("P5 200 160 255\n"), pixels...))
	boxed, masked := runCommand(t, "analyze", "--json", "--roi", "10,20,80,100", orientedImage), runCommand(t, "analyze", "--json", "--mask", mask, orientedImage)
	if boxed != masked || !strings.Contains(boxed.stdout, `"used_fraction":0.25,`) {
		t.Errorf("ROI:  %+v\nmask: %+v", boxed, masked)
	}
}

func TestTheFirstMethodGivesTheVerdict(t *testing.T) {
	// Blur and noise blind fisher to these fibres.
	blind := runCommand(t, "analyze", "--json", "--method", "Fisher,contrast,hurst", "--fisher-filter", "0,2", orientedImage).records(t)[0]
	if blind.Method != "fisher" || blind.Verdict != "isotropic" || blind.AngleDeg == nil || blind.Tests.Fisher.ModelHolds || blind.Tests.Hurst == nil {
		t.Errorf("%+v", blind)
	}
	alone := runCommand(t, "analyze", "--json", "--method", "wavelet", "--wavelet-filter", "haar", orientedImage).records(t)[0]
	if alone.Verdict != "anisotropic" || alone.AngleDeg != nil || alone.Tests.Wavelet.Filter != "haar" || alone.Tests.Fisher != nil {
		t.Errorf("%+v", alone)
	}
	text := runCommand(t, "analyze", "--method", "contrast,fisher,wavelet,hurst", orientedImage).stdout
	for _, want := range []string{": anisotropic at", "fisher: F(3, 15)", "warning: the variations", "sw1.1: log ratio", "hurst: δ1"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestAnalyzeAndValidateMistakes(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		says   string
	}{
		{"analyze", exitBadUsage, "name at least one"},
		{"analyze --alpha 5 IMAGE", exitBadUsage, "alpha must be"},
		{"analyze --roi 1,2,3 IMAGE", exitBadUsage, "X,Y,W,H"},
		{"analyze --roi 1,2,0,4 IMAGE", exitBadUsage, "X,Y,W,H"},
		{"analyze --mask absent.png IMAGE", exitBadUsage, `mask "absent.png"`},
		{"analyze --method sobel IMAGE", exitBadUsage, "unknown method"},
		{"analyze --fisher-filter 0,3 IMAGE", exitBadUsage, "only to the method fisher"},
		{"analyze --roi 0,0,201,9 IMAGE", exitFailed, "does not fit in the 200×160 frame"},
		{"analyze " + t.TempDir(), exitFailed, "holds no image files"},
		{"validate nothing", exitBadUsage, "unknown suite"},
	} {
		got := runCommand(t, strings.Fields(strings.Replace(c.args, "IMAGE", orientedImage, 1))...)
		if got.status != c.status || !strings.Contains(got.stderr, c.says) || got.stdout != "" {
			t.Errorf("%s: %+v", c.args, got)
		}
	}
}

func TestFileNamesStayText(t *testing.T) {
	path := testkit.WriteFile(t, t.TempDir(), "a\x1b[2J\nb.pgm", testkit.PGM(1))
	got := runCommand(t, "analyze", path, path+"\x1b")
	if strings.Contains(got.stdout+got.stderr, "\x1b") || strings.Count(got.stdout, "\n") != 1 {
		t.Errorf("%+v", got)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLostOutputIsAFailure(t *testing.T) {
	var stderr strings.Builder
	if status := executeUntil(t.Context(), fullDisk{}, &stderr, "analyze", filepath.Dir(orientedImage)); status != exitFailed || !strings.Contains(stderr.String(), "no space left") {
		t.Errorf("status %d, stderr %q", status, &stderr)
	}
}

func TestATerminalGetsAProgressBarThatIsErased(t *testing.T) {
	t.Setenv("TERM", "xterm")
	screen, terminal, err := pty.Open()
	testkit.Must(t, err)
	defer screen.Close()
	shown := make(chan string)
	go func() {
		// Reading ends with an error once the terminal is closed.
		all, _ := io.ReadAll(screen)
		shown <- string(all)
	}()
	var stdout strings.Builder
	executeUntil(t.Context(), &stdout, terminal, "analyze", "--json", orientedImage, orientedImage)
	terminal.Close()
	if got := <-shown; !strings.Contains(got, "[############............] 1/2 files, 1 frame") || !strings.HasSuffix(got, "\r\x1b[K") || strings.Contains(stdout.String(), "\x1b") {
		t.Errorf("terminal %q, stdout %q", got, &stdout)
	}
}

func TestASecondROIIsWarnedOf(t *testing.T) {
	last := runCommand(t, "analyze", "--roi", "0,0,64,64", orientedImage)
	both := runCommand(t, "analyze", "--roi", "9,9,99,99", "--roi", "0,0,64,64", orientedImage)
	if both.status != 0 || both.stdout != last.stdout || last.stderr != "" || !strings.Contains(both.stderr, "only the last, 0,0,64,64, is used") {
		t.Errorf("one gives %+v, and two %+v", last, both)
	}
}
