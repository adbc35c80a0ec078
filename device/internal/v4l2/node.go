// Package v4l2 streams from Video4Linux cameras through memory-mapped buffers, and turns their frames to grey.
// See https://docs.kernel.org/userspace-api/media/v4l/v4l2.html.
package v4l2

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"isograin/device/internal/devnode"
)

// ErrNoCapture marks a video device that yields no pictures, such as a webcam's second node or a codec.
var ErrNoCapture = errors.New("does not capture video")

// node is an open device file that can capture.
type node struct {
	path string
	fd   int
	// bufferType says whether the driver has the single- or the multi-planar interface.
	bufferType   uint32
	card, driver string
	// mediaController says that the node lists every format that it could store, whatever the sensor before it sends.
	mediaController bool
}

func openNode(path string) (node, error) {
	// Merely opening a serial port may reset what hangs on it, so a mistaken path is not opened.
	const videoMajor = 81
	var file unix.Stat_t
	if unix.Stat(path, &file) == nil && (file.Mode&unix.S_IFMT != unix.S_IFCHR || unix.Major(uint64(file.Rdev)) != videoMajor) {
		return node{}, fmt.Errorf("%s is not a V4L2 device; see 'isograin devices' for the cameras", path)
	}
	fd, err := devnode.Open(path)
	if err != nil {
		return node{}, err
	}
	n := node{path: path, fd: fd}
	if err := n.identify(); err != nil {
		unix.Close(fd)
		return node{}, err
	}
	return n, nil
}

func (n *node) identify() error {
	var c capability
	if err := queryCap.Do(n.fd, &c); err != nil && err != unix.ENOTTY {
		return n.explain("asking what it is", err)
	}
	n.card, n.driver = unix.ByteSliceToString(c.Card[:]), unix.ByteSliceToString(c.Driver[:])
	can := c.Capabilities
	if can&capDeviceCaps != 0 {
		can = c.DeviceCaps
	}
	n.mediaController = can&capIOMC != 0
	switch {
	case can&(capM2M|capM2MMplane) != 0 || can&(capCapture|capCaptureMplane) == 0:
		return fmt.Errorf("%s %w; a camera often has several nodes, and 'isograin devices' lists the right one", n.path, ErrNoCapture)
	case can&capStreaming == 0:
		return fmt.Errorf("%s cannot stream; read it with a source of the kind \"command\"", n.path)
	case can&capCapture != 0:
		n.bufferType = typeCapture
	default:
		n.bufferType = typeCaptureMplane
	}
	return nil
}

// explain says what a driver's error means and what to do about it.
func (n node) explain(doing string, err error) error {
	switch {
	case err == nil:
		return nil
	case devnode.IsGone(err):
		return fmt.Errorf("%s is gone; check its cable and power", n.path)
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("%s is busy: another program or source is using it; find it with 'fuser -v %[1]s' and stop it", n.path)
	}
	advice := "the kernel's log (dmesg) may say why"
	switch err {
	case unix.ENOSPC:
		advice = "the USB bus lacks the bandwidth: lower the size or fps, or move the camera to another controller"
	case unix.ENOMEM:
		advice = "lower the size, or give the kernel more CMA memory"
	case unix.EPIPE, unix.ENOLINK:
		advice = "if it is a board's own camera, set up its links with media-ctl and set format, width and height to match, or use a source of the kind \"command\""
	}
	return fmt.Errorf("%s: %s: %w; %s", n.path, doing, err, advice)
}

func (n node) currentFormat() (format, error) {
	f := format{Type: n.bufferType}
	err := getFormat.Do(n.fd, &f)
	return f, n.explain("reading the format", err)
}
