package files

import (
	"time"

	"isograin/acquire/internal/progress"
)

func (f *Folder) key(path string) progress.Key { return progress.KeyOf(path, f.feed.files.Channel) }

// recall returns a file that has just been found, with what an earlier run did of it.
// One that is finished and untouched since has its version set, and is not even opened.
func (f *Folder) recall(path string, found progress.Version) *trackedFile {
	key := f.key(path)
	done, known := f.journal.Get(key)
	// A file that was missing at the start is the old one only if it looks it. Otherwise it was deleted and made anew.
	if !known || !f.firstScan.IsZero() && (done.Version.Size != found.Size || done.Version.Modified != found.Modified) {
		f.journal.Delete(key)
		return &trackedFile{}
	}
	file := &trackedFile{done: done, recalled: true}
	if done.Complete && done.Version == found {
		file.version, file.recalled, file.served = found, false, true
	}
	file.wasRead = true
	return file
}

// remember stores a file's progress, up to its first refused page.
func (f *Folder) remember(path string, file *trackedFile) {
	if !file.refused {
		f.journal.Put(f.key(path), file.done)
	}
	f.journal.Save()
}

// pruneJournal forgets, once, the files that went while the daemon was not running.
func (f *Folder) pruneJournal() {
	if f.pruned || time.Since(f.firstScan) < f.timing.absent {
		return
	}
	present := make(map[progress.Key]bool, len(f.files))
	for path := range f.files {
		present[f.key(path)] = true
	}
	f.journal.KeepOnly(present)
	f.pruned = true
}
