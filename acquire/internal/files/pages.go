package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"log/slog"
	"path/filepath"
	"sync/atomic"
	"time"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
	"isograin/internal/retry"
)

const skippedMessage = "skipping what cannot be analysed"

// errStop ends eachPage early, without an error.
var errStop = errors.New("no more pages are wanted")

// pageReader passes a page's pixels on and sums them. It fails once ctx ends,
// which stops the analysis of a huge page part-way.
type pageReader struct {
	ctx       context.Context
	pixels    io.Reader
	remaining int64
	// confirm, if set, can reject the page before its last bytes are passed on.
	confirm func(checksum uint32) error

	checksum uint32
	err      error
}

func newPageReader(ctx context.Context, page codec.Page, confirm func(uint32) error) *pageReader {
	size := int64(page.Width) * int64(page.Height) * int64(page.Format.Size())
	return &pageReader{ctx: ctx, pixels: page.Pixels, remaining: size, confirm: confirm}
}

func (r *pageReader) Read(p []byte) (int, error) {
	// A page that was read in full may have a result, so a stop must not undo it.
	if r.err == nil && r.remaining > 0 {
		r.err = r.ctx.Err()
	}
	if r.err != nil {
		return 0, r.err
	}
	if r.remaining == 0 {
		return 0, io.EOF
	}
	n, err := r.pixels.Read(p)
	r.remaining -= int64(n)
	r.checksum = crc32.Update(r.checksum, crc32.IEEETable, p[:n])
	switch {
	case err != nil && err != io.EOF:
		r.err = err
	case err == io.EOF && r.remaining > 0:
		r.err = codec.ErrTruncated
	case r.remaining == 0 && r.confirm != nil:
		r.err = r.confirm(r.checksum)
	}
	if r.err != nil {
		// No bytes go with the error, since io.ReadFull would discard it if they sufficed.
		return 0, r.err
	}
	return n, nil
}

// finish reads whatever is left and returns the checksum of the whole page.
func (r *pageReader) finish() (uint32, error) {
	_, err := io.Copy(io.Discard, r)
	return r.checksum, err
}

// pageFeed reads, names and numbers the pages that a file or folder source hands to its sink.
type pageFeed struct {
	// root is the folder that the files' names are relative to.
	root    string
	files   codec.Options
	log     *slog.Logger
	seq     uint64
	crashes *progress.Crashes
}

// eachPage visits a file's chosen pages in order, and its previews as empty pages. A panic is returned as an error,
// so that the file which caused it is skipped like any other bad one. With a nil content, path is opened.
func (f *pageFeed) eachPage(path string, content *io.SectionReader, visit func(codec.Page) error) error {
	files := f.files
	files.Content = content
	return retry.Contain(f.log, func() error {
		if err := files.EachPageOrPreview(path, visit); err != errStop {
			return err
		}
		return nil
	})
}

// The sources name a file only through these, which honour hide_names.

func (f *pageFeed) name(path string) string {
	if name, err := filepath.Rel(f.root, path); err == nil && !f.files.HideNames {
		return name
	}
	return f.files.Name(path)
}

func (f *pageFeed) loss(path string, cause error) framesource.Loss {
	return framesource.Loss{File: f.name(path), Cause: f.files.Scrub(path, cause)}
}

func (f *pageFeed) logSkipped(path string, fault error) {
	f.log.Warn(skippedMessage, "file", f.files.Name(path), "error", f.files.Scrub(path, fault).Error())
}

func (f *pageFeed) logWaiting(path string) { f.log.Debug(waitingMessage, "file", f.files.Name(path)) }

// send hands a page to the sink. A page that was read in full but that the sink
// refused, as when a mask does not fit, gives refusal: later pages may still do.
func (f *pageFeed) send(ctx context.Context, sink framesource.Sink, path string, page codec.Page, confirm func(uint32) error) (checksum uint32, refusal, err error) {
	pixels := newPageReader(ctx, page, confirm)
	page.Pixels = pixels
	frame := framesource.FromPage(page, f.seq, f.name(path), path)
	frame.Time = time.Now()
	f.crashes.AtPage(page.Index)
	refusal = sink.Take(framesource.OnWaiting(ctx, f.crashes.Waiting), frame)
	if refusal == nil {
		f.seq++
	} else if ctx.Err() != nil {
		return 0, nil, ctx.Err() // the sink gave up waiting, and has not refused
	}
	if checksum, err = pixels.finish(); err != nil {
		return 0, nil, err
	}
	if refusal != nil {
		sink.Damaged(f.loss(path, refusal))
	}
	return checksum, refusal, nil
}

// unreadable holds a source's problem while none of its files can be read, or one is set aside.
type unreadable struct{ atomic.Pointer[string] }

func (f *pageFeed) setAside(path string) *string {
	return new(fmt.Sprintf("%s: %v", f.name(path), progress.ErrSetAside))
}

func nothingReadable(firstCause error) *string {
	return new("none of the files can be read: " + firstCause.Error())
}

func (u *unreadable) problem() string { return *cmp.Or(u.Load(), new("")) }
