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
	"golang.org/x/sys/unix"
	"golang.org/x/time/rate"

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
	// Crashes may be nil.
	Crashes *progress.Crashes
	// StateDir is passed over if it lies within Root, or the daemon would analyse the frames that it saves.
	StateDir string
	// LiveFirst puts the files that arrive or change ahead of those that were already waiting.
	LiveFirst bool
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
	// backlog has the files whose time has come, with the next one last. They are no longer pending.
	backlog   []string
	liveFirst bool
	// turnovers has an entry for each name under which a file lately came or went.
	turnovers map[string]*turnover
	missed    int
	missedLog *rate.Limiter
	lastImage string
	// watchedSince is in nanoseconds since 1970.
	watchedSince int64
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

	nextScan, earliestScan, nextVisit, nextReport time.Time
}

// NewFolder returns a source that watches a folder.
func NewFolder(o FolderOptions, log *slog.Logger) *Folder {
	f := &Folder{
		root: o.Root, log: log, timing: defaultTiming, watch: newBufferedWatcher,
		feed: pageFeed{root: o.Root, files: o.Files, log: log, crashes: o.Crashes}, journal: o.Progress,
		files: map[string]*trackedFile{}, pending: map[string]*trackedFile{}, liveFirst: o.LiveFirst,
		turnovers: map[string]*turnover{}, missedLog: rate.NewLimiter(rate.Every(missedLogInterval), missedLogBurst),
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
	f.watchedSince = time.Now().UnixNano()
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
		if len(f.turnovers) > 0 {
			next = earlier(next, f.nextReport)
		}
		if len(f.backlog) > 0 {
			next = time.Now()
		}
		wake.Reset(time.Until(next))
		select {
		case <-ctx.Done():
			f.feed.crashes.Close()
			return ctx.Err()
		case event := <-watcher.events:
			f.handle(event, watcher, time.Now())
		case <-watcher.errors:
			f.scanSoon() // events were lost
		case now := <-wake.C:
			if caughtUp := f.handleQueued(watcher); caughtUp {
				f.reportMissed(sink)
			}
			if !now.Before(f.nextScan) {
				if err := f.scan(watcher); err != nil {
					return err
				}
			}
			f.visitNext(ctx, sink)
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
