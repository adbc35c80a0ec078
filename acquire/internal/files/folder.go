// Package files holds the sources that read image files: Folder, which watches for new ones, and Player.
package files

import (
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
)

// FolderOptions describe a watched folder.
type FolderOptions struct {
	Root  string
	Files codec.Options
	// Progress has what earlier runs did, and is told of each page that the sink has taken.
	Progress *progress.Journal
	// StateDir is passed over if it lies within Root, or the daemon would analyse the frames that it saves.
	StateDir string
}

// Folder is the source that yields each page of each file in a folder tree once.
// Scans find everything; change events only make it quicker.
type Folder struct {
	root string
	// excluded is what the paths in the daemon's own folder start with, if that is within root.
	excluded string
	log      *slog.Logger
	timing   timing
	// watch opens the source of change events.
	watch func() (*fsnotify.Watcher, error)

	feed    pageFeed
	journal *progress.Journal
	// files has an entry for each file present, and pending those with work to do.
	files, pending map[string]*trackedFile
	// scanned identifies the folder in which files were found.
	scanned    fs.FileInfo
	scanFault  string
	partial    atomic.Bool
	unreadable unreadable
	sidecars   sidecarHabit
	scans      uint32
	// firstScan is when that ended, and pruned says that the journal has only files that are present.
	firstScan time.Time
	pruned    bool

	nextScan, earliestScan, nextVisit time.Time
}

// NewFolder returns a source that watches a folder.
func NewFolder(o FolderOptions, log *slog.Logger) *Folder {
	f := &Folder{
		root: o.Root, log: log, timing: defaultTiming, watch: fsnotify.NewWatcher,
		feed: pageFeed{root: o.Root, files: o.Files, log: log}, journal: o.Progress,
		files: map[string]*trackedFile{}, pending: map[string]*trackedFile{},
	}
	if within, err := filepath.Rel(o.Root, o.StateDir); err == nil && filepath.IsLocal(within) && within != "." {
		f.excluded = o.StateDir + string(filepath.Separator)
	}
	return f
}

func (f *Folder) isExcluded(path string) bool {
	return f.excluded != "" && strings.HasPrefix(path+string(filepath.Separator), f.excluded)
}

// Problem implements framesource.Troubled, for the latest scan.
func (f *Folder) Problem() string {
	if f.partial.Load() {
		return "part of the folder cannot be read; the log says which"
	}
	return f.unreadable.problem()
}

// Run implements framesource.Runner.
func (f *Folder) Run(ctx context.Context, sink framesource.Sink, online func()) error {
	if _, err := f.statRoot(); err != nil {
		return err
	}
	if err := checkReadable(f.root); err != nil {
		return err
	}
	// The first scan of a large share takes long enough for the source to be taken for dead.
	online()
	watcher := newTreeWatcher(f.watch, f.log)
	defer watcher.close()
	defer f.journal.Release()
	if err := f.scan(watcher); err != nil {
		return err
	}
	wake := time.NewTimer(0)
	defer wake.Stop()
	for {
		f.journal.Save()
		next := f.nextScan
		if len(f.pending) > 0 {
			next = earlier(next, f.nextVisit)
		}
		wake.Reset(time.Until(next))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case event := <-watcher.events:
			f.handle(event, watcher, time.Now())
		case <-watcher.errors:
			f.scanSoon() // events were lost
		case now := <-wake.C:
			if !now.Before(f.nextScan) {
				if err := f.scan(watcher); err != nil {
					return err
				}
			}
			f.visitDue(ctx, sink)
		}
	}
}

func (f *Folder) statRoot() (fs.FileInfo, error) {
	info, err := os.Stat(f.root)
	if err == nil && !info.IsDir() {
		err = fmt.Errorf(`%s is not a folder; to play a file, use kind = "file"`, f.root)
	}
	return info, err
}

// notice schedules a file that is new or has changed, and reports whether it did.
func (f *Folder) notice(path string, info fs.FileInfo, now time.Time) bool {
	file, version := f.files[path], versionOf(info)
	if file == nil {
		file = f.recall(path, version)
		f.files[path] = file
	}
	if file.version == version {
		return false
	}
	file.version, file.changed = version, now
	f.schedule(path, file, now.Add(f.timing.settle))
	return true
}

func (f *Folder) schedule(path string, file *trackedFile, due time.Time) {
	if len(f.pending) == 0 || due.Before(f.nextVisit) {
		f.nextVisit = due
	}
	file.due = due
	f.pending[path] = file
}

func (f *Folder) forget(path string) {
	delete(f.files, path)
	delete(f.pending, path)
	f.journal.Delete(f.key(path))
}

// visitDue works on the files whose time has come, in natural order.
func (f *Folder) visitDue(ctx context.Context, sink framesource.Sink) {
	now := time.Now()
	var due []string
	f.nextVisit = f.nextScan
	for path, file := range f.pending {
		if file.due.After(now) {
			f.nextVisit = earlier(f.nextVisit, file.due)
		} else {
			due = append(due, path)
		}
	}
	slices.SortFunc(due, codec.Compare)
	for _, path := range due {
		if ctx.Err() != nil {
			return
		}
		file := f.pending[path]
		delete(f.pending, path)
		if again := f.visit(ctx, sink, path, file, now); again > 0 {
			f.schedule(path, file, now.Add(again))
		}
	}
	if len(f.pending) == 0 {
		f.pending = map[string]*trackedFile{} // an emptied map keeps its size
	}
}

func checkReadable(dir string) error {
	file, err := os.Open(dir)
	if err != nil {
		return err
	}
	return file.Close()
}

func isGone(path string) bool {
	_, err := os.Lstat(path)
	return os.IsNotExist(err)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
