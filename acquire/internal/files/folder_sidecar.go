package files

import (
	"errors"
	"time"

	"isograin/internal/codec"
)

var errAwaitingSidecar = errors.New("the text file that describes the image may still come")

// sidecarPatience is how many images in a row are waited for in vain, in a folder that has had sidecars.
const sidecarPatience = 10

// sidecarHabit is what a folder has learnt about text files that follow its images.
type sidecarHabit struct {
	seen bool
	// inVain counts the waits since the last sidecar.
	inVain int
}

// expects keeps the folders of other instruments from being delayed more than once.
func (h sidecarHabit) expects(state codec.SidecarState) bool {
	return state == codec.SidecarLikely || state == codec.SidecarPossible && h.inVain == 0 ||
		state >= codec.SidecarUnlikely && h.seen && h.inVain < sidecarPatience
}

// awaitsSidecar reports whether a file is so new that its pixel size may be about to arrive beside it.
func (f *Folder) awaitsSidecar(state codec.SidecarState, file *trackedFile) bool {
	if state == codec.SidecarFound {
		f.sidecars = sidecarHabit{seen: true}
	}
	// A file server's clock may differ, so the file's own time only rules out old files.
	if !f.sidecars.expects(state) || time.Since(time.Unix(0, file.version.Changed)) > f.timing.absent {
		return false
	}
	if time.Since(file.stirred) < f.timing.sidecar {
		return true
	}
	f.sidecars.inVain++
	return false
}
