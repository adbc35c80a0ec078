package devicetest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
)

// Camera is an emulated serial camera. Its nth picture is Noise or JPEG of the seed n, from 1.
type Camera interface {
	// Hear takes bytes sent at a rate, and returns the answer.
	Hear(request []byte, baud int) []byte
}

// Faulty is a camera whose answers pass through Mangle.
type Faulty struct {
	Camera
	Mangle func(answer []byte) []byte
}

// Hear implements Camera.
func (f Faulty) Hear(request []byte, baud int) []byte {
	if answer := f.Camera.Hear(request, baud); len(answer) > 0 {
		return f.Mangle(answer)
	}
	return nil
}

// VC0706 emulates that camera. The zero value has just been switched on, and takes 160×120 pictures.
type VC0706 struct {
	// Baud is the current rate, if not 38400.
	Baud int
	// Resume is the code that ends a freeze, if not 3. IgnoresOther accepts the other to no effect.
	Resume       byte
	IgnoresOther bool
	// EEPROMWrites counts the writes of the size.
	EEPROMWrites int

	heard            []byte
	size, storedSize int
	pictures         uint64
	frozen           []byte
}

// Hear implements Camera.
func (c *VC0706) Hear(request []byte, baud int) (answer []byte) {
	if baud != cmp.Or(c.Baud, 38400) {
		return nil
	}
	c.heard = append(c.heard, request...)
	for len(c.heard) >= 4 && len(c.heard) >= 4+int(c.heard[3]) {
		command := c.heard[:4+c.heard[3]]
		c.heard = c.heard[len(command):]
		answer = append(answer, c.obey(command)...)
	}
	return answer
}

func (c *VC0706) obey(command []byte) []byte {
	reply := func(data ...byte) []byte { return append([]byte{0x76, 0, command[2], 0, byte(len(data))}, data...) }
	refusal := []byte{0x76, 0, command[2], 3, 0}
	sizes := map[string]int{"560031050401001900": 4, "560031050401001911": 2, "560031050401001922": 1}
	rates := map[string]int{"5600240301aec8": 9600, "56002403012af2": 38400, "56002403010da6": 115200}
	switch text := hex.EncodeToString(command); {
	case text == "56001100":
		return reply([]byte("VC0703 1.00")...)
	case text == "56002600":
		c.Baud, c.size, c.frozen = 0, c.storedSize, nil
		return append(reply(), "VC0703 1.00\r\nCtrl infr exist\r\nUser-defined sensor\r\n625\r\nInit end\r\n"...)
	case sizes[text] > 0:
		c.storedSize = sizes[text]
		c.EEPROMWrites++
	case rates[text] > 0:
		c.Baud = rates[text]
	case text == "5600360100":
		if scale := max(c.size, 1); c.frozen == nil {
			c.pictures++
			c.frozen, _ = JPEG(c.pictures, 160*scale, 120*scale)
		}
	case text == "5600360102" || text == "5600360103":
		if command[4] == cmp.Or(c.Resume, 3) {
			c.frozen = nil
		} else if !c.IgnoresOther {
			return refusal
		}
	case text == "5600340100":
		return reply(binary.BigEndian.AppendUint32(nil, uint32(len(c.frozen)))...)
	case bytes.HasPrefix(command, []byte{0x56, 0, 0x32, 0x0c, 0, 0x0a}):
		offset, count := int(binary.BigEndian.Uint32(command[6:])), int(binary.BigEndian.Uint32(command[10:]))
		if count%4 != 0 || offset+count > len(c.frozen)+3 {
			return refusal
		}
		data := make([]byte, count)
		copy(data, c.frozen[offset:])
		return append(append(reply(), data...), reply()...)
	default:
		return refusal
	}
	return reply()
}
