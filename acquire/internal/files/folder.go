// Package files holds the sources that read image files: Folder, which watches for new ones, and Player.
package files

import (
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"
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
