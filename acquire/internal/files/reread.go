package files

import (
	"context"
	"io"
	"iter"

	"isograin/internal/codec"
)

// maxRereadBytes bounds the memory of the second decoder, which no budget counts.
const maxRereadBytes = 32 << 20

// rereader decodes a file a second time, behind the first. Time stamps cannot vouch for the pages
// of a stack that grows, so such a page counts if it reads the same twice and another follows it.
type rereader struct {
	ctx  context.Context
	feed pageFeed
	file *openedFile

	next func() (codec.Page, bool)
	stop func()
	// page is the latest that next gave, and number counts it from 1.
	page   codec.Page
	number int
}

// confirm returns errChanged unless the page of this number and checksum is as its writer meant it.
func (r *rereader) confirm(number int, checksum uint32) error {
	if !r.file.changed() {
		return nil
	}
	if r.next == nil && !r.start() || !r.reach(number) || r.page.Pixels == nil {
		return errChanged
	}
	if again, err := newPageReader(r.ctx, r.page, nil).finish(); err != nil || again != checksum || !r.reach(number+1) {
		return errChanged
	}
	return nil
}

func (r *rereader) start() bool {
	info, err := r.file.Stat()
	if err != nil || info.Size() <= r.file.info.Size() {
		return false
	}
	// The source's account is the first decoder's. A page that needs more is confirmed once its file rests.
	r.feed.files.Memory = func(bytes int64) error {
		if bytes > maxRereadBytes {
			return errChanged
		}
		return nil
	}
	r.next, r.stop = iter.Pull(func(yield func(codec.Page) bool) {
		r.feed.eachPage(r.file.Name(), io.NewSectionReader(r.file, 0, info.Size()), func(page codec.Page) error {
			if !yield(page) {
				return errStop
			}
			return nil
		})
	})
	return true
}

func (r *rereader) reach(number int) (found bool) {
	for ; r.number < number; r.number++ {
		if r.page, found = r.next(); !found {
			return false
		}
	}
	return true
}

func (r *rereader) close() {
	if r.stop != nil {
		r.stop()
	}
}
