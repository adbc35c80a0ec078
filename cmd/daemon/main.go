// Command isograin tests whether the texture of images is isotropic, on files or
// as a daemon that publishes over MQTT.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// The exit statuses besides 0.
const (
	exitFailed   = 1
	exitBadUsage = 2
)

// failure marks an error that arose from an input or at run time. Any other
// error that a command returns is a mistake in its usage or configuration.
type failure struct{ error }

func main() {
	os.Exit(execute(newRootCommand()))
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "isograin",
		Short:         "Test whether the texture of microscope and X-ray images has a direction",
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.AddCommand(newRunCommand(), newCheckCommand(), newWatchCommand(), newDevicesCommand())
	root.AddCommand(newAnalyzeCommand(), newSegmentCommand(), newDiagnoseCommand(), newReplayCommand())
	root.AddCommand(newSimulateCommand(), newValidateCommand(), newManPageCommand())
	root.SetVersionTemplate("isograin {{.Version}}\n")
	return root
}

// execute runs the command and returns its exit status.
func execute(root *cobra.Command) int {
	err := root.Execute()
	if err == nil {
		return 0
	}
	fmt.Fprintln(root.ErrOrStderr(), "isograin:", err)
	if errors.As(err, new(failure)) {
		return exitFailed
	}
	return exitBadUsage
}
