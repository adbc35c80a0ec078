package session

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"isograin/internal/testkit"
	"isograin/transport/internal/broker"
	"isograin/transport/internal/connection"
	"isograin/transport/internal/spool"
)

// scriptedBroker lets a test play the broker, packet by packet.
type scriptedBroker struct {
	t        *testing.T
	listener *net.TCPListener
	conn     net.Conn
}

func newScriptedBroker(t *testing.T, address string) *scriptedBroker {
	listener, err := net.Listen("tcp", address)
	testkit.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	return &scriptedBroker{t: t, listener: listener.(*net.TCPListener)}
}

// accept answers the next client's login with the given code.
func (b *scriptedBroker) accept(code byte) *packets.ConnectPacket {
	deadline := time.Now().Add(time.Minute)
	testkit.Must(b.t, b.listener.SetDeadline(deadline))
	conn, err := b.listener.Accept()
	testkit.Must(b.t, err)
	b.t.Cleanup(func() { conn.Close() })
	testkit.Must(b.t, conn.SetDeadline(deadline))
	b.conn = conn
	// Like a broker of MQTT 3.1.1, it hangs up on a later version.
	const versionAt = 8
	start := make([]byte, versionAt+1)
	_, err = io.ReadFull(conn, start)
	if testkit.Must(b.t, err); start[versionAt] == 5 {
		conn.Close()
		return b.accept(code)
	}
	packet, err := packets.ReadPacket(io.MultiReader(bytes.NewReader(start), conn))
	testkit.Must(b.t, err)
	login := packet.(*packets.ConnectPacket)
	answer := packets.NewControlPacket(packets.Connack).(*packets.ConnackPacket)
	answer.ReturnCode = code
	testkit.Must(b.t, answer.Write(conn))
	return login
}

func (b *scriptedBroker) read() packets.ControlPacket {
	packet, err := packets.ReadPacket(b.conn)
	testkit.Must(b.t, err)
	return packet
}

// expect reads a QoS 1 message, which must be "SUBTOPIC PAYLOAD", and perhaps acknowledges it.
func (b *scriptedBroker) expect(want string, acknowledge bool) *packets.PublishPacket {
	b.t.Helper()
	m := b.read().(*packets.PublishPacket)
	got := fmt.Sprintf("%s %s", strings.TrimPrefix(m.TopicName, "isograin/box/"), m.Payload)
	isState := strings.HasSuffix(m.TopicName, "status") || strings.Contains(m.TopicName, "/alert/") || !strings.HasPrefix(m.TopicName, "isograin/")
	if got != want || m.Qos != 1 || m.Retain != isState {
		b.t.Fatalf("got %q (QoS %d, retain %v), want %q", got, m.Qos, m.Retain, want)
	}
	if acknowledge {
		b.acknowledge(m)
	}
	return m
}

func (b *scriptedBroker) acknowledge(m *packets.PublishPacket) {
	ack := packets.NewControlPacket(packets.Puback).(*packets.PubackPacket)
	ack.MessageID = m.MessageID
	testkit.Must(b.t, ack.Write(b.conn))
}

func (b *scriptedBroker) expectResults(from, to int, acknowledge bool) (results []*packets.PublishPacket) {
	b.t.Helper()
	for i := from; i < to; i++ {
		results = append(results, b.expect("cam/result "+strconv.Itoa(i), acknowledge))
	}
	return results
}

// expectSubscription answers the subscription to the commands with a QoS or a refusal.
func (b *scriptedBroker) expectSubscription(code byte) {
	b.t.Helper()
	request := b.read().(*packets.SubscribePacket)
	if len(request.Topics) != 1 || request.Topics[0] != "isograin/box/cmd/+" {
		b.t.Fatalf("subscribed to %v", request.Topics)
	}
	answer := packets.NewControlPacket(packets.Suback).(*packets.SubackPacket)
	answer.MessageID, answer.ReturnCodes = request.MessageID, []byte{code}
	testkit.Must(b.t, answer.Write(b.conn))
}

func (b *scriptedBroker) command(name, request string, retained bool) {
	m := packets.NewControlPacket(packets.Publish).(*packets.PublishPacket)
	m.TopicName, m.Payload, m.Retain = "isograin/box/cmd/"+name, []byte(request), retained
	testkit.Must(b.t, m.Write(b.conn))
}

func (b *scriptedBroker) address() string { return b.listener.Addr().String() }

// openTestPublisher returns the publisher of "box", which does not linger when it is stopped.
func openTestPublisher(t *testing.T, o PublisherOptions) (*Publisher, *testkit.Output) {
	log := testkit.NewOutput(t)
	o.Device, o.SpoolBytes = "box", 1<<20
	p := OpenPublisher(o, log.Logger())
	t.Cleanup(p.Close)
	p.flushTimeout = 0
	return p, log
}

// loadedPublisher returns a publisher with results numbered from 0 in its spool.
func loadedPublisher(t *testing.T, address string, results int) (*Publisher, *testkit.Output) {
	p, log := openTestPublisher(t, PublisherOptions{Broker: connection.Endpoint{Address: address, Username: "ann", Password: "hunter2"}, StateDir: t.TempDir()})
	for i := range results {
		testkit.Must(t, enqueue(p, spool.Live, []byte(strconv.Itoa(i))))
	}
	return p, log
}

// enqueue spools a result or an event of the source "cam".
func enqueue(p *Publisher, q spool.Queue, payload []byte) error {
	m := spool.Message{Topic: "isograin/box/cam/result", Payload: payload}
	if q == spool.Events {
		m.Topic = "isograin/box/cam/event"
	}
	return p.Spool.Append(context.Background(), q, m)
}

// openEmbeddedBroker returns the endpoint of a real broker.
func openEmbeddedBroker(t *testing.T, listen netip.AddrPort) connection.Endpoint {
	embedded, err := broker.Open(broker.Options{Listen: listen}, testkit.NewOutput(t).Logger())
	testkit.Must(t, err)
	t.Cleanup(embedded.Close)
	return embedded.Endpoint()
}
