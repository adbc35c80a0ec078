package program

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"isograin/internal/driver"
)

const (
	// pipeBytes lets a program hand over a frame in few writes. It is the most that Linux gives any user.
	pipeBytes = 1 << 20
	// stopTimeout is when the warden is given up on, and killed with its group.
	stopTimeout = grace + 2*time.Second
)

// wardenPath is this executable, even after an upgrade has replaced its file.
var wardenPath = "/proc/self/exe"

// process is a running program and its descendants, in a process group of their own.
type process struct {
	leader *exec.Cmd
	output driver.FileInput
	// exited is closed when the whole group is gone.
	exited chan struct{}
}

func startProcess(args []string, dir string, stderr io.Writer) (*process, error) {
	if info, err := os.Stat(dir); dir != "" && (err != nil || !info.IsDir()) {
		return nil, fmt.Errorf("the program's directory %s is not there", dir)
	}
	path := args[0]
	if !strings.Contains(path, "/") {
		var err error
		if path, err = exec.LookPath(path); err != nil {
			// A whole command line in one string may hold a secret, so only its first word is shown.
			name, _, _ := strings.Cut(args[0], " ")
			return nil, fmt.Errorf("%s is not on the PATH; install it, or give its full path", name)
		}
	}
	output, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer input.Close()
	_, _ = unix.FcntlInt(input.Fd(), unix.F_SETPIPE_SZ, pipeBytes) // a small pipe is only slower

	prepare := func(path string, args []string) *exec.Cmd {
		return &exec.Cmd{
			Path: path, Args: args, Dir: dir, Env: environment(), Stdout: input, Stderr: stderr,
			SysProcAttr: &syscall.SysProcAttr{Setpgid: true}, WaitDelay: grace,
		}
	}
	p := &process{output: driver.FileInput{File: output}, exited: make(chan struct{})}
	p.leader = prepare(wardenPath, slices.Concat([]string{wardenName, path}, args))
	if _, err = p.leader.StdinPipe(); err == nil {
		err = p.leader.Start()
	}
	// Without /proc, or under an emulator, there can be no warden.
	if errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ENOEXEC) {
		p.leader = prepare(path, args)
		p.leader.SysProcAttr.Pdeathsig = unix.SIGKILL
		err = p.leader.Start()
	}
	if err != nil {
		output.Close()
		return nil, fmt.Errorf("%s cannot be run: %w", path, explainExec(err))
	}
	go p.await()
	return p, nil
}

// environment is the daemon's, without what would let a program speak to systemd in its name.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "NOTIFY_SOCKET=") || strings.HasPrefix(variable, "WATCHDOG_")
	})
}

func explainExec(err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("there is no such file, or no such interpreter as its first line names")
	case errors.Is(err, fs.ErrPermission):
		return errors.New("permission denied; make it executable with 'chmod +x'")
	case errors.Is(err, unix.ENOEXEC):
		return errors.New("it is not a program for this machine; a script must start with a line such as #!/bin/sh")
	}
	return err
}

func (p *process) await() {
	defer close(p.exited)
	// Until the leader is collected, no other group can have its number.
	pid := p.leader.Process.Pid
	for unix.Waitid(unix.P_PID, pid, new(unix.Siginfo), unix.WEXITED|unix.WNOWAIT, nil) == unix.EINTR {
	}
	_ = unix.Kill(-pid, unix.SIGKILL)
	_ = p.leader.Wait() // ProcessState has the outcome
}

func (p *process) exitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

// outcome describes the end of a process that has exited.
func (p *process) outcome() string {
	const lastSignal = 31
	status := exitStatus(p.leader.ProcessState.Sys().(syscall.WaitStatus))
	if signal := status - signalBase; signal > 0 && signal <= lastSignal {
		return fmt.Sprintf("exited with status %d (%v)", status, unix.Signal(signal))
	}
	return fmt.Sprintf("exited with status %d", status)
}

// stop ends the program and all that it has started.
func (p *process) stop() {
	defer p.output.Close()
	// A program that is blocked on its output could not tidy up.
	if p.output.SetReadDeadline(time.Time{}) == nil {
		go io.Copy(io.Discard, p.output.File)
	}
	// Both signals are harmless for a process that is gone, and await kills the rest of the group.
	if _ = p.leader.Process.Signal(unix.SIGTERM); !p.exitsWithin(stopTimeout) {
		_ = p.leader.Process.Kill()
		p.exitsWithin(stopTimeout)
	}
}
