package files

import (
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"
	"golang.org/x/sys/unix"

	"isograin/internal/codec"
)

// scanRestFactor keeps the scans of a very large folder to a twentieth of the time.
const scanRestFactor = 20

// scan brings files into line with what the folder holds.
func (f *Folder) scan(watcher *treeWatcher) error {
	started := time.Now()
	root, err := f.statRoot()
	if err != nil {
		return err
	}
	watcher.add(f.root)
	paths, listErr := f.feed.files.List(f.root)
	paths = slices.DeleteFunc(paths, f.isExcluded)
	if f.partial.Store(listErr != nil); listErr != nil {
		if err := checkReadable(f.root); err != nil {
			return err
		}
		if listErr.Error() != f.scanFault {
			f.scanFault = listErr.Error()
			f.log.Warn("part of the folder cannot be read", "error", f.scanFault)
		}
	}
	f.scans++
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			f.notice(path, info, started)
		}
		if file := f.files[path]; file != nil {
			file.listedIn = f.scans
		}
	}
	if f.firstScan.IsZero() {
		f.firstScan = time.Now()
	}
	watcher.cover(f.root, paths)
	// An empty stand-in is what a share looks like while it is unmounted. Its files will be back.
	if len(paths) > 0 || os.SameFile(root, f.scanned) {
		f.scanned = root
		for path, file := range f.files {
			if file.listedIn != f.scans && (listErr == nil || isGone(path)) {
				f.forget(path)
			}
		}
		f.pruneJournal()
	}
	f.noteUnreadable()
	f.earliestScan = time.Now().Add(scanRestFactor * time.Since(started))
	f.nextScan = later(f.earliestScan, time.Now().Add(f.timing.rescan))
	return nil
}

func (f *Folder) scanSoon() {
	f.nextScan = earlier(f.nextScan, f.earliestScan)
}

// handleQueued handles the events that are waiting, and reports whether that was all of them.
func (f *Folder) handleQueued(watcher *treeWatcher) bool {
	for range queuedEvents {
		select {
		case event := <-watcher.events:
			f.handle(event, watcher, time.Now())
		default:
			return true
		}
	}
	return false
}

func (f *Folder) handle(event fsnotify.Event, watcher *treeWatcher, now time.Time) {
	path := filepath.Clean(event.Name)
	info, err := os.Lstat(path)
	file := f.files[path]
	if event.Has(fsnotify.Create) && !f.isExcluded(path) && (err != nil || info.Mode().IsRegular()) {
		f.noteCreation(event, path)
	}
	switch {
	case f.isExcluded(path):
	case err != nil && file != nil:
		if isGone(path) {
			f.forget(path)
		}
	case err != nil:
		if path == f.root {
			f.scanSoon()
		}
	case info.IsDir():
		if !codec.IgnoredFolder(path) {
			watcher.add(path)
			f.scanSoon()
			f.handleContents(event, watcher, now)
		}
	case codec.Ignored(path):
	case !info.Mode().IsRegular():
		f.scanSoon() // the scan knows which links to follow
	default:
		// Deleted and made anew is a new file, unless the event is older than what is known.
		if event.Has(fsnotify.Remove|fsnotify.Rename) && file != nil && file.identity != identityOf(unix.AT_FDCWD, path, info) {
			f.forget(path)
		}
		f.notice(path, info, now)
		if event.Has(fsnotify.Write) {
			// Time stamps are too coarse to show every write.
			file = f.files[path]
			file.fault, file.polled = nil, false
			f.scheduleChanged(path, file, now)
		}
	}
}

// foundByListing is no Create, since a real one may follow and the file must count once.
const foundByListing fsnotify.Op = 0

// handleContents finds what a new subfolder held before it was watched. In a large tree the next scan is far off.
// Its files fall due together, and so in natural order.
func (f *Folder) handleContents(event fsnotify.Event, watcher *treeWatcher, now time.Time) {
	if !event.Has(fsnotify.Create) && event.Op != foundByListing {
		return
	}
	entries, _ := os.ReadDir(event.Name) // the scan reports what cannot be read
	for _, entry := range entries {
		f.handle(fsnotify.Event{Name: filepath.Join(event.Name, entry.Name()), Op: foundByListing}, watcher, now)
	}
}
