package serialport

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"isograin/internal/driver/devicetest"
	"isograin/internal/testkit"
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestEveryByteValuePassesAndAHangUpIsNamed(t *testing.T) {
	cable := devicetest.NewCable(t).Plug()
	cooked, err := unix.IoctlGetTermios(int(cable.Near.Fd()), unix.TCGETS)
	testkit.Must(t, err)
	cooked.Lflag, cooked.Iflag = unix.ICANON|unix.ECHO|unix.ISIG, unix.ICRNL|unix.IXON
	testkit.Must(t, unix.IoctlSetTermios(int(cable.Near.Fd()), unix.TCSETS, cooked))
	port, err := Open(cable.Path, 57600)
	testkit.Must(t, err)
	defer port.Close()

	buffer := make([]byte, 100)
	if n, err := port.ReadWithin(buffer, time.Millisecond); n != 0 || err != nil || cable.Baud() != 57600 {
		t.Errorf("a silent port at %d baud gave %d bytes and %v", cable.Baud(), n, err)
	}
	var sent, got []byte
	for value := range 256 {
		sent = append(sent, byte(value))
	}
	cable.Send(sent)
	testkit.Eventually(t, "the bytes", func() bool {
		n, _ := port.ReadWithin(buffer, time.Second)
		got = append(got, buffer[:n]...)
		return bytes.Equal(got, sent)
	})
	cable.Unplug()
	_, err = port.ReadWithin(buffer, time.Minute)
	expectError(t, err, "hung up")
}

func TestABusyPortIsLeftAlone(t *testing.T) {
	cable := devicetest.NewCable(t).Plug()
	first, err := Open(cable.Path, 9600)
	testkit.Must(t, err)
	_, err = Open(cable.Path, 115200)
	if expectError(t, err, "is busy; stop the program"); cable.Baud() != 9600 {
		t.Errorf("the rate changed to %d", cable.Baud())
	}
	testkit.Must(t, first.Close())
	second, err := Open(cable.Path, 115200)
	testkit.Must(t, err)
	testkit.Must(t, second.Close())
}

func TestAPortMarkedExclusiveIsBusyEvenForRoot(t *testing.T) {
	cable := devicetest.NewCable(t).Plug()
	testkit.Must(t, unix.IoctlSetInt(int(cable.Near.Fd()), unix.TIOCEXCL, 0))
	if _, err := unix.IoctlGetUint32(int(cable.Near.Fd()), unix.TIOCGEXCL); err == unix.ENOSYS {
		t.Skip("an emulator hides the mark")
	}
	_, err := Open(cable.Path, 9600)
	expectError(t, err, "is busy")
}

func TestWhatIsNoPortSaysSo(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{
		dir + "/absent": "plug it in", dir: "not a serial port", os.DevNull: "not a serial port",
		testkit.WriteFile(t, dir, "file", nil): "not a serial port",
	} {
		_, err := Open(path, 9600)
		expectError(t, err, want)
	}
}
