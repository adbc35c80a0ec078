package files

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"

	"isograin/internal/codec"
	"isograin/internal/framesource"
)

// The first missed files are all logged, and then one at each interval.
const (
	missedLogBurst    = 100
	missedLogInterval = 10 * time.Minute
)

var (
	errMissed      = errors.New("it was removed or replaced before its turn")
	errNeverIsDone = errors.New("it is overwritten again before a whole frame can be read; write it under another name and rename it")
)

// turnover counts the files of one name that came and went. Events lag behind what a scan or a visit
// finds, so a count can be negative until they have caught up.
type turnover struct {
	// unseen is how many files the events announced, less those that were found.
	unseen int
	// unread is how many were found and left before their turn, less those that were renamed.
	unread int
	// left is the last of the unread files.
	left          identity
	opened, moved time.Time
}

func (f *Folder) turnoverOf(path string) *turnover {
	t := f.turnovers[path]
	if t == nil {
		t = &turnover{opened: time.Now()}
		f.turnovers[path] = t
	}
	t.moved = time.Now()
	return t
}

func (f *Folder) noteLeaving(path string, file *trackedFile) {
	if !file.served {
		t := f.turnoverOf(path)
		t.unread, t.left = t.unread+1, file.identity
	}
}

func (f *Folder) noteCreation(event fsnotify.Event, path string) {
	if !codec.Ignored(path) {
		f.turnoverOf(path).unseen++
	}
	// fsnotify gives the earlier name of a renamed file only in the event's text.
	quoted, renamed := strings.CutPrefix(event.String(), fsnotify.Event{Name: event.Name, Op: event.Op}.String()+" ← ")
	if from, err := strconv.Unquote(quoted); renamed && err == nil && !codec.Ignored(from) {
		if t := f.turnovers[filepath.Clean(from)]; t != nil && t.unread+max(t.unseen, 0) > 0 {
			t.unread--
			t.left = identity{}
		}
	}
}

// reportMissed counts the files that will never have their turn.
func (f *Folder) reportMissed(sink framesource.Sink) {
	now := time.Now()
	if now.Before(f.nextReport) || len(f.turnovers) == 0 {
		return
	}
	f.nextReport = now.Add(f.timing.recheck)
	var waiting map[identity]bool
	for path, t := range f.turnovers {
		if now.Sub(t.opened) < f.timing.recheck {
			continue
		}
		// A file that was renamed with its folder, or without an event, is waiting under another name.
		if t.unread > 0 && t.left != (identity{}) {
			if waiting == nil {
				waiting = f.identities()
			}
			if waiting[t.left] {
				t.unread--
			}
		}
		missed := max(t.unread+max(t.unseen, 0), 0)
		if f.isLikeAnImage(path) {
			for range missed {
				f.miss(sink, path, errMissed)
			}
		}
		if *t = (turnover{unseen: min(t.unseen, 0), opened: now, moved: t.moved}); t.unseen == 0 || now.Sub(t.moved) > f.timing.abandoned {
			delete(f.turnovers, path)
		}
	}
	if len(f.turnovers) == 0 {
		f.turnovers = map[string]*turnover{} // an emptied map keeps its size
	}
}

func (f *Folder) identities() map[identity]bool {
	present := make(map[identity]bool, len(f.files))
	for _, file := range f.files {
		present[file.identity] = true
	}
	return present
}

// isLikeAnImage goes by the name, which is all that is left of a file that has gone.
func (f *Folder) isLikeAnImage(path string) bool {
	return !codec.IsStray(path, codec.ErrNotImage) || f.lastImage != "" && filepath.Ext(path) == filepath.Ext(f.lastImage)
}

func (f *Folder) miss(sink framesource.Sink, path string, cause error) {
	sink.Missed(f.feed.loss(path, cause))
	if f.missed++; f.missedLog.Allow() {
		f.feed.logSkipped(path, fmt.Errorf("%w (%d missed so far)", cause, f.missed))
	}
}
