package progress

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"isograin/internal/durable"
)

const (
	// The journal is rewritten when it has growthFactor blocks for each file, and slackBlocks more.
	growthFactor = 4
	slackBlocks  = 1024
	// After a failed rewrite the next waits this long for each file, to spare a disk that is nearly full.
	rewritePausePerFile = 3 * time.Millisecond
)

func (j *Journal) path() string {
	return filepath.Join(j.claim.Dir, fmt.Sprintf("progress.v%d", format))
}

// load needs no lock: at worst it misses what another daemon is still adding.
func (j *Journal) load() error {
	file, err := os.Open(j.path())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	var (
		blocks        = bufio.NewReader(file)
		b             block
		size, damaged int64
		sameBoot      bool
		unconfirmed   []block
	)
	for ; ; size += blockBytes {
		if _, err = io.ReadFull(blocks, b[:]); err != nil {
			break
		}
		switch b.kind() {
		case kindHeader:
			sameBoot = len(j.boot) > 0 && b == newBlock(kindHeader, j.boot)
		case kindPartial, kindComplete, kindGone:
			unconfirmed = append(unconfirmed, b)
		case kindConfirmed:
			j.apply(unconfirmed)
			unconfirmed = unconfirmed[:0]
		default:
			damaged++
		}
	}
	if sameBoot {
		j.apply(unconfirmed)
	}
	switch {
	case err != io.EOF && err != io.ErrUnexpectedEOF:
		return err
	case damaged > 0:
		return fmt.Errorf("%s: %d entries are damaged", j.path(), damaged)
	case sameBoot:
		j.size, j.unconfirmed = size, len(unconfirmed) > 0
	}
	return nil
}

func (j *Journal) apply(blocks []block) {
	for _, b := range blocks {
		if key, file := b.file(); b[0] == kindGone {
			delete(j.files, key)
		} else {
			j.files[key] = file
		}
	}
}

// writeChanges leaves them for later while a result is only in memory, or the disk fails.
func (j *Journal) writeChanges() error {
	if len(j.unwritten) == 0 || !j.spool.Saved() {
		return nil
	}
	data := make([]byte, 0, len(j.unwritten)*blockBytes)
	for key := range j.unwritten {
		b := newBlock(kindGone, key[:])
		if file, known := j.files[key]; known {
			b = fileBlock(key, file)
		}
		data = append(data, b[:]...)
	}
	if err := j.append(data); err != nil {
		return err
	}
	// Not clear, which would keep a map that was once large, and slow to go through.
	j.unwritten, j.unconfirmed = map[Key]struct{}{}, true
	return nil
}

// append closes the file on a failure, so that the next try waits for confirm.
func (j *Journal) append(data []byte) error {
	if _, err := j.file.WriteAt(data, j.size); err != nil {
		j.file.Truncate(j.size) // if this fails too, the length is wrong and the journal is rewritten
		j.closeFile()
		return err
	}
	j.size += int64(len(data))
	return nil
}

// confirm makes all the progress so far outlive a power cut, after the spool has done so for the results.
func (j *Journal) confirm() error {
	if j.claim.Dir == "" {
		return nil
	}
	if !j.claim.Held() {
		j.closeFile()
		if err := j.claim.Take(); err != nil {
			return err
		}
	}
	var rewriteErr error
	if j.reopen(); j.size == 0 || j.size > int64(growthFactor*len(j.files)+slackBlocks)*blockBytes {
		rewriteErr = j.rewrite()
		j.reopen()
	}
	if j.file == nil {
		return rewriteErr
	}
	// The spool reports its own troubles.
	if err := j.writeChanges(); err != nil || !j.unconfirmed || j.spool.Sync() != nil {
		return cmp.Or(err, rewriteErr)
	}
	confirmed := newBlock(kindConfirmed, nil)
	if err := j.append(confirmed[:]); err != nil {
		return err
	}
	if err := durable.SyncFile(j.file); err != nil {
		j.abandonFile()
		return err
	}
	j.unconfirmed = false
	return rewriteErr
}

// reopen goes on with the stored journal only if that is as it was left.
func (j *Journal) reopen() {
	info, err := os.Stat(j.path())
	if err == nil && j.file == nil && j.size > 0 {
		j.file, err = os.OpenFile(j.path(), os.O_WRONLY, 0)
	}
	if err != nil || info.Size() != j.size {
		j.abandonFile()
	}
}

// rewrite replaces the journal by one with a block for each file, all confirmed.
func (j *Journal) rewrite() error {
	if time.Now().Before(j.nextRewrite) || j.spool.Sync() != nil {
		return nil
	}
	temporary := j.path() + ".new"
	err := j.writeAll(temporary)
	if err == nil {
		err = os.Rename(temporary, j.path())
	}
	if err != nil {
		os.Remove(temporary)
		j.nextRewrite = time.Now().Add(time.Duration(len(j.files)) * rewritePausePerFile)
		return err
	}
	j.abandonFile()
	j.size, j.unconfirmed = int64(len(j.files)+2)*blockBytes, false
	return durable.SyncNames(j.claim.Dir)
}

func (j *Journal) writeAll(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(file, 64<<10)
	write := func(b block) { out.Write(b[:]) } // Flush has any error
	write(newBlock(kindHeader, j.boot))
	for key, f := range j.files {
		write(fileBlock(key, f))
	}
	write(newBlock(kindConfirmed, nil))
	return cmp.Or(out.Flush(), durable.SyncFile(file), file.Close())
}

func (j *Journal) closeFile() {
	if j.file != nil {
		j.file.Close()
		j.file = nil
	}
}

// abandonFile leaves everything to the next rewrite.
func (j *Journal) abandonFile() {
	j.closeFile()
	j.size, j.unwritten = 0, map[Key]struct{}{}
}
