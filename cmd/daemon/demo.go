package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/daemon/kind/simulator"
	"isograin/internal/message/topic"
	"isograin/internal/monitor/alert"
	"isograin/internal/simulate"
	"isograin/transport"
)

const demoIntroduction = `Three simulated microscopes are running. The cells have no direction, the fibres
run at %v°, and the tissue has both, so it is segmented. Every %v seconds the cells'
microscope develops another fault, which raises an alert. The fibres have the profile
"material" and the others "survey". Choose one for each real source too: "survey" for a
microscope, "exposure" for radiographs, or "material" for a steady product.
See the pictures at

    %s

The lines below, one a second for each, arrive through an MQTT subscription to the
embedded broker. To see every message as JSON, in another terminal:

    mosquitto_sub -h %s -p %s -t 'isograin/#' -T '+/+/+/preview' -T '+/+/+/mask' -v

Ctrl-C stops the demo, which keeps nothing on disk.

`

// demoFaults are all of the simulator's. Those that one frame shows alternate with those that need a baseline.
var demoFaults = []string{
	simulate.Smear, simulate.Defocus, simulate.Pattern, simulate.Dark, simulate.Ripple, simulate.Saturation, simulate.Jitter,
	simulate.Frozen, simulate.Streaks, simulate.Astigmatism, simulate.Comb, simulate.Motion, simulate.Stripes,
}

func demoConfig() config.Config {
	cfg := config.Default()
	cfg.Device, cfg.StateDir, cfg.Web.Optional = "demo", "", false
	for _, scene := range []string{"cells", "fibres", "tissue"} {
		source := daemon.NewSource(scene, "simulator")
		simulated(source).FPS, source.Segmentation.On = 1, scene == "tissue"
		simulated(source).Microscope.SetScene(scene)
		if scene != "fibres" {
			source.Alerts.Settings.Profile = alert.Survey
		}
		cfg.Sources = append(cfg.Sources, source)
	}
	// Smaller and faster, so that the baseline is learnt and a fault shown before a newcomer leaves.
	cells := simulated(cfg.Sources[0])
	cells.FPS, cells.Microscope.Width, cells.Microscope.Height = 4, 384, 384
	cells.Microscope.Faults = simulate.Faults{Names: demoFaults, Every: 48, Frames: 20}
	cfg.Sources[0].Segmentation.PreviewInterval = time.Second / 4
	return cfg
}

func simulated(source config.Source) *simulator.Settings { return source.Origin.(*simulator.Settings) }

// openDemo takes other ports for those that are busy.
func openDemo(cfg config.Config, stderr io.Writer, log *slog.Logger) (*daemon.Daemon, error) {
	const anyPort = "127.0.0.1:0"
	for {
		daemon, err := daemon.New(cfg, log)
		switch {
		case errors.Is(err, transport.ErrPortBusy) && cfg.MQTT.Listen.String() != anyPort:
			fmt.Fprintf(stderr, "%v is in use, so the demo's broker takes another port.\n", cfg.MQTT.Listen)
			cfg.MQTT.Listen = netip.MustParseAddrPort(anyPort)
		case errors.Is(err, syscall.EADDRINUSE) && cfg.Web.Listen != anyPort:
			fmt.Fprintf(stderr, "%v is in use, so the demo's page takes another port.\n", cfg.Web.Listen)
			cfg.Web.Listen = anyPort
		default:
			return daemon, err
		}
	}
}

// runDemo runs the daemon and prints the results and events that a subscriber of its broker receives.
func runDemo(ctx context.Context, cfg config.Config, stdout, stderr io.Writer, log *slog.Logger) error {
	daemon, err := openDemo(cfg, stderr, log)
	if err != nil {
		return failure{err}
	}
	defer daemon.Close()
	host, port, err := net.SplitHostPort(daemon.Broker().Address)
	if err != nil {
		return failure{err}
	}
	cells, fibres := simulated(cfg.Sources[0]), simulated(cfg.Sources[1])
	fmt.Fprintf(stderr, demoIntroduction, fibres.Microscope.AngleDeg, float64(cells.Microscope.Faults.Every)/cells.FPS, daemon.PageURL(), host, port)

	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	subscribed, printer := make(chan struct{}), newDemoPrinter(stdout, cfg.Sources)
	confirm := sync.OnceFunc(func() { close(subscribed) })
	var subscriber sync.WaitGroup
	subscriber.Go(func() {
		transport.Subscriber{
			Broker: daemon.Broker(), Filters: []string{topic.OfDevice(cfg.Device, "+/+")}, Log: log,
			OnSubscribe: func(err error) {
				if err == nil {
					confirm()
				}
			},
			Receive: func(m transport.Message) {
				if err := printer.print(m); err != nil {
					stop(err)
				}
			},
		}.Run(running)
	})
	// Subscribing first means that the very first frame is shown.
	select {
	case <-subscribed:
		daemon.Run(running)
	case <-running.Done():
	}
	subscriber.Wait()
	// A reader that has seen enough, such as head, is no failure.
	if err := context.Cause(running); ctx.Err() == nil && !errors.Is(err, syscall.EPIPE) {
		return failure{err}
	}
	return nil
}
