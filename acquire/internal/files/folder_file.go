package files

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"time"

	"isograin/acquire/internal/progress"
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
	// age is how long it had been unchanged by then.
	age time.Duration
	// stirred is when it began to change, with no pause since that would let it be read anywhere.
	stirred time.Time
	// overwrittenSince is when it was first found overwritten and could not be read.
	overwrittenSince time.Time
	identity         identity
	history          rewriteHistory
	// replaced says that it took the name of another file, and has not changed since it gave a frame.
	replaced bool
	// wasRead says that this very file has given a frame, and overwriting that it was last found overwritten or patched.
	wasRead, overwriting bool
	// served says that it has had its turn: it gave all its results, or was found to be bad.
	served bool
	// queued says that it is in the backlog.
	queued bool
	// polled says that its next visit is only to see whether it has changed.
	polled bool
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
func (f *Folder) visit(ctx context.Context, sink framesource.Sink, path string, file *trackedFile) time.Duration {
	opened, err := openFile(path)
	if err == nil {
		defer opened.Close()
		f.update(path, file, opened.info, identityOf(int(opened.Fd()), "", opened.info), time.Now())
	}
	if file.fault != nil && file.faultyAt == file.version && !isSystemError(file.fault) {
		return f.reportFault(sink, path, file)
	}
	if err == nil && !file.polled {
		err = f.readIfReady(ctx, sink, opened, file)
		f.noteOverwriting(sink, path, file, err)
	}
	restless := f.isRestless(file)
	switch {
	case err == errUnfinished && !restless:
		return f.timing.recheck
	case restless && (file.overwriting || file.replaced) && (err == errUnfinished || errors.Is(err, errChanged)):
		return f.timing.settle / 3 // out of step with a writer whose period is the settling time
	case err == errUnfinished, err == errUnsettled, errors.Is(err, errChanged), errors.Is(err, errAwaitingSidecar):
		return f.timing.settle
	}
	if ctx.Err() != nil {
		return 0
	}
	file.counted = file.counted && file.faultyAt == file.version
	if file.fault, file.faultyAt = err, file.version; err != nil {
		return f.reportFault(sink, path, file)
	}
	// On a share, nothing but the next scan would tell of the next change.
	if file.served, file.polled = true, restless; restless {
		return f.timing.settle
	}
	return 0
}

func (f *Folder) isRestless(file *trackedFile) bool {
	return file.changed.Sub(file.stirred) >= f.timing.restless && time.Since(file.changed) < f.timing.unsure
}

// readIfReady reads as much of a file as its writer has finished.
func (f *Folder) readIfReady(ctx context.Context, sink framesource.Sink, opened *openedFile, file *trackedFile) error {
	seen := conduct{quiet: time.Since(file.changed), age: file.age, restless: f.isRestless(file), replaced: file.replaced}
	settled := seen.quiet >= f.timing.settle
	if !settled && !seen.restless && !seen.replaced {
		return errUnsettled
	}
	probe, err := opened.probe()
	if err != nil {
		return err
	}
	history := file.history.after(opened, file.version.Size, file.version.Modified, file.done.Pages > 0 && !file.done.Complete)
	// What a writer does before it closes the file says nothing about the state in which it leaves it.
	if probe.writer != writerActive || history.latest == appended {
		file.history = history
	}
	// A new file has no earlier frame to be mixed with.
	if seen.change = history.latest; seen.change == patched && settled && !file.wasRead {
		seen.change = appended
	}
	file.overwriting = history.latest != appended
	guard := func(read func() error) error { return f.feed.crashes.While(f.key(opened.Name()), file.version, read) }
	switch f.timing.judge(probe, seen) {
	case ready:
		if seen.restless && seen.change == overwritten {
			if err := opened.copyToMemory(); err != nil {
				return err
			}
		}
		file.history.settle()
		return guard(func() error { return f.read(ctx, sink, opened, file, math.MaxInt) })
	case readyButLastPage:
		if file.partlyRead != file.version {
			file.partlyRead = file.version
			// Whatever goes wrong here is met again, and reported, in the final read.
			guard(func() error { return f.read(ctx, sink, opened, file, f.countPages(opened)-1) })
		}
	}
	f.feed.logWaiting(opened.Name())
	return errUnfinished
}

// noteOverwriting reports a file that is overwritten for ever without a frame being read, again at intervals.
func (f *Folder) noteOverwriting(sink framesource.Sink, path string, file *trackedFile, outcome error) {
	switch now := time.Now(); {
	case outcome == nil || !file.overwriting:
		file.overwrittenSince = time.Time{}
	case file.overwrittenSince.IsZero():
		file.overwrittenSince = now
	case file.changed.Sub(file.overwrittenSince) > f.timing.patched:
		file.overwrittenSince = now.Add(f.timing.abandoned)
		f.miss(sink, path, errNeverIsDone)
	}
}
