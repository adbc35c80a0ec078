package files

import (
	"log/slog"
	"os"
	"path/filepath"

	"github.com/fsnotify/fsnotify"
)

// queuedEvents is how many events can be handled between two files.
const queuedEvents = 1024

func newBufferedWatcher() (*fsnotify.Watcher, error) {
	return fsnotify.NewBufferedWatcher(queuedEvents)
}

// treeWatcher gives change events for the folders of a tree, as far as the system
// allows. Without them its channels stay silent, and the scans still find everything.
type treeWatcher struct {
	events  <-chan fsnotify.Event
	errors  <-chan error
	watcher *fsnotify.Watcher
	log     *slog.Logger
	warned  bool
}

func newTreeWatcher(open func() (*fsnotify.Watcher, error), log *slog.Logger) *treeWatcher {
	w := &treeWatcher{log: log}
	watcher, err := open()
	if err != nil {
		w.warn(err)
		return w
	}
	w.watcher, w.events, w.errors = watcher, watcher.Events, watcher.Errors
	return w
}

func (w *treeWatcher) add(dir string) {
	if w.watcher == nil {
		return
	}
	// A folder that is missing or unreadable is the scan's to report.
	if err := w.watcher.Add(dir); err != nil && !os.IsNotExist(err) && !os.IsPermission(err) {
		w.warn(err)
	}
}

// cover watches the folders that hold the files, and stops watching those that have moved away.
func (w *treeWatcher) cover(root string, files []string) {
	if w.watcher == nil {
		return
	}
	watched := map[string]bool{root: true}
	for _, dir := range w.watcher.WatchList() {
		if watched[dir] = true; isGone(dir) {
			w.watcher.Remove(dir) // fails only if the system has dropped the watch already
		}
	}
	for _, file := range files {
		for dir := filepath.Dir(file); !watched[dir] && len(dir) > len(root); dir = filepath.Dir(dir) {
			watched[dir] = true
			w.add(dir)
		}
	}
}

func (w *treeWatcher) warn(err error) {
	if !w.warned {
		w.warned = true
		w.log.Warn("no change events, so new files are found later, by scanning; check the fs.inotify limits", "error", err.Error())
	}
}

func (w *treeWatcher) close() {
	if w.watcher != nil {
		w.watcher.Close()
	}
}
