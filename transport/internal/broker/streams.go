package broker

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// streamMemoryLimit is above the sum of the streams' own limits, so those act first.
const streamMemoryLimit = 32 << 20

// messageStream holds each QoS 1 message until all its subscribers have acknowledged it.
const messageStream = "$MQTT_msgs"

// mqttStreams are the JetStream streams in which the server keeps MQTT's state.
// Left to itself it creates them on disk and without limits: each result would
// wear the flash, and one subscriber that stops acknowledging would fill the
// store and block every publisher. It accepts streams that are already there.
// Their limits add up to 16 MiB, which a small board can spare; half is for the messages themselves.
var mqttStreams = []server.StreamConfig{
	{Name: messageStream, Subjects: []string{"$MQTT.msgs.>"}, Retention: server.InterestPolicy, MaxBytes: 8 << 20},
	{Name: "$MQTT_rmsgs", Subjects: []string{"$MQTT.rmsgs.>"}, MaxMsgsPer: 1, MaxBytes: 4 << 20},
	{Name: "$MQTT_sess", Subjects: []string{"$MQTT.sess.>"}, MaxMsgsPer: 1, MaxBytes: 1 << 20},
	{Name: "$MQTT_out", Subjects: []string{"$MQTT.out.>"}, Retention: server.InterestPolicy, MaxBytes: 1 << 20},
	{Name: "$MQTT_qos2in", Subjects: []string{"$MQTT.qos2.in.>"}, MaxMsgsPer: 1, MaxBytes: 2 << 20,
		Discard: server.DiscardNew, DiscardNewPer: true},
}

func hasUndelivered(natsServer *server.Server) bool {
	usage, err := natsServer.Jsz(&server.JSzOptions{Accounts: true, Streams: true})
	if err != nil {
		return false
	}
	for _, account := range usage.AccountDetails {
		for _, stream := range account.Streams {
			if stream.Name == messageStream && stream.State.Msgs > 0 {
				return true
			}
		}
	}
	return false
}

// createStreams creates mqttStreams in memory. The server offers that only as
// requests in the NATS text protocol, of which this needs three verbs.
func createStreams(natsServer *server.Server) error {
	conn, err := natsServer.InProcessConn()
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(startTimeout)); err != nil {
		return err
	}
	replies := bufio.NewReader(conn)
	// The pipe has no buffer, so the server's greeting has to be read first.
	if _, err := replies.ReadString('\n'); err != nil {
		return err
	}
	if _, err := io.WriteString(conn, "CONNECT {\"verbose\":false}\r\nSUB created 1\r\n"); err != nil {
		return err
	}
	for _, stream := range mqttStreams {
		if err := createStream(conn, replies, stream); err != nil {
			return fmt.Errorf("creating stream %s: %w", stream.Name, err)
		}
	}
	return nil
}

func createStream(requests io.Writer, replies *bufio.Reader, stream server.StreamConfig) error {
	stream.Storage = server.MemoryStorage
	body, err := json.Marshal(stream)
	if err != nil {
		return err
	}
	subject := fmt.Sprintf(server.JSApiStreamCreateT, stream.Name)
	if _, err := fmt.Fprintf(requests, "PUB %s created %d\r\n%s\r\n", subject, len(body), body); err != nil {
		return err
	}
	// The reply is the only line of JSON among the protocol's own lines.
	var line string
	for !strings.HasPrefix(line, "{") {
		if line, err = replies.ReadString('\n'); err != nil {
			return err
		}
	}
	var reply server.ApiResponse
	if err := json.Unmarshal([]byte(line), &reply); err != nil {
		return err
	}
	return reply.ToError()
}
