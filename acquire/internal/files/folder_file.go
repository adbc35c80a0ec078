package files

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"syscall"
	"time"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
)

func versionOf(info fs.FileInfo) progress.Version {
	return progress.Version{Size: info.Size(), Modified: info.ModTime().UnixNano(), Changed: framesource.ChangeTime(info)}
}

// trackedFile is a watched folder's memory of one file.
type trackedFile struct {
	version progress.Version
	// changed is when that version was first seen, and due when to visit it next.
	changed, due time.Time
	// partlyRead is the version that was last read while its writer had it open.
	partlyRead progress.Version

	// listedIn is the latest scan that found it.
	listedIn uint32

	done progress.File
	// recalled says that done is from an earlier run. refused says that it counts a page
	// which the sink refused, and which a later run with other settings must try again.
	recalled, refused bool
	// fault is why the version faultyAt could not be read.
	fault       error
	faultyAt    progress.Version
	loggedFault string
	// counted says that the sink knows of that version's fault.
	counted bool
}

// visit yields the pages of a file that are complete and new. It returns how
// soon to visit it again, or 0 if that can wait until it changes.
func (f *Folder) visit(ctx context.Context, sink framesource.Sink, path string, file *trackedFile, now time.Time) time.Duration {
	if file.fault != nil && file.faultyAt == file.version && !isSystemError(file.fault) {
		return f.reportFault(sink, path, file, now)
	}
	probe, err := probeFile(path)
	if info, err := os.Stat(path); err == nil && f.notice(path, info, time.Now()) {
		return 0 // notice has scheduled it
	}
	if err == nil {
		switch f.timing.judge(probe, now.Sub(file.changed)) {
		case ready:
			err = f.read(ctx, sink, path, file, math.MaxInt)
		case readyButLastPage:
			if file.partlyRead != file.version {
				file.partlyRead = file.version
				// Whatever goes wrong here is met again, and reported, in the final read.
				f.read(ctx, sink, path, file, f.countPages(path)-1)
			}
			fallthrough
		case notReady:
			f.feed.logWaiting(path)
			return f.timing.recheck
		}
	}
	if errors.Is(err, errChanged) || errors.Is(err, errAwaitingSidecar) {
		return f.timing.settle
	}
	if ctx.Err() != nil {
		return 0
	}
	file.counted = file.counted && file.faultyAt == file.version
	if file.fault, file.faultyAt = err, file.version; err == nil {
		return 0
	}
	return f.reportFault(sink, path, file, now)
}

// reportFault logs and counts a bad file once, when it has stayed so for a while: a writer
// that closes it between its writes leaves it unreadable in the meantime.
func (f *Folder) reportFault(sink framesource.Sink, path string, file *trackedFile, now time.Time) time.Duration {
	if wait := f.timing.suspect - now.Sub(file.changed); wait > 0 {
		return wait
	}
	if !isGone(path) {
		if !file.counted && !codec.IsStray(path, file.fault) {
			file.counted = true
			sink.Damaged()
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

// noteUnreadable finds out whether the folder has files, and none of them can be read.
func (f *Folder) noteUnreadable() {
	var first string
	for path, file := range f.files {
		if file.done.Pages > 0 {
			f.unreadable.Store(nil)
			return
		}
		if file.fault != nil && file.loggedFault != "" && (first == "" || codec.Compare(path, first) < 0) {
			first = path
		}
	}
	if first == "" {
		f.unreadable.Store(nil)
		return
	}
	f.unreadable.Store(nothingReadable(f.feed.files.Scrub(first, f.files[first].fault)))
}
