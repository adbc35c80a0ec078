package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"isograin/internal/config"
	"isograin/internal/history/latest"
	"isograin/transport"
)

const watchHelp = `Show the results and alerts of every box on a broker as they arrive.

In a terminal it fills the window, trouble first. When the sources do not fit, each box
shrinks to a mark and its name; Tab shows the full table, the arrow keys scroll, and q quits.
Into a pipe or a file it writes a line for each result, event and change of state.
It keeps trying while the broker is out of reach.`

func newWatchCommand() *cobra.Command {
	var access config.BrokerAccess
	cmd := &cobra.Command{
		Use:   "watch [--broker URL]",
		Short: "Show live results and alerts of every box on a broker",
		Long:  watchHelp,
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			given, err := access.Endpoint()
			if mistake, is := errors.AsType[*config.AccessError](err); is {
				return fmt.Errorf("%s: %w", asFlag(mistake.Key), mistake.Err)
			}
			broker := transport.Endpoint{Address: given.Address, Username: given.Username, Password: given.Password, TLS: given.TLS}
			if broker.Address == "" {
				return errors.New(`--broker must look like "tcp://HOST:1883"`)
			}
			ctx, release := untilSignalled(cmd.Context())
			defer release()
			if err := watch(ctx, broker, cmd.OutOrStdout(), cmd.ErrOrStderr()); err != nil && !errors.Is(err, syscall.EPIPE) {
				return failure{err}
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&access.URL, "broker", "tcp://127.0.0.1:1883", "the broker's `URL`: tcp://HOST:PORT or, for TLS, mqtts://HOST:PORT")
	flags.StringVar(&access.Username, "username", "", "log in as `NAME`")
	flags.StringVar(&access.PasswordFile, "password-file", "", "read the password from `FILE`")
	flags.StringVar(&access.CAFile, "ca-file", "", "trust the authorities in this PEM `FILE` instead of the system's")
	flags.StringVar(&access.CertFile, "cert-file", "", "show the broker the client certificate in this PEM `FILE`")
	flags.StringVar(&access.KeyFile, "key-file", "", "read that certificate's key from this PEM `FILE`")
	return cmd
}

func watch(ctx context.Context, broker transport.Endpoint, stdout, stderr io.Writer) error {
	if file, isFile := stdout.(*os.File); isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		return watchOnScreen(ctx, broker, os.Stdin, file)
	}
	return watchAsLines(ctx, broker, stdout, stderr)
}

// follow feeds the store until ctx ends. It calls linked with nil on each subscription, and with the cause of each failure.
func follow(ctx context.Context, broker transport.Endpoint, fleet *latest.Store, linked func(error)) {
	transport.Subscriber{
		Broker: broker, Filters: latest.FleetFilters, AtMostOnce: true, OnSubscribe: linked, Log: slog.New(slog.DiscardHandler),
		Receive: func(m transport.Message) { fleet.Put(m.Topic, m.Payload) }, OnOversize: fleet.Ignore,
	}.Run(ctx)
}
