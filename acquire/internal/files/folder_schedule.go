package files

import (
	"context"
	"io/fs"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"isograin/internal/codec"
	"isograin/internal/framesource"
)

// notice schedules a file that is new or has changed.
func (f *Folder) notice(path string, info fs.FileInfo, now time.Time) {
	file, version := f.files[path], versionOf(info)
	if file != nil && file.version == version {
		return
	}
	if file == nil {
		file = f.recall(path, version)
		f.files[path] = file
	}
	if f.update(path, file, info, identityOf(unix.AT_FDCWD, path, info), now) {
		f.scheduleChanged(path, file, now)
	}
}

// update notes a file's present state, and reports whether that is new.
func (f *Folder) update(path string, file *trackedFile, info fs.FileInfo, id identity, now time.Time) bool {
	version, isFirst := versionOf(info), file.identity == identity{}
	replaced := !isFirst && file.identity != id
	if replaced {
		f.noteLeaving(path, file)
		file.history, file.wasRead = rewriteHistory{}, false
	}
	// No event announces a file that is older than the watch.
	if replaced || isFirst && (!f.firstScan.IsZero() || version.Changed >= f.watchedSince) {
		f.turnoverOf(path).unseen--
	}
	if file.identity = id; file.version == version && !replaced {
		return false
	}
	if file.age = 0; isFirst {
		// The wall clock can jump, so it is asked only about the files that were there at the start.
		arrived := version.Changed
		if f.firstScan.IsZero() {
			arrived = now.UnixNano()
		}
		file.age = max(0, time.Duration(arrived-version.Modified))
	}
	if isFirst || now.Sub(file.changed) >= f.timing.unsure {
		file.stirred = now
	}
	if t := f.turnovers[path]; isFirst && t != nil && t.unread > 0 {
		// Its writer deletes it and makes it anew, faster than it settles.
		file.stirred, replaced = now.Add(-f.timing.restless), true
	}
	file.served = file.served && !replaced && file.version.Size == version.Size
	file.replaced = replaced || file.replaced && !file.wasRead
	file.version, file.changed, file.polled = version, now, false
	return true
}

// scheduleChanged gives a file time to settle, unless it never does or came whole by being renamed.
func (f *Folder) scheduleChanged(path string, file *trackedFile, now time.Time) {
	due := now.Add(f.timing.settle)
	if file.replaced {
		due = now.Add(f.timing.settle / 20)
	}
	if (file.replaced || f.isRestless(file)) && f.pending[path] != nil {
		due = earlier(due, file.due)
	}
	f.schedule(path, file, due)
}

func (f *Folder) schedule(path string, file *trackedFile, due time.Time) {
	if len(f.pending) == 0 || due.Before(f.nextVisit) {
		f.nextVisit = due
	}
	file.due = due
	f.pending[path] = file
}

func (f *Folder) forget(path string) {
	f.noteLeaving(path, f.files[path])
	delete(f.files, path)
	delete(f.pending, path)
	f.journal.Delete(f.key(path))
}

// visitNext gives one file its turn.
func (f *Folder) visitNext(ctx context.Context, sink framesource.Sink) {
	if len(f.backlog) == 0 || f.liveFirst && len(f.pending) > 0 && !f.nextVisit.After(time.Now()) {
		f.queueDue()
	}
	if len(f.backlog) == 0 {
		return
	}
	path := f.backlog[len(f.backlog)-1]
	if f.backlog = f.backlog[:len(f.backlog)-1]; len(f.backlog) == 0 {
		f.backlog = nil
	}
	if file := f.files[path]; file != nil && file.queued {
		file.queued = false
		delete(f.pending, path)
		if again := f.visit(ctx, sink, path, file); again > 0 {
			f.schedule(path, file, time.Now().Add(again))
		}
	}
}

// queueDue puts the files whose time has come ahead of the backlog, in natural order.
func (f *Folder) queueDue() {
	now, known := time.Now(), len(f.backlog)
	f.nextVisit = f.nextScan
	for path, file := range f.pending {
		if file.due.After(now) {
			f.nextVisit = earlier(f.nextVisit, file.due)
			continue
		}
		delete(f.pending, path)
		if !file.queued {
			file.queued, f.backlog = true, append(f.backlog, path)
		}
	}
	slices.SortFunc(f.backlog[known:], func(a, b string) int { return codec.Compare(b, a) })
	if len(f.pending) == 0 {
		f.pending = map[string]*trackedFile{} // an emptied map keeps its size
	}
}
