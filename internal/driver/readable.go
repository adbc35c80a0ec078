package driver

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// CheckReadable is the part of a probe that is about a file or a folder.
func CheckReadable(path string, mustBeFolder bool) error {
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
