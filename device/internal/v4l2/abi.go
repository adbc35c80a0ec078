package v4l2

import (
	"golang.org/x/sys/unix"

	"isograin/device/internal/devnode"
)

// The structures and constants of linux/videodev2.h, for little-endian machines. A C long is an int or a
// uintptr here, so one definition serves 32 and 64 bits; abi_test.go has a C compiler confirm each.

type capability struct {
	Driver                            [16]byte
	Card, BusInfo                     [32]byte
	Version, Capabilities, DeviceCaps uint32
	_                                 [3]uint32
}

type fmtdesc struct {
	Index, Type, Flags uint32
	Description        [32]byte
	PixelFormat        fourCC
	_                  [4]uint32
}

type frmsizeenum struct {
	Index       uint32
	PixelFormat fourCC
	Type        uint32
	// Values is a width and a height, or the least, most and step of each.
	Values [6]uint32
	_      [2]uint32
}

type fract struct{ Numerator, Denominator uint32 }

type frmivalenum struct {
	Index               uint32
	PixelFormat         fourCC
	Width, Height, Type uint32
	// Values is one interval, or the least, the most and the step.
	Values [3]fract
	_      [2]uint32
}

// format holds v4l2_pix_format and v4l2_pix_format_mplane, which begin alike.
type format struct {
	Type uint32
	// The union has a member with pointers, and so their alignment.
	_             [0]uintptr
	Width, Height uint32
	PixelFormat   fourCC
	Field         uint32
	// SingleStride is bytesperline in the single-planar form, and PlaneStride that of plane 0 in the other.
	SingleStride uint32
	_            uint32
	PlaneStride  uint32
	_            [172]byte
}

type streamparm struct {
	Type, Capability, CaptureMode uint32
	TimePerFrame                  fract
	_                             [184]byte
}

type rect struct {
	Left, Top     int32
	Width, Height uint32
}

type cropcap struct {
	Type            uint32
	Bounds, Default rect
	PixelAspect     fract
}

type crop struct {
	Type uint32
	Rect rect
}

type requestbuffers struct {
	Count, Type, Memory uint32
	_                   [2]uint32
}

type plane struct {
	BytesUsed, Length uint32
	Offset            uintptr
	DataOffset        uint32
	_                 [11]uint32
}

type buffer struct {
	Index, Type, BytesUsed, Flags, Field uint32
	// On 32-bit arm this is the form with 32-bit seconds, which kernels before and after 5.6 take;
	// the ioctl's number says which form is meant. The seconds count from boot, so 2038 does not matter.
	Timestamp        unix.Timeval
	_                [16]byte
	Sequence, Memory uint32
	// M is the offset for mmap, or the address of the planes.
	M      uintptr
	Length uint32
	_      [2]uint32
}

type queryExtCtrl struct {
	ID, Type               uint32
	Name                   [32]byte
	Minimum, Maximum, Step int64
	Default                int64
	Flags                  uint32
	_                      [39]uint32
}

type querymenu struct {
	ID, Index uint32
	// Name holds a 64-bit number in a menu of numbers.
	Name [32]byte
	_    uint32
}

type extControl struct {
	ID uint32
	_  [2]uint32
	// Value is a 32- or 64-bit number, which the packed structure does not align.
	Value [8]byte
}

type extControls struct {
	Which, Count uint32
	_            [3]uint32
	Controls     *extControl
}

func request[T any](direction uint32, number uint8) devnode.Request[T] {
	return devnode.Request[T]{Direction: direction, Type: 'V', Number: number}
}

const both = devnode.Read | devnode.Write

var (
	queryCap           = request[capability](devnode.Read, 0)
	enumFormats        = request[fmtdesc](both, 2)
	getFormat          = request[format](both, 4)
	setFormat          = request[format](both, 5)
	requestBuffers     = request[requestbuffers](both, 8)
	queryBuffer        = request[buffer](both, 9)
	queueBuffer        = request[buffer](both, 15)
	dequeueBuffer      = request[buffer](both, 17)
	streamOn           = request[uint32](devnode.Write, 18)
	streamOff          = request[uint32](devnode.Write, 19)
	getParameters      = request[streamparm](both, 21)
	setParameters      = request[streamparm](both, 22)
	queryMenu          = request[querymenu](both, 37)
	getInput           = request[uint32](devnode.Read, 38)
	setInput           = request[uint32](both, 39)
	getCropLimits      = request[cropcap](both, 58)
	getCrop            = request[crop](both, 59)
	getControls        = request[extControls](both, 71)
	setControls        = request[extControls](both, 72)
	enumFrameSizes     = request[frmsizeenum](both, 74)
	enumFrameIntervals = request[frmivalenum](both, 75)
	queryControl       = request[queryExtCtrl](both, 103)
)

const (
	capCapture       = 0x00000001
	capCaptureMplane = 0x00001000
	capM2MMplane     = 0x00004000
	capM2M           = 0x00008000
	capStreaming     = 0x04000000
	capIOMC          = 0x20000000
	capDeviceCaps    = 0x80000000
	capTimePerFrame  = 0x1000

	typeCapture       = 1
	typeCaptureMplane = 9
	memoryMmap        = 1
	maxPlanes         = 8
	enumDiscrete      = 1

	fieldNone  = 1
	fieldSeqTB = 5
	fieldSeqBT = 6

	bufferError     = 0x0040
	bufferClockMask = 0xe000
	bufferMonotonic = 0x2000

	controlInteger     = 1
	controlBoolean     = 2
	controlMenu        = 3
	controlButton      = 4
	controlInteger64   = 5
	controlBitmask     = 8
	controlIntegerMenu = 9

	controlDisabled   = 0x0001
	controlReadOnly   = 0x0004
	controlInactive   = 0x0010
	controlHasPayload = 0x0100
	controlNext       = 0x80000000
)
