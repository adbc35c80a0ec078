package v4l2

import (
	"fmt"

	"isograin/device/internal/mjpeg"
	"isograin/grey"
	"isograin/internal/driver"
)

// maxStride keeps a row's scratch space small whatever a driver claims.
const maxStride = 1 << 20

// converter turns a camera's buffers into grey frames.
type converter struct {
	packing               *packing
	width, height, stride int
	// shape is the grey frame's.
	shape grey.Frame
	// rowBytes is the length of a row without its padding.
	rowBytes int
	// A row is copied to packed first, since on many boards a capture buffer is not cached and slow to read bytewise.
	packed, unpacked []byte

	bayer *bayerFilter
	jpeg  mjpeg.Decoder
}

// newConverter takes a stride of 0 to mean no padding.
func newConverter(f pixelFormat, width, height, stride int) (*converter, error) {
	if err := driver.CheckSize(width, height); err != nil {
		return nil, err
	}
	c := &converter{packing: f.packing, width: width, height: height, shape: grey.Frame{Width: width, Height: height}}
	p := f.packing
	if p == nil {
		return c, nil
	}
	c.shape.Format, c.shape.Bits = p.samples, p.bits
	groups := (width + p.groupPixels - 1) / p.groupPixels
	c.rowBytes = groups * p.groupBytes
	if p == bitStream10 {
		c.rowBytes = (width*10 + 7) / 8
	}
	if c.stride = stride; stride == 0 {
		c.stride = c.rowBytes
	}
	if c.stride < c.rowBytes || c.stride > maxStride {
		return nil, fmt.Errorf("the driver gives %d bytes to a row of %d pixels of %s, which takes %d; choose another format or width", stride, width, f.name, c.rowBytes)
	}
	c.packed, c.unpacked = make([]byte, groups*p.groupBytes), make([]byte, groups*p.groupPixels*p.samples.Size())
	if f.mosaic != "" {
		if width < 2 || height < 2 {
			return nil, fmt.Errorf("a %d×%d frame is too small for a Bayer mosaic", width, height)
		}
		c.bayer = newBayerFilter(f.mosaic, width, height, p.samples)
		c.shape.Width, c.shape.Height = width/2, height/2
	}
	return c, nil
}

// check refuses a buffer that does not hold a whole frame. The last row needs no padding.
func (c *converter) check(data []byte) error {
	if need := int64(c.height-1)*int64(c.stride) + int64(c.rowBytes); int64(len(data)) < need {
		return fmt.Errorf("the frame has %d of its %d bytes", len(data), need)
	}
	return nil
}

func (c *converter) convert(data []byte, into *driver.Buffer) error {
	if c.packing == nil {
		return c.jpeg.Decode(data, into)
	}
	if err := c.check(data); err != nil {
		return err
	}
	pixels, err := into.Reset(c.shape)
	if err != nil {
		return err
	}
	size := c.width * c.shape.Format.Size()
	if c.bayer != nil {
		c.bayer.filter(pixels, func(y int) []byte {
			c.readRow(c.unpacked, data, y)
			return c.unpacked[:size]
		})
		return nil
	}
	for y := range c.height {
		if row := pixels[y*size:][:size]; size == len(c.unpacked) {
			c.readRow(row, data, y)
		} else {
			c.readRow(c.unpacked, data, y)
			copy(row, c.unpacked)
		}
	}
	return nil
}

// readRow writes row y's samples, up to the end of its last group.
func (c *converter) readRow(dst, data []byte, y int) {
	row := data[y*c.stride:][:c.rowBytes]
	if c.packing.unpack == nil {
		copy(dst, row)
		return
	}
	copy(c.packed, row)
	c.packing.unpack(dst, c.packed)
}
