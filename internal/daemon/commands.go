package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
)

const (
	// maxShelving makes sure that a forgotten alert comes back.
	maxShelving = 31 * 24 * time.Hour
	// A snapshot waits this long for a frame that is half read, and for the disk.
	frameTimeout, diskTimeout = 2 * time.Second, 5 * time.Second
)

var commandNames = []string{"acknowledge", "shelve", "relearn", "pause", "resume", "snapshot"}

// answer carries out a command that came over MQTT.
func (d *Daemon) answer(name string, request []byte) []byte {
	var reply payload.Reply
	if command, err := payload.ParseCommand(request); err != nil {
		reply = newReply(command, nil, err)
	} else {
		reply = d.command(context.Background(), name, command)
	}
	body, _ := json.Marshal(reply) // its ID has just been parsed as JSON
	return body
}

// command carries out a command from MQTT or from the page. One with a mistake does nothing.
func (d *Daemon) command(ctx context.Context, name string, command payload.Command) payload.Reply {
	files, err := d.execute(ctx, name, command)
	if err == nil {
		d.log.Info("command done", "command", name, "source", command.Source, "kind", command.Kind)
	}
	return newReply(command, files, err)
}

func newReply(command payload.Command, files []string, err error) payload.Reply {
	reply := payload.Reply{Schema: payload.Schema, ID: command.ID, OK: err == nil, Files: files}
	if err != nil {
		reply.Error = err.Error()
	}
	return reply
}

func (d *Daemon) execute(ctx context.Context, name string, command payload.Command) (files []string, err error) {
	if err := checkFields(name, command); err != nil {
		return nil, err
	}
	kind, err := alert.ParseKind(command.Kind)
	if err != nil {
		return nil, err
	}
	workers, err := d.workersNamed(command.Source)
	if err != nil {
		return nil, err
	}
	switch name {
	case "snapshot":
		return snapshot(ctx, workers)
	case "pause", "resume":
		for _, w := range workers {
			w.setPaused(name == "pause")
		}
		return nil, nil
	}
	if !slices.ContainsFunc(workers, func(w *worker) bool { return w.source.Alerts.Enabled }) {
		return nil, errors.New("alerts are turned off in the configuration")
	}
	for _, w := range workers {
		w.alerts.Apply(func(now time.Time) []payload.Event {
			switch monitor := w.monitor; name {
			case "acknowledge":
				return monitor.Acknowledge(now, kind)
			case "shelve":
				return monitor.Shelve(now, kind, time.Duration(*command.Seconds*float64(time.Second)))
			default:
				return monitor.Relearn(now)
			}
		})
	}
	return nil, nil
}

// checkFields refuses a field that would be ignored: a pause "for 60 seconds" must not last for ever.
func checkFields(name string, command payload.Command) error {
	switch seconds := command.Seconds; {
	case !slices.Contains(commandNames, name):
		return fmt.Errorf("unknown command %.64q; the commands are %s", name, strings.Join(commandNames, ", "))
	case command.Kind != "" && name != "acknowledge" && name != "shelve":
		return fmt.Errorf(`%s takes no "kind"`, name)
	case seconds != nil && name != "shelve":
		return fmt.Errorf(`%s takes no "seconds"`, name)
	case name == "shelve" && (seconds == nil || !(*seconds >= 0 && *seconds <= maxShelving.Seconds())):
		return fmt.Errorf(`shelve needs "seconds": up to %.0f (31 days), or 0 to end the shelving`, maxShelving.Seconds())
	}
	return nil
}

// workersNamed returns all workers for the empty name.
func (d *Daemon) workersNamed(name string) ([]*worker, error) {
	if name == "" {
		return d.workers, nil
	}
	var names []string
	for _, w := range d.workers {
		if w.source.Name == name {
			return []*worker{w}, nil
		}
		names = append(names, w.source.Name)
	}
	return nil, fmt.Errorf("unknown source %.64q; the sources are %s", name, strings.Join(names, ", "))
}

// snapshot saves each worker's latest frame, and returns the files that are on the disk.
func snapshot(ctx context.Context, workers []*worker) (files []string, err error) {
	paths, errs := make([]string, len(workers)), make([]error, len(workers))
	var saving sync.WaitGroup
	for i, w := range workers {
		saving.Go(func() { paths[i], errs[i] = w.snapshot(ctx) })
	}
	saving.Wait()
	var faults []string
	for i, w := range workers {
		if errs[i] != nil {
			faults = append(faults, w.source.Name+": "+errs[i].Error())
		} else {
			files = append(files, paths[i])
		}
	}
	if faults != nil {
		return files, errors.New(strings.Join(faults, "; "))
	}
	return files, nil
}

func (w *worker) snapshot(ctx context.Context) (string, error) {
	reading, cancel := context.WithTimeout(ctx, frameTimeout)
	defer cancel()
	path, written, err := w.latestFrame.Snapshot(reading)
	if err != nil {
		return "", err
	}
	select {
	case err = <-written:
		return path, err
	case <-time.After(diskTimeout):
		return "", fmt.Errorf("the disk is slow, and %s is not written yet", path)
	}
}
