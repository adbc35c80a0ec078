package serialcam

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/jpeg"
	"maps"
	"slices"
	"time"

	"isograin/device/internal/mjpeg"
	"isograin/internal/driver"
)

// VC0706PowerOnBaud is the camera's rate after a reset.
const VC0706PowerOnBaud = 38400

// The VC0706's framing and commands.
const (
	vcRequest = 0x56
	vcReply   = 0x76

	vcVersion     = 0x11
	vcSetPort     = 0x24
	vcReset       = 0x26
	vcWriteMemory = 0x31
	vcReadFrame   = 0x32
	vcFrameLength = 0x34
	vcControl     = 0x36

	vcFreeze      = 0x00
	vcResume      = 0x03
	vcOtherResume = 0x02
)

const (
	vcBannerEnd = "Init end\r\n"
	vcBootTime  = 3 * time.Second
	// vcProbeTimeout is short, since most of the rates that are tried are wrong.
	vcProbeTimeout = 400 * time.Millisecond
	// vcChunk is what one request fetches, and so what a lost byte costs. It is a multiple of 4.
	vcChunk = 2048
	// vcReadDelay is the camera's pause around the data, in units of 10 µs.
	vcReadDelay = 10
)

var (
	vcSizes    = map[image.Point]byte{{640, 480}: 0x00, {320, 240}: 0x11, {160, 120}: 0x22}
	vcDivisors = map[int]uint16{9600: 0xaec8, 19200: 0x56e4, 38400: 0x2af2, 57600: 0x1c4c, 115200: 0x0da6}
)

// VC0706Sizes lists the sizes of the camera's pictures.
func VC0706Sizes() []image.Point { return sizesOf(vcSizes) }

// VC0706Bauds lists the camera's rates.
func VC0706Bauds() []int { return slices.Sorted(maps.Keys(vcDivisors)) }

func sizesOf[Code any](codes map[image.Point]Code) []image.Point {
	return slices.SortedFunc(maps.Keys(codes), func(a, b image.Point) int { return a.X*a.Y - b.X*b.Y })
}

type vc0706 struct {
	link
	settings Settings
	// resume is the code that seems to work on this firmware.
	resume byte
	// lastPicture is a checksum, which shows a picture that stayed frozen.
	lastPicture uint32
	sized       bool
	picture     []byte
	decoder     mjpeg.Decoder
}

// OpenVC0706 finds a VC0706 or PTC08 at whatever rate it is on, resets it and moves
// it to the rate of the settings. The device closes the port.
func OpenVC0706(ctx context.Context, port Port, settings Settings) (driver.Device, error) {
	c := &vc0706{link: link{port}, settings: settings, resume: vcResume, sized: settings.Size == image.Point{}}
	if _, err := c.findBaud(ctx, settings.Baud); err != nil {
		return nil, err
	}
	if err := c.restart(ctx); err != nil {
		return nil, err
	}
	return &camera{Port: port, shoot: c.shoot, period: settings.Period}, nil
}

// findBaud leaves the port at the rate at which the camera answers.
func (c *vc0706) findBaud(ctx context.Context, likeliest int) (int, error) {
	failure := errSilent
	for _, baud := range append([]int{likeliest, VC0706PowerOnBaud}, VC0706Bauds()...) {
		if err := c.SetBaud(baud); err != nil {
			return 0, err
		}
		if _, err := c.drain(ctx); err != nil {
			return 0, err
		}
		_, err := c.exchange(ctx, vcProbeTimeout, vcVersion)
		if !isGlitch(err) {
			return baud, err
		}
		if err != errSilent {
			failure = errGarbled
		}
	}
	return 0, fmt.Errorf("no VC0706 at any baud rate from 9600 to 115200: %w; check its power, that TX and RX are crossed, and the protocol", failure)
}

func (c *vc0706) restart(ctx context.Context) error {
	// The reply may be lost as the camera restarts; the search afterwards shows whether it is there.
	if _, err := c.exchange(ctx, replyTimeout, vcReset); err != nil && !isGlitch(err) {
		return err
	}
	if err := c.SetBaud(VC0706PowerOnBaud); err != nil {
		return err
	}
	if err := c.skipPast(ctx, []byte(vcBannerEnd), vcBootTime); err != nil && !isGlitch(err) {
		return err
	}
	baud, err := c.findBaud(ctx, VC0706PowerOnBaud)
	if err != nil || baud == c.settings.Baud {
		return err
	}
	const mainUART = 0x01
	divisor := vcDivisors[c.settings.Baud]
	if _, err := c.exchange(ctx, replyTimeout, vcSetPort, mainUART, byte(divisor>>8), byte(divisor)); err != nil && !isGlitch(err) {
		return err
	}
	if baud, err = c.findBaud(ctx, c.settings.Baud); err == nil && baud != c.settings.Baud {
		return fmt.Errorf("the VC0706 does not change to %d baud; set baud = %d", c.settings.Baud, baud)
	}
	return err
}

func (c *vc0706) shoot(ctx context.Context) (driver.Capture, error) {
	taken := time.Now()
	if err := c.fetchFrozen(ctx); err != nil {
		if isGlitch(err) && err != errSilent {
			_ = c.thaw(ctx) // a fault of the port shows again at the next picture
		}
		return driver.Capture{}, err
	}
	if err := c.thaw(ctx); err != nil && !isGlitch(err) {
		return driver.Capture{}, err
	}
	if !c.sized {
		if size, err := jpeg.DecodeConfig(bytes.NewReader(c.picture)); err == nil {
			if c.sized = true; image.Pt(size.Width, size.Height) != c.settings.Size {
				return c.resizeAndShoot(ctx)
			}
		}
	}
	return driver.Capture{Time: taken, Decode: func(into *driver.Buffer) error { return c.decoder.Decode(c.picture, into) }}, nil
}

// resizeAndShoot is called only for a picture of another size, since the setting wears the camera's EEPROM.
func (c *vc0706) resizeAndShoot(ctx context.Context) (driver.Capture, error) {
	const eeprom, oneByte, sizeAddress = 0x04, 0x01, 0x19
	_, err := c.command(ctx, vcWriteMemory, eeprom, oneByte, 0, sizeAddress, vcSizes[c.settings.Size])
	if err == nil {
		err = c.restart(ctx)
	}
	if err != nil {
		return driver.Capture{}, fmt.Errorf("setting the size: %v", err) // no mere glitch
	}
	return c.shoot(ctx)
}

func (c *vc0706) fetchFrozen(ctx context.Context) error {
	if _, err := c.command(ctx, vcControl, vcFreeze); err != nil {
		return err
	}
	reply, err := c.command(ctx, vcFrameLength, 0)
	if err != nil {
		return err
	}
	if len(reply) != 4 {
		return errGarbled
	}
	length := binary.BigEndian.Uint32(reply)
	if length == 0 || length > maxPicture {
		return glitch{fmt.Errorf("the camera announces a picture of %d bytes", length)}
	}
	var chunk [vcChunk]byte
	for c.picture = c.picture[:0]; len(c.picture) < int(length); {
		wanted := min(vcChunk, int(length)-len(c.picture))
		if err := c.persist(ctx, func() error { return c.readChunk(ctx, len(c.picture), chunk[:(wanted+3)&^3]) }); err != nil {
			return err
		}
		c.picture = append(c.picture, chunk[:wanted]...)
	}
	// Noise never repeats, so the same bytes mean that the last resume had no effect.
	checksum := crc32.ChecksumIEEE(c.picture)
	if checksum == c.lastPicture {
		c.tryOtherResume()
	}
	c.lastPicture = checksum
	return nil
}

// readChunk relies on the closing reply, which is out of place if a byte was lost or gained.
func (c *vc0706) readChunk(ctx context.Context, offset int, chunk []byte) error {
	const currentFrame, overUART = 0x00, 0x0a
	args := binary.BigEndian.AppendUint32([]byte{currentFrame, overUART}, uint32(offset))
	args = binary.BigEndian.AppendUint32(args, uint32(len(chunk)))
	if _, err := c.exchange(ctx, replyTimeout, vcReadFrame, append(args, 0, vcReadDelay)...); err != nil {
		return err
	}
	var closing [5]byte
	err := c.fill(ctx, chunk, replyTimeout)
	if err == nil {
		err = c.fill(ctx, closing[:], replyTimeout)
	}
	if err == errSilent || err == nil && closing != [5]byte{vcReply, 0, vcReadFrame, 0, 0} {
		return errGarbled
	}
	return err
}

func (c *vc0706) thaw(ctx context.Context) error {
	return c.persist(ctx, func() error {
		_, err := c.exchange(ctx, replyTimeout, vcControl, c.resume)
		if isGlitch(err) {
			c.tryOtherResume()
		}
		return err
	})
}

func (c *vc0706) tryOtherResume() { c.resume = vcResume + vcOtherResume - c.resume }

func (c *vc0706) command(ctx context.Context, code byte, args ...byte) (reply []byte, err error) {
	err = c.persist(ctx, func() (err error) {
		reply, err = c.exchange(ctx, replyTimeout, code, args...)
		return err
	})
	return reply, err
}

// exchange sends one request and returns the data of its reply.
func (c *vc0706) exchange(ctx context.Context, patience time.Duration, code byte, args ...byte) ([]byte, error) {
	if err := c.send(append([]byte{vcRequest, 0, code, byte(len(args))}, args...)...); err != nil {
		return nil, err
	}
	var head [5]byte
	if err := c.find(ctx, head[:], patience, func() bool { return [3]byte(head[:]) == [3]byte{vcReply, 0, code} }); err != nil {
		return nil, err
	}
	if status := head[3]; status != 0 {
		return nil, glitch{fmt.Errorf("the camera refuses command %02X with status %d", code, status)}
	}
	data := make([]byte, head[4])
	return data, c.fill(ctx, data, patience)
}
