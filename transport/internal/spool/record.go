package spool

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// A record is, little-endian: marker, format, the topic's length (2 bytes), the payload's (4),
// the record's number (8), the topic, the payload, and the CRC-32 of all that (4).
const (
	// marker never occurs in UTF-8, so the next record is quickly found after damage.
	marker = 0xF5
	format = 1

	headerBytes   = 16
	checksumBytes = 4
	maxTopicBytes = 1<<16 - 1
	// maxMessageBytes bounds topic and payload together. It is within the embedded broker's limit.
	maxMessageBytes = 1_000_000
)

var littleEndian = binary.LittleEndian

// Message is one MQTT message. Its payload must not change once it is appended.
type Message struct {
	Topic   string
	Payload []byte
}

// CheckSize refuses a message that is too large for a record, or for the embedded broker.
func (m Message) CheckSize() error {
	if size := len(m.Topic) + len(m.Payload); size > maxMessageBytes || len(m.Topic) > maxTopicBytes {
		return fmt.Errorf("a message of %d bytes is too large; the limit is %d", size, maxMessageBytes)
	}
	return nil
}

// size is what the message takes in a file, and counts for in memory.
func (m Message) size() int64 {
	return int64(headerBytes + len(m.Topic) + len(m.Payload) + checksumBytes)
}

type record struct {
	Message
	number uint64
}

func (r record) encode() []byte {
	data := append(make([]byte, 0, r.size()), marker, format)
	data = littleEndian.AppendUint16(data, uint16(len(r.Topic)))
	data = littleEndian.AppendUint32(data, uint32(len(r.Payload)))
	data = littleEndian.AppendUint64(data, r.number)
	data = append(append(data, r.Topic...), r.Payload...)
	return littleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// findRecord returns the first intact record in data and where it ends. Its payload is a part of data.
func findRecord(data []byte) (r record, end int, found bool) {
	for start := 0; ; start++ {
		skipped := bytes.Index(data[start:], []byte{marker, format})
		if skipped < 0 {
			return record{}, len(data), false
		}
		start += skipped
		if r, intact := decode(data[start:]); intact {
			return r, start + int(r.size()), true
		}
	}
}

func decode(data []byte) (r record, intact bool) {
	if len(data) < headerBytes {
		return record{}, false
	}
	payloadAt := headerBytes + int64(littleEndian.Uint16(data[2:]))
	checksumAt := payloadAt + int64(littleEndian.Uint32(data[4:]))
	if checksumAt+checksumBytes > int64(len(data)) || crc32.ChecksumIEEE(data[:checksumAt]) != littleEndian.Uint32(data[checksumAt:]) {
		return record{}, false
	}
	message := Message{string(data[headerBytes:payloadAt]), data[payloadAt:checksumAt:checksumAt]}
	return record{message, littleEndian.Uint64(data[8:])}, true
}
