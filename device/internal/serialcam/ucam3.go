package serialcam

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"time"

	"isograin/device/internal/mjpeg"
	"isograin/grey"
	"isograin/internal/driver"
	"isograin/internal/retry"
)

// UCAM3MaxBaud is the highest rate that the camera detects by itself.
const UCAM3MaxBaud = 115200

// The uCAM-III's framing and commands.
const (
	ucStart = 0xaa

	ucInitial    = 0x01
	ucGetPicture = 0x04
	ucSnapshot   = 0x05
	ucPacketSize = 0x06
	ucData       = 0x0a
	ucSync       = 0x0d
	ucACK        = 0x0e
	ucNAK        = 0x0f

	ucGrey, ucJPEG                = 0x03, 0x07
	ucJPEGSnapshot, ucRawSnapshot = 0x00, 0x01
	ucSnapshotPicture             = 0x01
	ucNotReady                    = 0x0f
	ucLastPacket                  = 0xf0f0
)

const (
	ucSyncTries = 60
	// ucSettleTime lets the exposure adjust after the camera wakes.
	ucSettleTime = 1500 * time.Millisecond
	// ucAwakeTime is safely less than the 15 s after which an idle camera sleeps.
	ucAwakeTime = 12 * time.Second
	// A snapshot takes ucSnapshotTime, or up to ucReadyTries times as long.
	ucSnapshotTime = 200 * time.Millisecond
	ucReadyTries   = 10

	ucPacket = 512
	// A packet has an id and a size before its data, and a sum after it.
	ucPacketHead, ucPacketTail = 4, 2
	ucPacketData               = ucPacket - ucPacketHead - ucPacketTail
)

// ucMode is the parameters of the command INITIAL. Of the two sizes, the unused one must be valid too.
type ucMode struct{ format, rawSize, jpegSize byte }

var (
	ucDefaultSize = image.Pt(160, 120)
	ucModes       = map[image.Point]ucMode{
		{80, 60}: {ucGrey, 0x01, 0x07}, {160, 120}: {ucGrey, 0x03, 0x07}, {128, 128}: {ucGrey, 0x09, 0x07}, {128, 96}: {ucGrey, 0x0b, 0x07},
		{160, 128}: {ucJPEG, 0x03, 0x03}, {320, 240}: {ucJPEG, 0x03, 0x05}, {640, 480}: {ucJPEG, 0x03, 0x07},
	}

	errNotReady = glitch{errors.New("the camera's picture is not ready")}
)

// UCAM3Sizes lists the sizes of the camera's pictures. Each is either raw grey or JPEG.
func UCAM3Sizes() []image.Point { return sizesOf(ucModes) }

// ucMessage is a command or a reply.
type ucMessage [6]byte

type ucam3 struct {
	link
	settings Settings
	mode     ucMode
	// awakeUntil is when the camera must be synchronised again.
	awakeUntil time.Time
	picture    []byte
	decoder    mjpeg.Decoder
}

// OpenUCAM3 wakes a uCAM-III and sets its format. The device closes the port.
func OpenUCAM3(ctx context.Context, port Port, settings Settings) (driver.Device, error) {
	if settings.Size == (image.Point{}) {
		settings.Size = ucDefaultSize
	}
	c := &ucam3{link: link{port}, settings: settings, mode: ucModes[settings.Size]}
	if err := c.wake(ctx); err != nil {
		return nil, err
	}
	return &camera{Port: port, shoot: c.shoot, period: settings.Period}, nil
}

func (c *ucam3) wake(ctx context.Context) error {
	if err := c.sync(ctx); err != nil {
		return err
	}
	if err := retry.Sleep(ctx, ucSettleTime); err != nil {
		return err
	}
	if _, err := c.drain(ctx); err != nil {
		return err
	}
	if err := c.command(ctx, ucInitial, 0, c.mode.format, c.mode.rawSize, c.mode.jpegSize); err != nil {
		return err
	}
	c.awakeUntil = time.Now().Add(ucAwakeTime)
	if c.mode.format != ucJPEG {
		return nil
	}
	return c.command(ctx, ucPacketSize, 0x08, ucPacket&0xff, ucPacket>>8, 0)
}

// sync repeats SYNC, from which the camera learns the rate, until it answers with ACK and its own.
func (c *ucam3) sync(ctx context.Context) error {
	var heard []byte
	var scrap [64]byte
	request := ucMessage{ucStart, ucSync}
	for try := range ucSyncTries {
		if err := c.send(request[:]...); err != nil {
			return err
		}
		pause := time.Duration(5+try) * time.Millisecond
		for end := time.Now().Add(pause); pause > 0 && ctx.Err() == nil; pause = time.Until(end) {
			n, err := c.ReadWithin(scrap[:], pause)
			if err != nil {
				return err
			}
			heard = append(heard[max(0, len(heard)-len(scrap)):], scrap[:n]...)
			if _, after, acked := bytes.Cut(heard, []byte{ucStart, ucACK, ucSync}); acked && bytes.Contains(after, request[:]) {
				return c.send(ucStart, ucACK, ucSync, 0, 0, 0)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	failure := errSilent
	if len(heard) > 0 {
		failure = errGarbled
	}
	return fmt.Errorf("no uCAM-III at %d baud: %v; check its power, that TX and RX are crossed, and the protocol. "+
		"It keeps the first baud rate that it hears, so switch it off and on after a change", c.settings.Baud, failure)
}

func (c *ucam3) shoot(ctx context.Context) (driver.Capture, error) {
	if time.Now().After(c.awakeUntil) {
		if err := c.wake(ctx); err != nil {
			return driver.Capture{}, err
		}
	}
	capture := driver.Capture{Time: time.Now(), Decode: c.decode}
	err := c.fetch(ctx)
	if c.awakeUntil = time.Now().Add(ucAwakeTime); isGlitch(err) {
		c.awakeUntil = time.Time{} // its state is unknown
	}
	return capture, err
}

func (c *ucam3) decode(into *driver.Buffer) error {
	if c.mode.format == ucJPEG {
		return c.decoder.Decode(c.picture, into)
	}
	return into.Fill(grey.Frame{Width: c.settings.Size.X, Height: c.settings.Size.Y, Format: grey.Uint8, Bits: 8}, c.picture)
}

func (c *ucam3) fetch(ctx context.Context) error {
	kind, read := byte(ucRawSnapshot), c.readRaw
	if c.mode.format == ucJPEG {
		kind, read = ucJPEGSnapshot, c.readPackets
	}
	if err := c.command(ctx, ucSnapshot, kind, 0, 0, 0); err != nil {
		return err
	}
	for range ucReadyTries {
		if err := retry.Sleep(ctx, ucSnapshotTime); err != nil {
			return err
		}
		var data ucMessage
		err := c.exchange(ctx, ucMessage{ucStart, ucGetPicture, ucSnapshotPicture})
		if err == nil {
			data, err = c.await(ctx, ucData, ucSnapshotPicture)
		}
		switch err {
		case nil:
			return read(ctx, int(data[3])|int(data[4])<<8|int(data[5])<<16)
		case errSilent:
			return errGarbled // it answered a moment ago
		case errNotReady:
		default:
			return err
		}
	}
	return errNotReady
}

// readRaw has no checksum to go by, only the count of bytes.
func (c *ucam3) readRaw(ctx context.Context, length int) error {
	size := c.settings.Size.X * c.settings.Size.Y
	if len(c.picture) != size {
		c.picture = make([]byte, size)
	}
	short := c.fill(ctx, c.picture, replyTimeout)
	if short != nil && !isGlitch(short) {
		return short
	}
	long, err := c.drain(ctx)
	if err == nil {
		err = c.send(ucStart, ucACK, ucData, 0, 1, 0)
	}
	if err == nil && (short != nil || long || length != size) {
		return glitch{fmt.Errorf("a raw picture does not have its %d bytes", size)}
	}
	return err
}

func (c *ucam3) readPackets(ctx context.Context, length int) error {
	var err error
	if length == 0 || length > maxPicture {
		err = glitch{fmt.Errorf("the camera announces a picture of %d bytes", length)}
	}
	// Firmware numbers its packets from 0 or from 1.
	var firstID uint16
	c.picture = c.picture[:0]
	for index := uint16(0); err == nil && len(c.picture) < length; index++ {
		err = c.persist(ctx, func() error {
			id, data, err := c.readPacket(ctx, index, min(ucPacketData, length-len(c.picture)))
			if index == 0 {
				firstID = min(id, 1)
			}
			if err == nil && id != firstID+index {
				return errGarbled
			}
			c.picture = append(c.picture, data...)
			return err
		})
	}
	if err == nil || isGlitch(err) {
		if fault := c.requestPacket(ucLastPacket); fault != nil {
			return fault
		}
	}
	return err
}

func (c *ucam3) requestPacket(index uint16) error {
	return c.send(ucStart, ucACK, 0, 0, byte(index), byte(index>>8))
}

func (c *ucam3) readPacket(ctx context.Context, index uint16, size int) (id uint16, data []byte, err error) {
	packet := make([]byte, ucPacketHead+size+ucPacketTail)
	if err = c.requestPacket(index); err == nil {
		err = c.fill(ctx, packet, replyTimeout)
	}
	if err != nil && !isGlitch(err) {
		return 0, nil, err
	}
	var sum byte
	for _, b := range packet[:ucPacketHead+size] {
		sum += b
	}
	if err != nil || int(binary.LittleEndian.Uint16(packet[2:])) != size || sum != packet[ucPacketHead+size] {
		return 0, nil, errGarbled
	}
	return binary.LittleEndian.Uint16(packet), packet[ucPacketHead:][:size], nil
}

func (c *ucam3) command(ctx context.Context, id, p1, p2, p3, p4 byte) error {
	return c.persist(ctx, func() error { return c.exchange(ctx, ucMessage{ucStart, id, p1, p2, p3, p4}) })
}

// exchange sends a command and waits for its ACK.
func (c *ucam3) exchange(ctx context.Context, command ucMessage) error {
	err := c.send(command[:]...)
	if err == nil {
		_, err = c.await(ctx, ucACK, command[1])
	}
	return err
}

// await returns the next reply that starts so, or the error of a NAK.
func (c *ucam3) await(ctx context.Context, id, p1 byte) (reply ucMessage, err error) {
	refused := func() bool { return [3]byte(reply[:]) == [3]byte{ucStart, ucNAK, 0} }
	err = c.find(ctx, reply[:], replyTimeout, func() bool { return [3]byte(reply[:]) == [3]byte{ucStart, id, p1} || refused() })
	switch {
	case err != nil || !refused():
		return reply, err
	case reply[4] == ucNotReady:
		return reply, errNotReady
	}
	return reply, glitch{fmt.Errorf("the camera refuses a command with error %02X", reply[4])}
}
