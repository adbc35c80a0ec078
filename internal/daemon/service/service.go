// Package service runs the daemon under a service manager: it reports readiness,
// feeds the watchdog and reloads the configuration.
package service

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"time"
	"unicode"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"isograin/internal/config"
	"isograin/internal/daemon"
)

// minRuntimeLimit is what one camera needs. Below its needs, the runtime would collect without pause.
const minRuntimeLimit = 128e6

// stalled is replaced by a test, which cannot wait for a real hang.
var stalled = (*daemon.Daemon).Stalled

// Service is a configuration file to be run.
type Service struct {
	File string
	// Reloads asks for the file to be read again.
	Reloads <-chan os.Signal
	Log     *slog.Logger

	config  config.Config
	running *daemon.Daemon
	stop    func()
}

// Run runs cfg, which is the file's content, until ctx ends. It fails if no daemon can start.
func (s *Service) Run(ctx context.Context, cfg config.Config) error {
	if err := s.start(ctx, cfg); err != nil {
		return err
	}
	defer func() { s.running.Close() }()
	s.ready("")
	// Feeding it from this loop means that a reload which hangs is noticed too.
	var feeding <-chan time.Time
	if timeout, _ := systemd.SdWatchdogEnabled(false); timeout > 0 {
		ticker := time.NewTicker(timeout / 4)
		defer ticker.Stop()
		feeding = ticker.C
	}
	for {
		select {
		case <-ctx.Done():
			s.notify(systemd.SdNotifyStopping)
			s.stop()
			return nil
		case <-feeding:
			if err := stalled(s.running); err != nil {
				s.Log.Error("not feeding the watchdog", "error", err.Error())
			} else {
				s.notify(systemd.SdNotifyWatchdog)
			}
		case <-s.Reloads:
			if err := s.reload(ctx); err != nil {
				return err
			}
		}
	}
}

func (s *Service) start(ctx context.Context, cfg config.Config) (err error) {
	var running *daemon.Daemon
	if s.running == nil {
		running, err = daemon.New(cfg, s.Log)
	} else {
		running, err = s.running.Successor(cfg)
	}
	if err != nil {
		return err
	}
	// The runtime then collects its garbage, and returns free pages, before they take the process over its limit.
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(daemon.MemoryLimit(cfg).Bytes, minRuntimeLimit))
	}
	ctx, cancel := context.WithCancel(ctx)
	var done sync.WaitGroup
	done.Go(func() { running.Run(ctx) })
	s.config, s.running = cfg, running
	s.stop = func() {
		cancel()
		done.Wait()
	}
	return nil
}

// reload fails only if neither the new configuration nor the old one can start.
func (s *Service) reload(ctx context.Context) error {
	s.notify(systemd.SdNotifyReloading, systemd.SdNotifyWatchdog)
	cfg, refusal := daemon.LoadConfig(s.File)
	if refusal == nil {
		// Ports, devices and the spool can have only one owner, so the old daemon goes first.
		s.stop()
		s.notify(systemd.SdNotifyWatchdog)
		if refusal = s.start(ctx, cfg); refusal != nil {
			if err := s.start(ctx, s.config); err != nil {
				return fmt.Errorf("the new configuration cannot start (%v), and now nor can the old one: %w", refusal, err)
			}
		}
	}
	if refusal != nil {
		s.Log.Error("not reloaded; the old configuration stays in use", "error", refusal.Error())
		s.ready("the last reload failed: " + refusal.Error() + "; ")
		s.answer("refused")
		return nil
	}
	s.Log.Info("reloaded", "file", s.File)
	s.ready("")
	s.answer("reloaded")
	return nil
}

// answer leaves the empty file that the unit's ExecReload waits for, since a signal has no reply.
func (s *Service) answer(name string) {
	if dirs := filepath.SplitList(os.Getenv("RUNTIME_DIRECTORY")); len(dirs) > 0 {
		if err := os.WriteFile(filepath.Join(dirs[0], name), nil, 0o644); err != nil {
			s.Log.Warn("cannot answer systemctl reload", "error", err.Error())
		}
	}
}

func (s *Service) ready(remark string) {
	var names []string
	for _, source := range s.config.Sources {
		names = append(names, source.Name)
	}
	// A line break would begin another assignment, and systemd drops a message that is long or holds a zero.
	words := strings.FieldsFunc(remark+"sources: "+strings.Join(names, ", "), unicode.IsControl)
	s.notify(systemd.SdNotifyReady, fmt.Sprintf("STATUS=%.900s", strings.Join(words, " ")))
}

// notify does nothing outside systemd.
func (s *Service) notify(states ...string) {
	if _, err := systemd.SdNotify(false, strings.Join(states, "\n")); err != nil {
		s.Log.Warn("cannot notify systemd", "error", err.Error())
	}
}
