package files

import (
	"io"
	"slices"
	"time"
)

const (
	waitingMessage = "waiting for a file to be written"
	// blankTailBytes is more than the padding that ends a complete file.
	blankTailBytes = 4096
)

// timing holds how long a file must stay unchanged in each case, and how often to look.
type timing struct {
	// settle is for a file that no program has open for writing.
	settle time.Duration
	// unsure is for one whose writers cannot be seen, as on a network share.
	unsure time.Duration
	// suspect is for a closed one that is unreadable or ends in zeros.
	suspect time.Duration
	// patched is for one that may have been overwritten only in part.
	patched time.Duration
	// abandoned is for one that looks unfinished and may never be finished.
	abandoned time.Duration
	// sidecar is for an image whose description may follow in a text file.
	sidecar time.Duration

	// restless is how long a file must keep changing before it is read without waiting for it to stop.
	restless time.Duration

	recheck, rescan, ioRetry time.Duration
	// absent is how long after the start the progress of a missing file is kept, for a share that is mounted late.
	absent time.Duration
}

var defaultTiming = timing{
	settle: 100 * time.Millisecond, unsure: time.Second, suspect: 2 * time.Second, abandoned: 30 * time.Second,
	patched: 5 * time.Second, restless: 300 * time.Millisecond,
	sidecar: 3 * time.Second, recheck: 250 * time.Millisecond, rescan: 2 * time.Second, ioRetry: 10 * time.Second, absent: 10 * time.Minute,
}

// writerState says whether some program has a file open for writing.
type writerState int

const (
	writerUnknown writerState = iota
	writerNone
	writerActive
)

// fileProbe is the evidence on whether a file is complete. That it decodes is not
// enough: a writer may set the size first and fill in the pixels later.
type fileProbe struct {
	writer   writerState
	modified time.Time
	// hole means that a part was never written, and blankTail that the file ends in zeros.
	hole, blankTail bool
}

func probeFile(path string) (fileProbe, error) {
	file, err := openFile(path)
	if err != nil {
		return fileProbe{}, err
	}
	defer file.Close()
	return file.probe()
}

func (o *openedFile) probe() (fileProbe, error) {
	file, info := o.File, o.info
	probe := fileProbe{writer: findWriter(file), modified: info.ModTime(), hole: hasHole(file, info.Size())}
	// Reading a hole would put it in the page cache, where it can pass for data.
	if !probe.hole && info.Size() >= blankTailBytes {
		var tail [blankTailBytes]byte
		if _, err := file.ReadAt(tail[:], info.Size()-blankTailBytes); err != nil && err != io.EOF {
			return fileProbe{}, err
		}
		probe.blankTail = slices.Max(tail[:]) == 0
	}
	return probe, nil
}

// readiness is how much of a file may be read.
type readiness int

const (
	notReady readiness = iota
	// readyButLastPage is for a stack that grows: a page is complete once another follows.
	readyButLastPage
	ready
)

// conduct is what has been seen of a file's writer.
type conduct struct {
	// quiet is how long the file has been seen unchanged, and age how old it was before that.
	quiet, age time.Duration
	change     change
	// restless says that it keeps changing, and replaced that this is by other files taking its name.
	restless, replaced bool
}

// judge weighs the evidence on a file.
func (t timing) judge(probe fileProbe, seen conduct) readiness {
	quiet := seen.quiet
	if probe.writer != writerUnknown {
		// The file is local, so its time stamp comes from this machine's clock.
		quiet += seen.age
	}
	unfilled := probe.hole || probe.blankTail
	var needed time.Duration
	switch {
	case probe.writer == writerActive && (unfilled || seen.change == patched && quiet < t.abandoned):
		return notReady
	case probe.writer == writerActive && quiet < t.abandoned:
		return readyButLastPage
	case probe.hole, probe.writer == writerUnknown && unfilled:
		needed = t.abandoned
	case seen.change == patched:
		needed = t.patched
	case unfilled:
		needed = t.suspect
	case probe.writer == writerUnknown && !seen.restless:
		needed = t.unsure
	case probe.writer == writerUnknown && seen.change == appended && !seen.replaced && quiet < t.unsure:
		return readyButLastPage
	}
	if quiet < needed {
		return notReady
	}
	return ready
}
