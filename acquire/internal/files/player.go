package files

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
	"isograin/internal/retry"
)

// Player is the file source: it plays every page of a file, or of a folder's files.
type Player struct {
	path   string
	period time.Duration
	loop   bool
	timing timing

	feed      pageFeed
	nextFrame time.Time
	// faults holds what was wrong in the last round, so that a loop logs it once.
	faults               map[string]string
	unreadable, setAside unreadable
}

// NewPlayer returns a source that plays path at fps, or at full speed if that is 0.
func NewPlayer(path string, files codec.Options, fps float64, loop bool, log *slog.Logger) *Player {
	p := &Player{path: path, loop: loop, timing: defaultTiming, feed: pageFeed{files: files, log: log}}
	if fps > 0 {
		p.period = time.Duration(float64(time.Second) / fps)
	}
	return p
}

// Guard makes the player skip the files that keep ending the process.
func (p *Player) Guard(crashes *progress.Crashes) *Player {
	p.feed.crashes = crashes
	return p
}

// Problem implements framesource.Troubled.
func (p *Player) Problem() string { return cmp.Or(p.setAside.problem(), p.unreadable.problem()) }

// Run implements framesource.Runner. It fails only in a round that yields nothing, so that a
// retry repeats no frame.
func (p *Player) Run(ctx context.Context, sink framesource.Sink, online func()) error {
	for {
		if err := p.playRound(ctx, sink, online); err != nil || !p.loop {
			if err == nil || ctx.Err() != nil {
				p.feed.crashes.Close()
			}
			return p.feed.files.Scrub(p.path, err)
		}
	}
}

func (p *Player) playRound(ctx context.Context, sink framesource.Sink, online func()) error {
	faults := map[string]string{}
	report := func(path string, err error) {
		if faults[path] = err.Error(); faults[path] != p.faults[path] {
			p.feed.logSkipped(path, err)
		}
	}
	info, err := os.Stat(p.path)
	if err != nil {
		return err
	}
	paths := []string{p.path}
	switch {
	case info.IsDir():
		p.feed.root = p.path
		if paths, err = p.feed.files.List(p.path); err != nil {
			report(p.path, err)
		}
	case info.Mode().IsRegular():
		p.feed.root = filepath.Dir(p.path)
	default:
		return fmt.Errorf("%s is neither a file nor a folder", p.path)
	}
	first := p.feed.seq
	var firstFault error
	var setAside *string
	for _, path := range paths {
		refusal, err := p.playFile(ctx, sink, path, online)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err == progress.ErrSetAside && setAside == nil {
			setAside = p.feed.setAside(path)
			p.setAside.Store(setAside)
		}
		if err != nil && !codec.IsStray(path, err) {
			sink.Damaged(p.feed.loss(path, err))
		}
		if err := cmp.Or(err, refusal); err != nil {
			firstFault = cmp.Or(firstFault, p.feed.files.Scrub(path, err))
			report(path, err)
		}
	}
	p.faults = faults
	p.setAside.Store(setAside)
	if p.feed.seq == first {
		if firstFault != nil {
			p.unreadable.Store(nothingReadable(firstFault))
		}
		return fmt.Errorf("%s holds no frame that can be analysed", p.path)
	}
	return nil
}

func (p *Player) playFile(ctx context.Context, sink framesource.Sink, path string, online func()) (firstRefusal, err error) {
	if err := p.awaitWriter(ctx, path); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	play := func(page codec.Page) error {
		if page.Pixels == nil {
			return nil
		}
		if err := p.pace(ctx); err != nil {
			return err
		}
		_, refusal, err := p.feed.send(ctx, sink, path, page, nil)
		defer p.feed.crashes.Waiting()() // to watch the next page's decoding, even if Take left off waiting
		if err == nil && refusal == nil {
			p.unreadable.Store(nil)
			online()
		}
		firstRefusal = cmp.Or(firstRefusal, refusal)
		return err
	}
	err = p.feed.crashes.While(progress.KeyOf(path, p.feed.files.Channel), versionOf(info), func() error {
		return p.feed.eachPage(path, nil, play)
	})
	return firstRefusal, err
}

// awaitWriter waits while a program is known to be writing the file.
func (p *Player) awaitWriter(ctx context.Context, path string) error {
	var modified, quietSince time.Time
	for {
		probe, err := probeFile(path)
		if err != nil || probe.writer != writerActive {
			return err
		}
		// The wall clock can jump, so it is asked only how old the file was at first.
		if now := time.Now(); modified.IsZero() {
			quietSince = now.Add(-max(0, now.Sub(probe.modified)))
		} else if !modified.Equal(probe.modified) {
			quietSince = now
		}
		if modified = probe.modified; time.Since(quietSince) >= p.timing.abandoned {
			return nil
		}
		p.feed.logWaiting(path)
		if err := retry.Sleep(ctx, p.timing.recheck); err != nil {
			return err
		}
	}
}

// pace waits for the next frame's turn. After a delay it does not hurry to catch up.
func (p *Player) pace(ctx context.Context) error {
	if now := time.Now(); p.nextFrame.Before(now) {
		p.nextFrame = now
	}
	wait := time.Until(p.nextFrame)
	p.nextFrame = p.nextFrame.Add(p.period)
	defer p.feed.crashes.Waiting()()
	return retry.Sleep(ctx, wait)
}
