// Package devnode holds what the V4L2 and GPIO packages share of Linux's device interface.
package devnode

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The directions of an ioctl's argument, as the caller sees them.
const (
	Write = 1 << 30
	Read  = 2 << 30
)

// Request is an ioctl whose argument is a T. Its number holds T's size, so the two cannot disagree.
type Request[T any] struct {
	Direction    uint32
	Type, Number uint8
}

// Code returns the number that the kernel's headers give the request.
func (r Request[T]) Code() uint32 {
	var argument T
	return r.Direction | uint32(unsafe.Sizeof(argument))<<16 | uint32(r.Type)<<8 | uint32(r.Number)
}

// Do makes the request, again if a signal interrupts it.
func (r Request[T]) Do(fd int, argument *T) error {
	for {
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), uintptr(r.Code()), uintptr(unsafe.Pointer(argument)))
		if errno == 0 {
			return nil
		}
		if errno != unix.EINTR {
			return errno
		}
	}
}

// Wait waits until fd can be read or has failed, or at most for the limit, and returns poll's events.
func Wait(fd int, limit time.Duration) (int16, error) {
	fds := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	if _, err := unix.Poll(fds, int(limit.Milliseconds())); err != nil && err != unix.EINTR {
		return 0, err
	}
	return fds[0].Revents, nil
}

// Time converts a reading of CLOCK_MONOTONIC. The result compares rightly with
// time.Now even if the wall clock is set meanwhile.
func Time(monotonic time.Duration) time.Time {
	// A thread that is preempted between the two clocks would shift the result, so it tries again.
	for try := 1; ; try++ {
		var clock unix.Timespec
		now := time.Now()
		unix.ClockGettime(unix.CLOCK_MONOTONIC, &clock) // cannot fail for this clock
		if time.Since(now) < 100*time.Microsecond || try == 3 {
			return now.Add(monotonic - time.Duration(clock.Nano()))
		}
	}
}

// Open opens a device file without blocking, and explains a missing permission.
func Open(path string) (int, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC|unix.O_NOCTTY, 0)
	switch {
	case errors.Is(err, os.ErrPermission):
		return -1, fmt.Errorf("%s: %w; %s", path, err, PermissionAdvice(path))
	case errors.Is(err, os.ErrNotExist) || IsGone(err):
		return -1, fmt.Errorf("%s: %w; plug it in, or see 'isograin devices' for what is attached", path, err)
	case err != nil:
		return -1, fmt.Errorf("%s: %w", path, err)
	}
	return fd, nil
}

// IsGone reports whether an error means that the device was unplugged.
func IsGone(err error) bool { return errors.Is(err, unix.ENODEV) || errors.Is(err, unix.ENXIO) }

// PermissionAdvice says how this user can come to open a device file.
func PermissionAdvice(path string) string {
	me := strconv.Itoa(os.Geteuid())
	if account, err := user.LookupId(me); err == nil {
		me = account.Username
	}
	info, err := os.Stat(path)
	if err != nil {
		return "let the user " + me + " enter the folders above it"
	}
	if unix.Access(path, unix.R_OK|unix.W_OK) == nil {
		return "the file allows it, so a sandbox does not: add DeviceAllow= to the systemd unit, or give the container the device"
	}
	const groupReadWrite = 0o060
	gid := info.Sys().(*syscall.Stat_t).Gid
	group, err := user.LookupGroupId(strconv.FormatUint(uint64(gid), 10))
	if err != nil || gid == 0 || info.Mode()&groupReadWrite != groupReadWrite {
		return fmt.Sprintf(`give it to a group of the user %s with a udev rule that sets GROUP= and MODE="0660"`, me)
	}
	return fmt.Sprintf("run 'usermod -aG %s %s' as root, then log in or start the service again", group.Name, me)
}
