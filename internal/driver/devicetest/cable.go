package devicetest

import (
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"isograin/internal/testkit"
)

// Cable is a pseudo-terminal behind a path that stays the same when it is plugged in again.
type Cable struct {
	Path string
	// Far is the end of the sender or camera, and Near the terminal that Path leads to.
	Far, Near *os.File

	t       testing.TB
	serving sync.WaitGroup
}

// NewCable returns a cable that is not plugged in.
func NewCable(t testing.TB) *Cable {
	c := &Cable{Path: filepath.Join(t.TempDir(), "port"), t: t}
	t.Cleanup(c.Unplug)
	return c
}

// Plug makes the port appear.
func (c *Cable) Plug() *Cable {
	far, near, err := pty.Open()
	testkit.Must(c.t, err)
	defer far.Close()
	_, err = term.MakeRaw(int(near.Fd()))
	testkit.Must(c.t, err)
	// Only a file that is non-blocking from the start can be closed during a read.
	fd, err := unix.FcntlInt(far.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	testkit.Must(c.t, err)
	testkit.Must(c.t, unix.SetNonblock(fd, true))
	c.Far, c.Near = os.NewFile(uintptr(fd), "far end"), near
	testkit.Must(c.t, os.Symlink(near.Name(), c.Path))
	return c
}

// Unplug hangs up and removes the port.
func (c *Cable) Unplug() {
	if c.Far != nil {
		os.Remove(c.Path)
		c.Far.Close()
		c.serving.Wait()
		c.Near.Close()
		c.Far = nil
	}
}

// Send writes from the far end.
func (c *Cable) Send(pieces ...[]byte) {
	c.t.Helper()
	for _, piece := range pieces {
		testkit.Must(c.t, c.Far.SetWriteDeadline(time.Now().Add(time.Minute)))
		_, err := c.Far.Write(piece)
		testkit.Must(c.t, err)
	}
}

// Baud returns the rate that the port is set to, if it is a usual one.
func (c *Cable) Baud() int {
	settings, err := unix.IoctlGetTermios(int(c.Near.Fd()), unix.TCGETS)
	if err != nil {
		return 0
	}
	rates := map[uint32]int{unix.B9600: 9600, unix.B19200: 19200, unix.B38400: 38400, unix.B57600: 57600, unix.B115200: 115200}
	return rates[settings.Cflag&unix.CBAUD]
}

// Attach lets a camera answer until the cable is unplugged.
func (c *Cable) Attach(camera Camera) {
	c.serving.Go(func() {
		request := make([]byte, 256)
		for {
			n, err := c.Far.Read(request)
			if err == nil {
				_, err = c.Far.Write(camera.Hear(request[:n], c.Baud()))
			}
			if err != nil {
				return
			}
		}
	})
}
