// Package serialport opens a serial port for one user, at 8 data bits, no parity,
// one stop bit and no flow control.
//
// go.bug.st/serial sets the line up. The bytes go through a descriptor of our own,
// since that library's cannot time out a write, panics above number 1023 and is
// inherited by the programs that the daemon runs.
package serialport

import (
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"

	"isograin/device/internal/devnode"
	"isograin/internal/driver"
)

const writeTimeout = 2 * time.Second

// Linux gives the terminal side of pseudo-terminals these major numbers.
const firstPTYMajor, lastPTYMajor = 136, 143

// Port is an open serial port.
type Port struct {
	file driver.FileInput
	fd   int
	path string
}

// Open opens and locks a port. Its errors say what to do.
func Open(path string, baud int) (*Port, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, explainOpen(path, err)
	}
	port := &Port{file: driver.FileInput{File: os.NewFile(uintptr(fd), path)}, fd: fd, path: path}
	if err := port.lock(); err != nil {
		port.file.Close()
		return nil, explainOpen(path, err)
	}
	if err := port.SetBaud(baud); err != nil {
		port.Close()
		return nil, err
	}
	return port, nil
}

// lock honours both ways to claim a port. The kernel enforces the first, but not on root.
func (p *Port) lock() error {
	if _, err := unix.IoctlGetTermios(p.fd, unix.TCGETS); err != nil {
		return err
	}
	exclusive, _ := unix.IoctlGetUint32(p.fd, unix.TIOCGEXCL) // qemu-user does not pass this one on
	if exclusive != 0 || unix.Flock(p.fd, unix.LOCK_EX|unix.LOCK_NB) == unix.EWOULDBLOCK {
		return unix.EBUSY
	}
	return nil
}

// SetBaud puts the line in raw mode at that rate.
func (p *Port) SetBaud(baud int) error {
	_ = unix.IoctlSetInt(p.fd, unix.TIOCNXCL, 0) // if this fails, so does the open
	syscall.ForkLock.RLock()
	line, err := serial.Open(p.path, &serial.Mode{BaudRate: baud})
	if err == nil {
		err = line.Close()
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return fmt.Errorf("%s cannot be set to %d baud: %w; choose a rate that the adapter supports", p.path, baud, err)
	}
	// On a pseudo-terminal the mark would outlive a daemon that is killed, and lock out the next.
	var status unix.Stat_t
	if err := unix.Fstat(p.fd, &status); err != nil {
		return err
	}
	if major := unix.Major(uint64(status.Rdev)); major >= firstPTYMajor && major <= lastPTYMajor {
		return nil
	}
	return p.explain(unix.IoctlSetInt(p.fd, unix.TIOCEXCL, 0))
}

// ReadWithin implements driver.Input.
func (p *Port) ReadWithin(b []byte, limit time.Duration) (int, error) {
	n, err := p.file.ReadWithin(b, limit)
	return n, p.explain(err)
}

// Write fails rather than wait for a port that takes nothing.
func (p *Port) Write(b []byte) (int, error) {
	if err := p.file.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return 0, err
	}
	n, err := p.file.Write(b)
	return n, p.explain(err)
}

// Close drops what is unsent, for which the kernel would wait, and frees the port.
func (p *Port) Close() error {
	// Both fail on a port that is gone.
	_ = unix.IoctlSetInt(p.fd, unix.TCFLSH, unix.TCOFLUSH)
	_ = unix.IoctlSetInt(p.fd, unix.TIOCNXCL, 0)
	return p.file.Close()
}

func (p *Port) explain(err error) error {
	if err == io.EOF || errors.Is(err, unix.EIO) || errors.Is(err, unix.ENXIO) || errors.Is(err, unix.ENODEV) {
		return fmt.Errorf("%s hung up; was it unplugged?", p.path)
	}
	return err
}

func explainOpen(path string, err error) error {
	switch err {
	case unix.ENOENT, unix.ENODEV, unix.ENXIO, unix.EIO:
		return fmt.Errorf("there is no serial port at %s; plug it in, or see 'isograin devices' for the ports that exist", path)
	case unix.EBUSY:
		return fmt.Errorf("%s is busy; stop the program that has it open (see 'fuser -v %[1]s'), often a terminal, ModemManager or another source", path)
	case unix.EACCES, unix.EPERM:
		return fmt.Errorf("permission denied on %s; %s", path, devnode.PermissionAdvice(path))
	case unix.ENOTTY, unix.EISDIR, unix.EINVAL:
		return fmt.Errorf("%s is not a serial port; see 'isograin devices' for the ports that exist", path)
	}
	return fmt.Errorf("opening %s: %w", path, err)
}
