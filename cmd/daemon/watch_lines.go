package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"isograin/internal/history/latest"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/transport"
)

func watchAsLines(ctx context.Context, broker transport.Endpoint, stdout, stderr io.Writer) error {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	fleet := latest.NewFleet(func(update latest.Update) {
		now := time.Now()
		if _, err := fmt.Fprintln(stdout, now.Format(time.RFC3339), updateLine(update, now)); err != nil {
			stop(err)
		}
	})
	var said string
	follow(running, broker, fleet, func(err error) {
		line := "watching " + broker.Address
		if err != nil {
			line = noBrokerText(broker.Address, err)
		}
		if line != said {
			said = line
			fmt.Fprintln(stderr, "isograin:", line)
		}
	})
	if ignored := fleet.Snapshot().Ignored; ignored > 0 {
		fmt.Fprintln(stderr, "isograin: messages passed over as unreadable or beyond the limits:", ignored)
	}
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(running)
}

func noBrokerText(address string, err error) string {
	return fmt.Sprintf("not connected to %s, still trying: %s", address, result.Printable(err.Error()))
}

func updateLine(update latest.Update, now time.Time) string {
	label := sourceLabel(update.Device, update.Source)
	switch {
	case update.Result != nil:
		record := *update.Result
		record.Source = label
		return resultText(record)
	case update.Alert != nil:
		return label + ": " + alertText(*update.Alert, now)
	case update.Event != nil:
		return label + ": event: " + eventText(*update.Event, time.RFC3339)
	}
	return label + ": " + update.Status + result.Printable(update.Problem)
}

// resultText is a record's summary, which names the findings, and then its blur.
func resultText(record result.Record) string {
	if d := record.Diagnosis; d != nil && d.Blur != nil {
		return record.Summary() + "; blur " + d.Blur.String()
	}
	return record.Summary()
}

// kindText adds the cause, unless it says the same.
func kindText(kind, cause string) string {
	if cause == "" || cause == kind {
		return result.Printable(kind)
	}
	return result.Printable(kind) + " (" + result.Printable(cause) + ")"
}

func sourceLabel(device, source string) string {
	if source == "" {
		return result.Printable(device)
	}
	return result.Printable(device) + "/" + result.Printable(source)
}

func alertText(alert payload.Alert, now time.Time) string {
	text := kindText(alert.Kind, alert.Cause)
	switch {
	case alert.ShelvedUntil.After(now):
		text += " shelved until " + alert.ShelvedUntil.Local().Format(time.RFC3339)
	case !alert.Active:
		text += " clear"
	case alert.Acknowledged:
		text += " acknowledged"
	default:
		text = "ALERT " + text
	}
	if alert.Active && alert.File != "" {
		text += " in " + result.Printable(alert.File)
	}
	if alert.Active && alert.Message != "" {
		text += ": " + result.Printable(alert.Message)
	}
	return text
}

// eventText gives the event's own time, since it may come late, out of a spool.
func eventText(event payload.Event, layout string) string {
	return fmt.Sprintf("%s %s at %s", kindText(event.Kind, event.Cause), result.Printable(event.Event), event.Time.Local().Format(layout))
}
