package connection

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"net"
)

const (
	// MaxIncomingPayload is the embedded broker's limit, and above that of any message that a publisher sends.
	MaxIncomingPayload = 1 << 20
	// MaxIncomingPacket leaves room for the longest topic, so a payload that was cut is still over its limit.
	MaxIncomingPacket = MaxIncomingPayload + 1<<17
	// maxRemainingLength is the most that the four length bytes of an MQTT packet can say.
	maxRemainingLength = 1<<28 - 1
)

// truncatingConn cuts outsize packets short as they arrive. Paho would hang up on one instead,
// and a retained one would then end every new connection too.
type truncatingConn struct {
	net.Conn
	in *bufio.Reader
	// The current packet still has header and then pass bytes to be passed on, and skip bytes to be dropped.
	header     []byte
	pass, skip int
}

func newTruncatingConn(conn net.Conn) *truncatingConn {
	return &truncatingConn{Conn: conn, in: bufio.NewReader(conn)}
}

func (t *truncatingConn) Read(p []byte) (int, error) {
	if len(t.header) == 0 && t.pass == 0 {
		if err := t.nextPacket(); err != nil {
			return 0, err
		}
	}
	if len(t.header) > 0 {
		n := copy(p, t.header)
		t.header = t.header[n:]
		return n, nil
	}
	n, err := t.in.Read(p[:min(len(p), t.pass)])
	t.pass -= n
	return n, err
}

// nextPacket reads a fixed header: the type, and the remaining length in groups of seven bits.
func (t *truncatingConn) nextPacket() error {
	if _, err := io.CopyN(io.Discard, t.in, int64(t.skip)); err != nil {
		return err
	}
	kind, err := t.in.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(t.in)
	if err != nil {
		return err
	}
	if length > maxRemainingLength {
		return errors.New("the other side does not speak MQTT")
	}
	t.pass = min(int(length), MaxIncomingPacket)
	t.header, t.skip = binary.AppendUvarint([]byte{kind}, uint64(t.pass)), int(length)-t.pass
	return nil
}
