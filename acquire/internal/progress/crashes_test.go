package progress

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"isograin/internal/testkit"
)

// crashIn starts a run that dies at some point of reading file 1. It reports whether the file was set aside instead.
func crashIn(t *testing.T, dir, boot string, version Version, reach func(*Crashes)) (setAside bool) {
	c := openCrashes(dir, []byte(boot))
	var left []byte
	err := c.While(key(1), version, func() error {
		reach(c)
		left, _ = os.ReadFile(c.path)
		return errors.New("killed")
	})
	if err != ErrSetAside {
		testkit.Must(t, os.WriteFile(c.path, left, 0o600))
	}
	return err == ErrSetAside
}

func TestOnlyRepeatedCrashesAtOnePageSetAFileAside(t *testing.T) {
	const never = 10
	for name, c := range map[string]struct {
		reach     func(c *Crashes, run int)
		powerCuts bool
		crashes   int
	}{
		"opening":     {reach: func(*Crashes, int) {}, crashes: 4},
		"a late page": {reach: func(c *Crashes, _ int) { c.AtPage(0); c.Waiting()(); c.AtPage(1) }, crashes: 4},
		"power cuts":  {reach: func(*Crashes, int) {}, powerCuts: true, crashes: never},
		"progress":    {reach: func(c *Crashes, run int) { c.AtPage(run) }, crashes: never},
		"waiting":     {reach: func(c *Crashes, _ int) { c.Waiting() }, crashes: never},
	} {
		dir, boot, run := t.TempDir(), "first", 0
		for ; run < never && !crashIn(t, dir, boot, Version{Size: 1}, func(crashes *Crashes) { c.reach(crashes, run) }); run++ {
			if c.powerCuts {
				boot = strconv.Itoa(run)
			}
		}
		if run != c.crashes {
			t.Errorf("%s: %d crashes, want %d", name, run, c.crashes)
		}
		if run < never && (!crashIn(t, dir, "later", Version{Size: 1}, nil) || crashIn(t, dir, "later", Version{Size: 2}, func(*Crashes) {})) {
			t.Errorf("%s: the file must be set aside after a reboot, and until it changes", name)
		}
	}
}

func TestNothingIsWrittenForAFileAfterAnOrderlyStop(t *testing.T) {
	dir := t.TempDir()
	openCrashes(dir, []byte("first")).Close()
	c := openCrashes(dir, []byte("first"))
	testkit.Must(t, os.Remove(c.path))
	testkit.Must(t, c.While(key(1), Version{}, func() error { c.AtPage(0); c.Waiting()(); return nil }))
	if written, _ := filepath.Glob(dir + "/*"); len(written) > 0 {
		t.Error(written)
	}
}
