package daemon

import (
	"sync"
	"time"
)

// lossShownFor keeps a lost file on the page for long enough to be read, although later files give results.
const lossShownFor = time.Minute

// latestLoss is the last file of a source that gave no result. No alert would tell, as a folder may be quiet.
type latestLoss struct {
	mu          sync.Mutex
	text        string
	at          time.Time
	resultSince bool
}

func (l *latestLoss) note(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text, l.at, l.resultSince = text, time.Now(), false
}

func (l *latestLoss) noteResult() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.resultSince = true
}

func (l *latestLoss) problem(now time.Time) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.resultSince && now.Sub(l.at) >= lossShownFor {
		return ""
	}
	return l.text
}
