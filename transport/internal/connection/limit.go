package connection

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"time"
)

const (
	// askTimeout is short, since a broker that ignores MQTT 5 delays the real connection by that much.
	askTimeout = 3 * time.Second
	// maxConnack is far above the few dozen bytes that brokers send.
	maxConnack = 1 << 16
)

// AskLimit returns the largest packet that a broker takes, or 0 if it does not say. Only MQTT 5 can tell, so
// this logs in with that version and leaves at once. The login displaces any other with the same client ID.
// The error is that of reaching the broker.
func AskLimit(ctx context.Context, broker Endpoint, clientID string) (int, error) {
	socket, stream, err := broker.dial(ctx)
	if err != nil {
		return 0, err
	}
	defer socket.Close()
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { socket.Close() })()

	const connack, disconnect = 0x20, 0xe0
	if _, err := stream.Write(connect5(broker, clientID)); err != nil {
		return 0, nil
	}
	in := bufio.NewReader(stream)
	if kind, _ := in.ReadByte(); kind != connack {
		return 0, nil
	}
	length, err := binary.ReadUvarint(in)
	if err != nil || length < 3 || length > maxConnack {
		return 0, nil
	}
	// It holds flags, a reason that is 0 for success, the length of the properties, and those.
	answer := make([]byte, length)
	if _, err := io.ReadFull(in, answer); err != nil || answer[1] != 0 {
		return 0, nil
	}
	_, _ = stream.Write([]byte{disconnect, 0})
	_, n := binary.Uvarint(answer[2:])
	return maximumPacketSize(answer[2+max(n, 0):]), nil
}

// connect5 returns a CONNECT packet without a will or properties (MQTT 5.0, 3.1).
func connect5(broker Endpoint, clientID string) []byte {
	const connect, version, cleanStart, hasPassword, hasUsername = 0x10, 5, 0x02, 0x40, 0x80
	flags, fields := byte(cleanStart), []string{clientID}
	if broker.Username != "" {
		if flags, fields = flags|hasUsername, append(fields, broker.Username); broker.Password != "" {
			flags, fields = flags|hasPassword, append(fields, broker.Password)
		}
	}
	body := []byte{0, 4, 'M', 'Q', 'T', 'T', version, flags, 0, byte(keepAlive / time.Second), 0}
	for _, field := range fields {
		body = append(binary.BigEndian.AppendUint16(body, uint16(len(field))), field...)
	}
	return append(binary.AppendUvarint([]byte{connect}, uint64(len(body))), body...)
}

// maximumPacketSize finds that property among those of a CONNACK (MQTT 5.0, 3.2.2.3), or returns 0.
func maximumPacketSize(properties []byte) int {
	const wanted = 0x27
	for len(properties) > 0 {
		id, value := properties[0], properties[1:]
		size, texts := 0, 0
		switch id {
		case 0x24, 0x25, 0x28, 0x29, 0x2a:
			size = 1
		case 0x13, 0x21, 0x22:
			size = 2
		case 0x11, wanted:
			size = 4
		case 0x12, 0x15, 0x16, 0x1a, 0x1c, 0x1f:
			texts = 1
		case 0x26:
			texts = 2
		default:
			return 0
		}
		for ; texts > 0 && size+2 <= len(value); texts-- {
			size += 2 + int(binary.BigEndian.Uint16(value[size:]))
		}
		if texts > 0 || size > len(value) {
			return 0
		}
		if id == wanted {
			return int(min(binary.BigEndian.Uint32(value), maxRemainingLength))
		}
		properties = value[size:]
	}
	return 0
}
