package session

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/time/rate"

	"isograin/transport/internal/connection"
)

const (
	// refusedName is the file in the state folder that takes spooled messages which are too large for the broker.
	refusedName = "refused.txt"
	// maxRefusedBytes holds at least 64 messages of the largest size.
	maxRefusedBytes = 64_000_000
)

// withhold reports whether a message that is too large for the broker can be left unsent. A spooled one
// must first be safe in a file. If it is not, it is sent all the same, and so stays in the spool.
func (p *Publisher) withhold(m connection.Message, spooled bool) bool {
	size := packetBytes(m)
	if !p.limit.refuses(size) {
		return false
	}
	outcome, err := "leaving it out", error(nil)
	details := []any{"topic", m.Topic, "bytes", size}
	if spooled {
		if err = appendRefused(p.refusedFile, m); err == nil {
			outcome, details = "setting it aside", append(details, "file", p.refusedFile)
		} else {
			outcome, details = "it holds up the spool", append(details, "error", err.Error())
		}
	}
	if p.limit.messageLog[outcome] == nil {
		p.limit.messageLog[outcome] = &rate.Sometimes{Interval: limitLogInterval}
	}
	p.limit.messageLog[outcome].Do(func() {
		p.log.Warn("a message is over the broker's size limit; "+outcome, details...)
	})
	return err == nil
}

// appendRefused adds a line of the topic, a space and the payload.
func appendRefused(path string, m connection.Message) error {
	if path == "" {
		return errors.New("there is no state_dir to set it aside in")
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	line := slices.Concat([]byte(m.Topic+" "), m.Payload, []byte("\n"))
	if info.Size()+int64(len(line)) > maxRefusedBytes {
		return fmt.Errorf("%s is full; move it away", path)
	}
	if _, err := file.Write(line); err != nil {
		return errors.Join(err, file.Truncate(info.Size()))
	}
	return file.Sync()
}

// unsent is the token of a message that was withheld. It takes its turn among the
// acknowledgements, since the spool releases messages in order.
type unsent struct{}

func (unsent) Error() error { return nil }

func (unsent) Done() <-chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}
