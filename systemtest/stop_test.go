//go:build system

package systemtest

import (
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"

	"isograin/internal/testkit"
)

func TestKillLeavesTheWill(t *testing.T) {
	t.Parallel()
	b := startFolderRig(t)
	b.daemon.signal(syscall.SIGKILL)
	b.sub.awaitStatus("status", "offline")
	subscribe(t, b.broker.address).Await("isograin/box/status qos=1 retained=1 offline", 1)
}

func TestSignalsLeaveStoppedAndNoWill(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT} {
		b := startFolderRig(t)
		b.daemon.stop(signal)
		b.broker.Await("Client isograin-box disconnected", 1)
		late := subscribe(t, b.broker.address)
		late.Await("isograin/box/status qos=1 retained=1 stopped", 1)
		late.Await("isograin/box/in/status qos=1 retained=1 offline", 1)
	}
}

func TestStopWithAStalledBroker(t *testing.T) {
	t.Parallel()
	b := startFolderRig(t)
	b.broker.signal(syscall.SIGSTOP)
	testkit.WriteFile(t, b.dir, "a.tif", testkit.TIFF(1, 2))
	b.daemon.Await("analysed a frame", 2)
	b.daemon.stop(syscall.SIGTERM)
	if b.daemon.Count(`has not acknowledged" broker=`+b.broker.address.String()+" results=2") != 1 {
		t.Error("the log does not count the two results")
	}
}

func TestStopPartWayThroughAHugeFile(t *testing.T) {
	t.Parallel()
	const width, height = 16384, 130000
	dir, header := t.TempDir(), fmt.Appendf(nil, "P5\n%d %d\n65535\n", width, height)
	huge := testkit.WriteFile(t, dir, "huge.pgm", header)
	testkit.Must(t, os.Truncate(huge, int64(len(header))+2*width*height))
	// An old time stamp shows that its hole is not waiting to be filled.
	testkit.Must(t, os.Chtimes(huge, time.Time{}, time.Unix(1e9, 0)))
	daemon := startDaemon(t, newMosquitto(t).start().setting()+folderSource("in", dir))
	testkit.Eventually(t, "the daemon to be well into the file", func() bool {
		var bytesRead int64
		counters, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", daemon.cmd.Process.Pid))
		testkit.Must(t, err)
		fmt.Sscanf(string(counters), "rchar: %d", &bytesRead)
		return bytesRead > 10<<20
	})
	daemon.stop(syscall.SIGTERM)
	if daemon.Count("analysed a frame")+daemon.Count("skipping") > 0 {
		t.Error("the file was not abandoned quietly")
	}
}
