package files

import (
	"errors"
	"syscall"
	"time"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
)

// reportFault logs and counts a bad file once, when it has stayed so for a while: a writer
// that closes it between its writes leaves it unreadable in the meantime.
func (f *Folder) reportFault(sink framesource.Sink, path string, file *trackedFile) time.Duration {
	if wait := f.timing.suspect - time.Since(file.changed); wait > 0 {
		return wait
	}
	if !isGone(path) {
		if file.served = true; !file.counted && !codec.IsStray(path, file.fault) {
			file.counted = true
			sink.Damaged(f.feed.loss(path, file.fault))
		}
		f.logOnce(path, file, file.fault)
	}
	if isSystemError(file.fault) {
		return f.timing.ioRetry
	}
	return 0
}

func (f *Folder) logOnce(path string, file *trackedFile, fault error) {
	if fault.Error() != file.loggedFault {
		file.loggedFault = fault.Error()
		f.feed.logSkipped(path, fault)
	}
}

// isSystemError reports a fault that can pass without the file changing, such as a share's outage.
func isSystemError(err error) bool {
	_, is := errors.AsType[syscall.Errno](err)
	return is
}

// noteUnreadable finds out whether a file is set aside, or the folder has files and none of them can be read.
func (f *Folder) noteUnreadable() {
	var firstBad, firstSetAside string
	anyRead := false
	for path, file := range f.files {
		anyRead = anyRead || file.done.Pages > 0
		first := &firstBad
		if file.fault == progress.ErrSetAside {
			first = &firstSetAside
		}
		if file.fault != nil && file.loggedFault != "" && (*first == "" || codec.Compare(path, *first) < 0) {
			*first = path
		}
	}
	switch {
	case firstSetAside != "":
		f.unreadable.Store(f.feed.setAside(firstSetAside))
	case firstBad != "" && !anyRead:
		f.unreadable.Store(nothingReadable(f.feed.files.Scrub(firstBad, f.files[firstBad].fault)))
	default:
		f.unreadable.Store(nil)
	}
}
