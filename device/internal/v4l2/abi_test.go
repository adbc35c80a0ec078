//go:build system

package v4l2

import (
	"fmt"
	"os/exec"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

// members pairs each structure with its C name, and each of its fields, in order, with the C member.
var members = []struct {
	value      any
	name, list string
}{
	{capability{}, "capability", "driver card bus_info version capabilities device_caps"},
	{fmtdesc{}, "fmtdesc", "index type flags description pixelformat"},
	{frmsizeenum{}, "frmsizeenum", "index pixel_format type stepwise"},
	{fract{}, "fract", "numerator denominator"},
	{frmivalenum{}, "frmivalenum", "index pixel_format width height type stepwise"},
	{format{}, "format", "type fmt.pix.width,fmt.pix_mp.width fmt.pix.height,fmt.pix_mp.height fmt.pix.pixelformat,fmt.pix_mp.pixelformat " +
		"fmt.pix.field,fmt.pix_mp.field fmt.pix.bytesperline fmt.pix_mp.plane_fmt[0].bytesperline"},
	{streamparm{}, "streamparm", "type parm.capture.capability parm.capture.capturemode parm.capture.timeperframe"},
	{rect{}, "rect", "left top width height"},
	{cropcap{}, "cropcap", "type bounds defrect pixelaspect"},
	{crop{}, "crop", "type c"},
	{requestbuffers{}, "requestbuffers", "count type memory"},
	{plane{}, "plane", "bytesused length m data_offset"},
	{buffer{}, "buffer", "index type bytesused flags field timestamp sequence memory m length"},
	{queryExtCtrl{}, "query_ext_ctrl", "id type name minimum maximum step default_value flags"},
	{querymenu{}, "querymenu", "id index name"},
	{extControl{}, "ext_control", "id value64"},
	{extControls{}, "ext_controls", "which count controls"},
}

var constants = map[string]uint32{
	"VIDIOC_QUERYCAP": queryCap.Code(), "VIDIOC_ENUM_FMT": enumFormats.Code(), "VIDIOC_G_FMT": getFormat.Code(), "VIDIOC_S_FMT": setFormat.Code(),
	"VIDIOC_REQBUFS": requestBuffers.Code(), "VIDIOC_QUERYBUF": queryBuffer.Code(), "VIDIOC_QBUF": queueBuffer.Code(), "VIDIOC_DQBUF": dequeueBuffer.Code(),
	"VIDIOC_STREAMON": streamOn.Code(), "VIDIOC_STREAMOFF": streamOff.Code(), "VIDIOC_G_PARM": getParameters.Code(), "VIDIOC_S_PARM": setParameters.Code(),
	"VIDIOC_QUERYMENU": queryMenu.Code(), "VIDIOC_G_INPUT": getInput.Code(), "VIDIOC_S_INPUT": setInput.Code(),
	"VIDIOC_CROPCAP": getCropLimits.Code(), "VIDIOC_G_CROP": getCrop.Code(), "VIDIOC_G_EXT_CTRLS": getControls.Code(), "VIDIOC_S_EXT_CTRLS": setControls.Code(),
	"VIDIOC_ENUM_FRAMESIZES": enumFrameSizes.Code(), "VIDIOC_ENUM_FRAMEINTERVALS": enumFrameIntervals.Code(), "VIDIOC_QUERY_EXT_CTRL": queryControl.Code(),

	"V4L2_CAP_VIDEO_CAPTURE": capCapture, "V4L2_CAP_VIDEO_CAPTURE_MPLANE": capCaptureMplane, "V4L2_CAP_VIDEO_M2M_MPLANE": capM2MMplane,
	"V4L2_CAP_VIDEO_M2M": capM2M, "V4L2_CAP_STREAMING": capStreaming, "V4L2_CAP_IO_MC": capIOMC, "V4L2_CAP_DEVICE_CAPS": capDeviceCaps, "V4L2_CAP_TIMEPERFRAME": capTimePerFrame,
	"V4L2_BUF_TYPE_VIDEO_CAPTURE": typeCapture, "V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE": typeCaptureMplane, "V4L2_MEMORY_MMAP": memoryMmap,
	"VIDEO_MAX_PLANES": maxPlanes, "V4L2_FRMSIZE_TYPE_DISCRETE": enumDiscrete, "V4L2_FRMIVAL_TYPE_DISCRETE": enumDiscrete,
	"V4L2_FIELD_NONE": fieldNone, "V4L2_FIELD_SEQ_TB": fieldSeqTB, "V4L2_FIELD_SEQ_BT": fieldSeqBT,
	"V4L2_BUF_FLAG_ERROR": bufferError, "V4L2_BUF_FLAG_TIMESTAMP_MASK": bufferClockMask, "V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC": bufferMonotonic,
	"V4L2_CTRL_TYPE_INTEGER": controlInteger, "V4L2_CTRL_TYPE_BOOLEAN": controlBoolean, "V4L2_CTRL_TYPE_MENU": controlMenu, "V4L2_CTRL_TYPE_BUTTON": controlButton,
	"V4L2_CTRL_TYPE_INTEGER64": controlInteger64, "V4L2_CTRL_TYPE_BITMASK": controlBitmask, "V4L2_CTRL_TYPE_INTEGER_MENU": controlIntegerMenu,
	"V4L2_CTRL_FLAG_DISABLED": controlDisabled, "V4L2_CTRL_FLAG_READ_ONLY": controlReadOnly, "V4L2_CTRL_FLAG_INACTIVE": controlInactive,
	"V4L2_CTRL_FLAG_HAS_PAYLOAD": controlHasPayload, "V4L2_CTRL_FLAG_NEXT_CTRL": controlNext,
}

// TestLayoutsMatchTheKernelsHeader has the C compiler for this architecture assert each size, offset and number.
// The system tests run it for amd64, and under qemu-user for arm64 and arm.
func TestLayoutsMatchTheKernelsHeader(t *testing.T) {
	var program strings.Builder
	program.WriteString("#include <stddef.h>\n#include <linux/videodev2.h>\n")
	assert := func(format string, args ...any) {
		fmt.Fprintf(&program, "_Static_assert(%s, \"\");\n", fmt.Sprintf(format, args...))
	}
	for _, m := range members {
		layout, names := reflect.TypeOf(m.value), strings.Fields(m.list)
		assert("sizeof(struct v4l2_%s) == %d", m.name, layout.Size())
		for field := range layout.Fields() {
			if field.Name == "_" {
				continue
			}
			for name := range strings.SplitSeq(names[0], ",") {
				assert("offsetof(struct v4l2_%s, %s) == %d", m.name, name, field.Offset)
				assert("sizeof(((struct v4l2_%s *)0)->%s) == %d", m.name, name, field.Type.Size())
			}
			names = names[1:]
		}
	}
	for name, value := range constants {
		assert("%s == %#x", name, value)
	}
	for _, f := range pixelFormats {
		// These two are newer than Debian 12's header.
		if f.name == "Y12P" || f.name == "Y14P" {
			fmt.Fprintf(&program, "#ifdef V4L2_PIX_FMT_%s\n", f.name)
		} else {
			program.WriteString("#if 1\n")
		}
		assert("V4L2_PIX_FMT_%s == %#x", f.name, uint32(f.code))
		program.WriteString("#endif\n")
	}
	triplet := map[string]string{"amd64": "x86_64-linux-gnu", "arm64": "aarch64-linux-gnu", "arm": "arm-linux-gnueabihf"}[runtime.GOARCH]
	// Newer compilers for arm default to 64-bit seconds, the other of the kernel's two forms.
	compiler := exec.Command(triplet+"-gcc", "-U_TIME_BITS", "-fsyntax-only", "-x", "c", "-")
	compiler.Stdin = strings.NewReader(program.String())
	if output, err := compiler.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
