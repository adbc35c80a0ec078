package program

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A warden is a copy of this executable that stands between the daemon and a program.
// It adopts every orphan among the program's descendants, and ends them all when the
// program exits, when it is told to, or when its standard input closes, which the
// kernel does however the daemon dies.
//
// If the warden itself is killed, or cannot start (without /proc, or under qemu-user), the daemon
// kills the program's process group instead. What has left that group then survives, and so do the
// program's children if the daemon is killed too. Under systemd, the control group catches even those.
const wardenName = "isograin-warden"

const (
	// grace is the time from SIGTERM to SIGKILL.
	grace     = 500 * time.Millisecond
	killRound = 10 * time.Millisecond

	// As in a shell, a program ended by a signal has the status signalBase plus its number.
	signalBase      = 128
	statusCannotRun = 126
)

// Starting here, not in main, lets any executable that holds this package be the
// warden, a test too. It also keeps the warden on the main thread, whose end is the
// only one that may send the program its parent-death signal.
func init() {
	if len(os.Args) > 2 && os.Args[0] == wardenName {
		syscall.Exit(ward(os.Args[1], os.Args[2:]))
	}
}

// ward returns the program's exit status once it has no descendant left.
func ward(path string, args []string) int {
	// Without a name of its own it would show as "exe"; one without "isograin" survives a pkill of the daemon.
	_ = os.WriteFile("/proc/self/comm", []byte("warden"), 0)
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, unix.SIGTERM, unix.SIGINT, unix.SIGHUP)
	pid, err := startWarded(path, args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s cannot be run: %v\n", path, explainExec(err))
		return statusCannotRun
	}
	os.Stdout.Close()
	orphaned, exited, childless := make(chan struct{}), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(orphaned)
		_, _ = io.Copy(io.Discard, os.Stdin)
	}()
	var status int
	go func() {
		defer close(childless)
		status = reapUntil(pid)
		close(exited)
		reapUntil(0)
	}()

	select {
	case <-stop:
	case <-orphaned:
	case <-exited:
	}
	signalChildren(unix.SIGTERM)
	_ = unix.Kill(-os.Getpid(), unix.SIGTERM) // the group that the warden leads
	for wait := grace; ; wait = killRound {
		select {
		case <-childless:
			return status
		case <-time.After(wait):
			signalChildren(unix.SIGKILL) // whose own children are the next round's
		}
	}
}

func startWarded(path string, args []string) (pid int, err error) {
	// Where this fails, the process group still holds all but those that leave it.
	_ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
	nothing, err := os.Open(os.DevNull)
	if err != nil {
		return 0, err
	}
	defer nothing.Close()
	return syscall.ForkExec(path, args, &syscall.ProcAttr{
		Env:   os.Environ(),
		Files: []uintptr{nothing.Fd(), uintptr(unix.Stdout), uintptr(unix.Stderr)},
		Sys:   &syscall.SysProcAttr{Pdeathsig: unix.SIGKILL},
	})
}

// reapUntil collects children until that one has exited, or there are none.
func reapUntil(wanted int) (status int) {
	for {
		var how syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &how, 0, nil)
		if err == nil && pid == wanted || err != nil && err != unix.EINTR {
			return exitStatus(how)
		}
	}
}

func exitStatus(how syscall.WaitStatus) int {
	if how.Signaled() {
		return signalBase + int(how.Signal())
	}
	return how.ExitStatus()
}

func signalChildren(signal unix.Signal) {
	self := strconv.Itoa(os.Getpid())
	entries, _ := os.ReadDir("/proc") // the next round tries again
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// The file reads "PID (NAME) STATE PARENT …", and NAME may hold anything.
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		if fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]); len(fields) > 1 && string(fields[1]) == self {
			_ = unix.Kill(pid, signal)
		}
	}
}
