package files

import (
	"context"
	"errors"
	"time"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
)

var (
	errChanged    = errors.New("the file changed while it was read")
	errUnsettled  = errors.New("the file has only just changed")
	errUnfinished = errors.New("the file is still being written")
	errReplaced   = errors.New("the file has new content")
)

// countPages returns how many pages can be reached so far.
func (f *Folder) countPages(opened *openedFile) (pages int) {
	f.feed.eachPage(opened.Name(), opened.content, func(codec.Page) error {
		pages++
		return nil
	})
	return pages
}

// read yields the file's new pages among its first maxPages: those that were
// appended, or all of them if its content was replaced.
func (f *Folder) read(ctx context.Context, sink framesource.Sink, opened *openedFile, file *trackedFile, maxPages int) error {
	if maxPages <= 0 {
		return nil
	}
	err := f.readAfterDone(ctx, sink, opened, file, maxPages)
	if err == errReplaced {
		file.done, file.refused, file.loggedFault = progress.File{}, false, ""
		f.journal.Delete(f.key(opened.Name()))
		err = f.readAfterDone(ctx, sink, opened, file, maxPages)
	}
	return err
}

func (f *Folder) readAfterDone(ctx context.Context, sink framesource.Sink, opened *openedFile, file *trackedFile, maxPages int) error {
	path, earlier, seen := opened.Name(), newPageCheck(file), 0
	again := rereader{ctx: ctx, feed: f.feed, file: opened}
	defer again.close()
	confirm := func(checksum uint32) error { return again.confirm(seen, checksum) }
	err := f.feed.eachPage(path, opened.content, func(page codec.Page) error {
		if seen++; seen > maxPages {
			return errStop
		}
		if seen <= int(earlier.done.Pages) {
			return earlier.compare(newPageReader(ctx, page, confirm), seen)
		}
		if page.Pixels == nil { // a preview, which the stored progress counts
			file.done.AddPage(file.version, 0)
			return nil
		}
		if page.Index == 0 && f.awaitsSidecar(page.Sidecar, file) {
			return errAwaitingSidecar
		}
		f.unreadable.Store(nil)
		checksum, refusal, err := f.feed.send(ctx, sink, path, page, confirm)
		defer f.feed.crashes.Waiting()() // the disk may be slow to take the progress
		if refusal != nil {
			file.refused = true
			f.logOnce(path, file, refusal)
		}
		if err == nil {
			file.done.AddPage(file.version, checksum)
			file.wasRead, file.overwrittenSince, f.lastImage = true, time.Time{}, path
			f.remember(path, file)
		}
		return err
	})
	// What looks like damage may be a writer's doing.
	if err != nil && err != errReplaced && opened.changed() {
		return errChanged
	}
	if err != nil || seen > maxPages {
		return err
	}
	if seen < int(earlier.done.Pages) {
		return errReplaced
	}
	file.done.Version, file.done.Complete = file.version, true
	f.remember(path, file)
	return nil
}

// pageCheck finds out whether a file still starts with the pages that were done.
type pageCheck struct {
	done            progress.File
	untouched, grew bool
	hasPreviews     bool
	all             uint32
}

func newPageCheck(file *trackedFile) pageCheck {
	// Within a run, a write may be known of that the time stamps are too coarse to show.
	untouched := file.recalled && file.version == file.done.Version
	file.recalled = false
	return pageCheck{done: file.done, untouched: untouched, grew: file.version.Size > file.done.Version.Size}
}

// compare takes the pages in order, counted from 1, and returns errReplaced once it knows of a difference.
func (c *pageCheck) compare(page *pageReader, number int) error {
	first, last := number == 1, number == int(c.done.Pages)
	// Comparing every page of a stack each time that it grows would take quadratic time.
	if c.untouched || c.grew && !first && !last {
		return page.ctx.Err()
	}
	// A preview is not read, but an earlier release may have stored its checksum.
	if page.pixels == nil {
		c.hasPreviews = true
		return page.ctx.Err()
	}
	checksum, err := page.finish()
	c.all = progress.Chain(c.all, checksum)
	if err == nil && (first && checksum != c.done.First || last && (checksum != c.done.Last || !c.grew && !c.hasPreviews && c.all != c.done.All)) {
		return errReplaced
	}
	return err
}
