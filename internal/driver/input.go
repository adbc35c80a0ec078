package driver

import (
	"errors"
	"os"
	"time"
)

// Input is a stream of bytes that may fall silent, such as a serial port or a pipe.
type Input interface {
	// ReadWithin returns 0 and no error if nothing arrives in time.
	ReadWithin(p []byte, limit time.Duration) (int, error)
}

// FileInput is the Input of a file that supports deadlines.
type FileInput struct{ *os.File }

// ReadWithin implements Input.
func (f FileInput) ReadWithin(p []byte, limit time.Duration) (int, error) {
	if err := f.SetReadDeadline(time.Now().Add(limit)); err != nil {
		return 0, err
	}
	n, err := f.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, nil
	}
	return n, err
}
