//go:build system

package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/testkit"
)

// outputIn returns what a program prints when run in dir, which must succeed.
func outputIn(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, output)
	}
	return strings.TrimSpace(string(output))
}

// cloneRepository has only what is committed.
func cloneRepository(t *testing.T) (dir, commit string) {
	dir = t.TempDir()
	outputIn(t, ".", "git", "clone", "-q", "file://"+outputIn(t, ".", "git", "rev-parse", "--show-toplevel"), dir)
	return dir, outputIn(t, dir, "git", "rev-parse", "--short=12", "HEAD")
}

// checkAVerdictIsPublished runs the daemon with this command, until it has published a verdict.
func checkAVerdictIsPublished(t *testing.T, command ...string) {
	dir, broker := t.TempDir(), newMosquitto(t).start()
	sub := subscribe(t, broker.address)
	args := daemonArguments(t, broker.setting()+folderSource("in", dir))
	start(t, "env", append(append([]string{"-C", dir}, command...), args...)...)
	sub.awaitStatus("in/status", "online")
	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	if record := sub.results("in", 1)[0]; record.Verdict != "isotropic" {
		t.Errorf("noise gives %+v", record)
	}
}

// filesIn lists all but the folders.
func filesIn(t *testing.T, dir string) string {
	return outputIn(t, dir, "sh", "-c", "find . ! -type d | LC_ALL=C sort")
}

// checkDataStaysInPrefix runs the installed configuration, with only its broker and page changed.
func checkDataStaysInPrefix(t *testing.T, prefix string) {
	installed, broker := outputIn(t, prefix, "cat", "etc/isograin/isograin.toml"), newMosquitto(t).start()
	changed := strings.Replace(installed, "use_existing = true", strings.TrimPrefix(broker.setting(), "mqtt."), 1)
	// The daemon must not run where it could touch this machine's own broker or data.
	if !strings.Contains(changed, broker.address.String()) || strings.Count(changed, `= "`+prefix+"/var/") != 2 {
		t.Fatalf("the configuration is\n%s", installed)
	}
	sub := subscribe(t, broker.address)
	daemon := start(t, prefix+"/bin/isograin", "run", "--config",
		testkit.WriteFile(t, t.TempDir(), "box.toml", []byte("device = 'box'\nweb.listen = ''\n"+changed)))
	sub.awaitStatus("incoming/status", "online")
	testkit.WriteFile(t, prefix, "var/lib/isograin/incoming/a.pgm", testkit.PGM(1))
	sub.results("incoming", 1)
	daemon.stop(syscall.SIGTERM)
	outputIn(t, prefix+"/var/lib/isograin", "ls", "spool", "folders/incoming")
}

func TestMakeInstallAndUninstallFromAClone(t *testing.T) {
	clone, commit := cloneRepository(t)
	stage, prefix := filepath.Join(t.TempDir(), "it's a stage"), filepath.Join(t.TempDir(), "R&D 100%")
	config := prefix + "/etc/isograin/isograin.toml"
	outputIn(t, clone, "make", "install", "DESTDIR="+stage, "PREFIX="+prefix)
	if _, err := os.Stat(prefix); err == nil {
		t.Fatal("DESTDIR is ignored")
	}
	testkit.Must(t, os.Rename(stage+prefix, prefix))
	if left := filesIn(t, stage); left != "" {
		t.Errorf("outside PREFIX:\n%s", left)
	}
	checkDataStaysInPrefix(t, prefix)
	testkit.Must(t, os.WriteFile(config, []byte("edited"), 0o644))
	outputIn(t, clone, "make", "install", "PREFIX="+prefix)
	if outputIn(t, ".", "cat", config) != "edited" {
		t.Error("a second installation replaced the configuration")
	}
	testkit.Must(t, os.RemoveAll(clone))

	unit := testkit.WriteFile(t, t.TempDir(), "isograin.service", []byte(outputIn(t, prefix, "cat", "lib/systemd/system/isograin.service")))
	parsed := outputIn(t, ".", "env", "SYSTEMD_LOG_LEVEL=debug", "systemd-analyze", "verify", "--man=no", unit)
	if want := fmt.Sprintf(`"%s/bin/isograin" run --config "%s"`, prefix, config); !strings.Contains(parsed, want) {
		t.Errorf("systemd would not run %s", want)
	}
	if want := "ReadWritePaths: " + prefix + "/var/lib/isograin\n"; !strings.Contains(parsed, want) {
		t.Errorf("systemd does not see %s", want)
	}
	if version := outputIn(t, "/", prefix+"/bin/isograin", "--version"); !strings.Contains(version, "commit "+commit+",") {
		t.Errorf("the version is %s", version)
	}
	checkAVerdictIsPublished(t, prefix+"/bin/isograin")

	data := filesIn(t, prefix+"/var")
	clone, _ = cloneRepository(t)
	outputIn(t, clone, "make", "uninstall", "PREFIX="+prefix)
	want := "./etc/isograin/isograin.toml\n" + strings.ReplaceAll(data, "./", "./var/")
	if left := filesIn(t, prefix); left != want {
		t.Errorf("make uninstall leaves\n%s\nwant\n%s", left, want)
	}
}

func TestMakeUninstallRemovesOnlyWhatWasInstalled(t *testing.T) {
	t.Parallel()
	stage := t.TempDir()
	// The binary under test stands in for a new build.
	folders := []string{"DESTDIR=" + stage, "PREFIX=/usr/local", "SYSCONFDIR=/srv/etc", "BINARY=" + binary, "--assume-old=build"}
	outputIn(t, "..", append([]string{"make", "install"}, folders...)...)
	if outputIn(t, stage, "grep", "-E", "^(state_dir|path) ", "srv/etc/isograin/isograin.toml") != `path = "/var/lib/isograin/incoming"` {
		t.Error("an installation for the whole system does not use /var/lib/isograin")
	}
	want := []string{"./srv/etc/isograin/isograin.toml"}
	for _, users := range []string{"./usr/local/bin/other", "./usr/local/share/doc/isograin/configs/incoming/a.pgm", "./var/lib/isograin/spool/kept"} {
		testkit.WriteFile(t, stage, users, nil)
		want = append(want, users)
	}
	// The second time there is nothing to remove.
	for range 2 {
		said := outputIn(t, "..", append([]string{"make", "uninstall"}, folders...)...)
		if left := filesIn(t, stage); left != strings.Join(want, "\n") || !strings.Contains(said, "kept "+stage+want[0][1:]) {
			t.Errorf("make uninstall leaves\n%s\nand says\n%s", left, said)
		}
	}
	if _, err := os.Stat(stage + "/usr/local/share/doc/isograin/docs"); err == nil {
		t.Error("the manual's empty folder is left")
	}
}
