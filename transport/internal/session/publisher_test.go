package session

import (
	"context"
	"errors"
	"net/netip"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"isograin/internal/testkit"
)

func TestUnacknowledgedResultsAndStatusesAreSentAgain(t *testing.T) {
	t.Parallel()
	address := testkit.FreeAddress(t).String()
	p, log := loadedPublisher(t, address, 100)
	p.SetRetained("isograin/box/cam/status", []byte("online"))
	testkit.Go(t, p.Run)
	log.Await("no connection to the broker", 1)

	broker := newScriptedBroker(t, address)
	login := broker.accept(packets.Accepted)
	if login.WillTopic != "isograin/box/status" || string(login.WillMessage) != "offline" || !login.WillRetain ||
		!login.CleanSession || login.Username != "ann" || string(login.Password) != "hunter2" {
		t.Errorf("login = %v", login)
	}
	broker.expect("status online", true)
	broker.expect("cam/status online", true)
	broker.expectResults(0, 10, true)
	broker.expectResults(10, 10+resultWindow, false)
	broker.conn.Close()

	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	broker.expect("cam/status online", true)
	broker.expectResults(10, 100, true)
	testkit.Eventually(t, "an empty spool", func() bool { return p.Spool.Stats().Results == 0 })
}

func TestBrokerThatStopsAcknowledgingIsLeft(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, log := loadedPublisher(t, broker.address(), 1)
	p.ackTimeout, p.flushTimeout = 20*time.Millisecond, 0
	testkit.Go(t, p.Run)
	broker.accept(packets.Accepted)
	log.Await("acknowledged nothing", 1)
	broker.accept(packets.Accepted)
	if p.Spool.Stats().Results != 1 {
		t.Error("a result left the spool without an acknowledgement")
	}
}

func TestStopFlushesThenSaysStoppedAndDisconnects(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, _ := loadedPublisher(t, broker.address(), 3*resultWindow)
	p.flushTimeout = time.Minute
	go testkit.Go(t, p.Run)()
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	broker.expectResults(0, 3*resultWindow, true)
	broker.expect("status stopped", true)
	if last, isDisconnect := broker.read().(*packets.DisconnectPacket); !isDisconnect {
		t.Errorf("the last packet is %v", last)
	}
}

func TestStopIsBoundedWhateverTheBrokerDoes(t *testing.T) {
	t.Parallel()
	for _, state := range []string{"down", "silent before login", "silent after login"} {
		t.Run(state, func(t *testing.T) {
			broker := newScriptedBroker(t, testkit.FreeAddress(t).String())
			if state == "down" {
				broker.listener.Close()
			}
			p, log := loadedPublisher(t, broker.address(), 5)
			p.ackTimeout, p.flushTimeout = time.Hour, 20*time.Millisecond
			stop := testkit.Go(t, p.Run)
			if state == "silent after login" {
				broker.accept(packets.Accepted)
				broker.expect("status online", false)
			}
			stop()
			if log.Count("results=5") != 1 {
				t.Error("the log does not count the results that are left")
			}
		})
	}
}

func TestRefusedLoginIsExplainedWithoutThePassword(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, log := loadedPublisher(t, broker.address(), 0)
	testkit.Go(t, p.Run)
	broker.accept(packets.ErrRefusedNotAuthorised)
	log.Await("check the user name and the password", 1)
	if log.Count("hunter2") > 0 {
		t.Error("the password is in the log")
	}
}

func TestAbortedConnectionsLeaveNoGoroutines(t *testing.T) {
	broker := openEmbeddedBroker(t, netip.MustParseAddrPort("127.0.0.1:0"))
	for i := range 10 {
		p, _ := loadedPublisher(t, broker.Address, 0)
		p.device = "box" + strconv.Itoa(i)
		s, err := p.open(t.Context())
		testkit.Must(t, err)
		s.Abort()
	}
	stacks := make([]byte, 1<<20)
	testkit.Eventually(t, "paho's goroutines to end", func() bool {
		return !strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "paho.mqtt.golang.")
	})
}

func TestFlushWaitsForEveryAcknowledgement(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, _ := loadedPublisher(t, broker.address(), 1)
	expectWaiting := func(reason string) {
		t.Helper()
		ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
		defer cancel()
		if err := p.Flush(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("with %s, Flush returned %v", reason, err)
		}
	}
	testkit.Go(t, p.Run)
	expectWaiting("no connection")
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	result := broker.expect("cam/result 0", false)
	expectWaiting("a result under way")
	broker.acknowledge(result)
	testkit.Must(t, p.Flush(t.Context()))

	// The session goes back to sleep. Without a notification it is then as if about to wake: idle, with a message due.
	time.Sleep(30 * time.Millisecond)
	p.retained.set("isograin/box/cam/status", []byte("online"))
	expectWaiting("a state unsent")
	broker.expect("cam/status online", true)
	testkit.Must(t, p.Flush(t.Context()))
}
