package devicetest

import (
	"encoding/binary"
	"image"
	"time"
)

// UCAM3 emulates a uCAM-III. The zero value has just been switched on.
type UCAM3 struct {
	// SyncsNeeded is how many SYNCs it misses before it wakes.
	SyncsNeeded int
	// FirstID is the id of a JPEG's first packet.
	FirstID uint16
	// SnapshotTime is how long a picture takes.
	SnapshotTime time.Duration

	heard       []byte
	baud, syncs int
	awake       bool
	lastHeard   time.Time
	size        image.Point
	isJPEG      bool
	packetSize  int
	pictures    uint64
	picture     []byte
	readyAt     time.Time
}

// Hear implements Camera.
func (c *UCAM3) Hear(request []byte, baud int) (answer []byte) {
	if c.baud == 0 {
		c.baud = baud
	}
	if baud != c.baud {
		return nil
	}
	if time.Since(c.lastHeard) > 15*time.Second {
		c.awake, c.syncs = false, 0
	}
	c.lastHeard = time.Now()
	for c.heard = append(c.heard, request...); len(c.heard) >= 6; c.heard = c.heard[6:] {
		answer = append(answer, c.obey([6]byte(c.heard))...)
	}
	return answer
}

func (c *UCAM3) obey(command [6]byte) []byte {
	ack := []byte{0xaa, 0x0e, command[1], 7, 0, 0}
	nak := func(code byte) []byte { return []byte{0xaa, 0x0f, 0, 7, code, 0} }
	switch {
	case command == [6]byte{0xaa, 0x0d}:
		if c.syncs++; c.syncs <= c.SyncsNeeded {
			return nil
		}
		return append(ack, command[:]...)
	case command == [6]byte{0xaa, 0x0e, 0x0d}:
		c.awake = c.syncs > c.SyncsNeeded
		return nil
	case !c.awake:
		return nil
	case command == [6]byte{0xaa, 0x0e, 0x0a, 0, 1, 0}, command == [6]byte{0xaa, 0x0e, 0, 0, 0xf0, 0xf0}:
		c.picture = nil
		return nil
	case [4]byte(command[:]) == [4]byte{0xaa, 0x0e, 0, 0}:
		return c.packet(binary.LittleEndian.Uint16(command[4:]))
	case [3]byte(command[:]) == [3]byte{0xaa, 0x01, 0}:
		sizes := map[[2]byte]image.Point{{3, 1}: {80, 60}, {3, 3}: {160, 120}, {3, 9}: {128, 128}, {7, 5}: {320, 240}, {7, 7}: {640, 480}}
		code := command[4]
		if c.isJPEG = command[3] == 7; c.isJPEG {
			code = command[5]
		}
		c.size = sizes[[2]byte{command[3], code}]
	case [3]byte(command[:]) == [3]byte{0xaa, 0x06, 0x08}:
		if c.packetSize = int(binary.LittleEndian.Uint16(command[3:])); c.packetSize > 512 {
			return nak(0x11)
		}
	case command[1] == 0x05 && c.size.X > 0 && c.isJPEG == (command[2] == 0):
		c.pictures++
		if c.picture, c.readyAt = Noise(c.pictures, c.size.X*c.size.Y), time.Now().Add(c.SnapshotTime); c.isJPEG {
			c.picture, _ = JPEG(c.pictures, c.size.X, c.size.Y)
		}
	case command == [6]byte{0xaa, 0x04, 0x01}:
		if c.picture == nil || time.Now().Before(c.readyAt) {
			return nak(0x0f)
		}
		n := len(c.picture)
		if ack = append(ack, 0xaa, 0x0a, 0x01, byte(n), byte(n>>8), byte(n>>16)); !c.isJPEG {
			return append(ack, c.picture...)
		}
	default:
		return nak(0x0b)
	}
	return ack
}

func (c *UCAM3) packet(index uint16) []byte {
	room := max(c.packetSize, 64) - 6
	data := c.picture[min(int(index)*room, len(c.picture)):]
	data = data[:min(len(data), room)]
	packet := binary.LittleEndian.AppendUint16(nil, index+c.FirstID)
	packet = append(binary.LittleEndian.AppendUint16(packet, uint16(len(data))), data...)
	var sum byte
	for _, b := range packet {
		sum += b
	}
	return append(packet, sum, 0)
}
