package acquire

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/framesource"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

type soundSpool struct{}

func (soundSpool) Saved() bool { return true }
func (soundSpool) Sync() error { return nil }

func TestAFileThatKeepsEndingTheProcessIsSetAside(t *testing.T) {
	if testing.Short() {
		t.Skip("an emulator cannot start the test again")
	}
	open := func(r *sourcetest.Recorder, kind, dir string) framesource.Runner {
		source := Folder(dir+"/in", FolderOptions{})
		if kind == "file" {
			source = Recording(dir+"/in", RecordingOptions{})
		}
		return framesource.SpecOf(source).Open(framesource.Setup{Log: r.Log.Logger(), ProgressDir: dir + "/state", Spool: soundSpool{}})
	}
	if kind, dir, isChild := strings.Cut(os.Getenv("ISOGRAIN_TEST_CRASH"), " "); isChild {
		r := sourcetest.NewRecorder(t)
		r.Before = func(Frame) error { syscall.Kill(os.Getpid(), syscall.SIGKILL); select {} }
		framesource.Supervise(context.Background(), open(r, kind, dir), r, r.Log.Logger())
		return
	}
	for _, kind := range []string{"folder", "file"} {
		dir, r := t.TempDir(), sourcetest.NewRecorder(t)
		testkit.WriteFile(t, dir, "in/a.pgm", testkit.PGM(1))
		crashFourTimes(t, kind+" "+dir)
		testkit.WriteFile(t, dir, "in/b.pgm", testkit.PGM(2))
		source := open(r, kind, dir)
		stop := r.Supervise(source)
		r.Expect("b.pgm:0=2")
		r.Log.Await(`a.pgm error="it is set aside`, 1)
		r.Await("the problem", func() bool {
			return r.DamagedFrames == 1 && strings.HasPrefix(source.(framesource.Troubled).Problem(), "a.pgm: it is set aside")
		})
		stop()
	}
}

// fatalSpool ends the process when it is asked about a result, which is just before the progress is stored.
type fatalSpool struct{ soundSpool }

func (fatalSpool) Saved() bool { syscall.Kill(os.Getpid(), syscall.SIGKILL); select {} }

func TestKillsAfterAPagesResultDoNotSetItsFileAside(t *testing.T) {
	if testing.Short() {
		t.Skip("an emulator cannot start the test again")
	}
	r, dir := sourcetest.NewRecorder(t), os.Getenv("ISOGRAIN_TEST_CRASH")
	source := func() framesource.Spec { return framesource.SpecOf(Folder(dir+"/in", FolderOptions{})) }
	if dir != "" {
		setup := framesource.Setup{Log: r.Log.Logger(), ProgressDir: dir + "/state", Spool: fatalSpool{}}
		framesource.Supervise(context.Background(), source().Open(setup), r, r.Log.Logger())
		return
	}
	dir = t.TempDir()
	testkit.WriteFile(t, dir, "in/a.pgm", testkit.PGM(1))
	crashFourTimes(t, dir)
	defer r.Supervise(source().Open(framesource.Setup{Log: r.Log.Logger(), ProgressDir: dir + "/state", Spool: soundSpool{}}))()
	r.Expect("a.pgm:0=1")
}

// crashFourTimes runs the test as a child, which finds setting in ISOGRAIN_TEST_CRASH.
func crashFourTimes(t *testing.T, setting string) {
	for range 4 {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=1m")
		child.Env = append(os.Environ(), "ISOGRAIN_TEST_CRASH="+setting)
		if output, _ := child.CombinedOutput(); child.ProcessState.ExitCode() != -1 {
			t.Fatalf("the process was not killed: %s", output)
		}
	}
}
