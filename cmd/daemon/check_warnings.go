package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"isograin/internal/config"
	"isograin/internal/device/devnode"
)

// machineWarnings lists what this machine and user lack for a configuration. They are no
// errors, since a disk may be mounted or a camera plugged in later. Nothing is written or run,
// and no camera or port is opened: opening a serial port can reset the board behind it.
func machineWarnings(cfg config.Config) (warnings []string) {
	warn := func(err error, format string, args ...any) {
		if err != nil {
			warnings = append(warnings, fmt.Sprintf(format, args...)+": "+err.Error())
		}
	}
	warn(checkWritable(cfg.StateDir), "nothing will survive a restart, since state_dir is unusable")
	for _, source := range cfg.Sources {
		warn(checkOrigin(source), "source %s will be offline", source.Name)
		if input := source.Lines.Input; input != nil {
			warn(input.Find(), "source %s will analyse every frame, without its gate or trigger", source.Name)
		}
		if alarm := source.Lines.Alarm; alarm != nil {
			warn(alarm.Find(), "source %s will have no alarm line", source.Name)
		}
	}
	return warnings
}

// checkWritable allows for a folder that has yet to be made.
func checkWritable(dir string) error {
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist) && dir != filepath.Dir(dir):
		return checkWritable(filepath.Dir(dir))
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is not a folder", dir)
	}
	if err := unix.Access(dir, unix.W_OK|unix.X_OK); err != nil {
		return fmt.Errorf("cannot write to %s: %w", dir, err)
	}
	return nil
}

func checkOrigin(source config.Source) error {
	switch source.Kind {
	case config.Folder, config.File:
		return checkReadable(source.Path, source.Kind == config.Folder)
	case config.V4L2, config.Serial:
		return checkDevice(source.Path)
	case config.Command:
		return checkProgram(source.Program.Args[0], source.Program.Dir)
	}
	return nil
}

func checkReadable(path string, mustBeFolder bool) error {
	if info, err := os.Stat(path); err != nil {
		return err
	} else if mustBeFolder && !info.IsDir() {
		return fmt.Errorf("%s is not a folder", path)
	}
	if err := unix.Access(path, unix.R_OK); err != nil {
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	return nil
}

func checkDevice(path string) error {
	const hint = "'isograin devices' lists what is attached"
	if info, err := os.Stat(path); err != nil {
		return fmt.Errorf("%w; %s", err, hint)
	} else if info.Mode()&fs.ModeCharDevice == 0 {
		return fmt.Errorf("%s is not a device; %s", path, hint)
	}
	if err := unix.Access(path, unix.R_OK|unix.W_OK); err != nil {
		return fmt.Errorf("%s: %w; %s", path, err, devnode.PermissionAdvice(path))
	}
	return nil
}

func checkProgram(name, dir string) error {
	if err := checkReadable(dir, true); err != nil {
		return err
	}
	path := name
	if strings.Contains(name, "/") && !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	if _, err := exec.LookPath(path); err != nil {
		// A whole command line in one string may hold a secret, so only its first word is shown.
		word, _, _ := strings.Cut(name, " ")
		return fmt.Errorf("%s is not a program that can be run; install it, make it executable, or give its full path", word)
	}
	return nil
}
