package durable

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"
)

// sweepInterval is the least time between two listings of a folder.
const sweepInterval = time.Minute

var draftName = regexp.MustCompile(`^\.isograin-[A-Z2-7]{34}\.tmp$`)

// swept has, for each folder, the time until which it is not cleared again.
var swept struct {
	sync.Mutex
	at map[string]time.Time
}

// sweepNowAndThen clears a folder at its first draft, and again after a time that grows with the time it takes.
func sweepNowAndThen(dir string) {
	const maxFolders, restFactor = 256, 1000
	swept.Lock()
	defer swept.Unlock()
	if began := time.Now(); began.After(swept.at[dir]) {
		if swept.at == nil || len(swept.at) >= maxFolders {
			swept.at = map[string]time.Time{}
		}
		removeAbandoned(dir)
		swept.at[dir] = time.Now().Add(max(sweepInterval, restFactor*time.Since(began)))
	}
}

// removeAbandoned removes the drafts that killed processes left. A living one keeps its drafts locked.
func removeAbandoned(dir string) {
	folder, err := os.Open(filepath.Clean(dir))
	if err != nil {
		return
	}
	defer folder.Close()
	for err == nil {
		var entries []os.DirEntry
		entries, err = folder.ReadDir(1024)
		for _, entry := range entries {
			if name := entry.Name(); entry.Type().IsRegular() && draftName.MatchString(name) && !strings.HasPrefix(name, draftPrefix) {
				removeIfAbandoned(filepath.Join(dir, name))
			}
		}
	}
}

func removeIfAbandoned(path string) {
	file, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return
	}
	defer file.Close()
	if lock(file) == nil {
		os.Remove(path)
	}
}

// lock lasts until the file is closed or the process dies.
func lock(file *os.File) error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }
