package progress

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"isograin/internal/durable"
)

const (
	// crashesToSetAside is more than ordinary kills put on one page of one file.
	crashesToSetAside = 3
	// watchFor is how long after a crash the open file is noted. At other times nothing is written, to spare an SD card.
	watchFor    = time.Hour
	maxSuspects = 1024
)

// The blocks of the file, by position.
const (
	runningBlock = iota
	openBlock
	firstSuspectBlock
)

// ErrSetAside is why a file is not opened.
var ErrSetAside = fmt.Errorf("it is set aside until it changes, as the daemon ended abruptly %d times while reading it", crashesToSetAside)

// lastChance is held while reading a file that one more crash would set aside.
// A file of another source, which only happened to be open too, then escapes the blame.
var lastChance sync.Mutex

type suspect struct {
	key           Key
	version       Version
	page, crashes uint32
}

func (s suspect) block() block {
	return fileBlock(s.key, File{Version: s.version, Pages: s.page, First: s.crashes})
}

func suspectOf(b block) suspect {
	key, file := b.file()
	return suspect{key, file.Version, file.Pages, file.First}
}

// Crashes finds the files of one source that keep ending the process. It is not safe for concurrent use.
// It does without a disk that fails, which the spool reports. A nil Crashes suspects no file.
type Crashes struct {
	path       string
	suspects   []suspect
	watchUntil time.Time

	open suspect
	// noted says that the disk has open, and alone that lastChance is held.
	noted, alone bool
}

// OpenCrashes blames the file that was open if the last run crashed. With an empty dir it returns nil.
func OpenCrashes(dir string) *Crashes { return openCrashes(dir, bootID()) }

func openCrashes(dir string, boot []byte) *Crashes {
	if dir == "" {
		return nil
	}
	c := &Crashes{path: filepath.Join(dir, fmt.Sprintf("crashes.v%d", format))}
	blocks := readBlocks(c.path, firstSuspectBlock+maxSuspects)
	for _, b := range blocks[firstSuspectBlock:] {
		if b.kind() == kindPartial {
			c.suspects = append(c.suspects, suspectOf(b))
		}
	}
	// After a power cut the boot ID differs, and no file is to blame.
	running := newBlock(kindHeader, boot)
	crashed := len(boot) > 0 && blocks[runningBlock] == running
	if crashed {
		c.watchUntil = time.Now().Add(watchFor)
	}
	blamed := crashed && blocks[openBlock].kind() == kindPartial && c.blame(suspectOf(blocks[openBlock]))
	c.write(runningBlock, running, block{})
	if c.writeSuspects(); blamed {
		durable.Sync(c.path)
		durable.SyncNames(dir)
	}
	return c
}

// readBlocks returns count blocks, with zeros for what cannot be read.
func readBlocks(path string, count int) []block {
	blocks := make([]block, count)
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		for i := 0; i < count && err == nil; i++ {
			_, err = io.ReadFull(file, blocks[i][:])
		}
	}
	return blocks
}

// blame reports whether the file is now set aside. A crash at another page starts the count afresh.
func (c *Crashes) blame(open suspect) bool {
	if i := c.find(open.key); i >= 0 {
		if earlier := c.suspects[i]; earlier.version == open.version && earlier.page == open.page {
			open.crashes = earlier.crashes
		}
		c.suspects = slices.Delete(c.suspects, i, i+1)
	}
	open.crashes++
	c.suspects = append(c.suspects[max(0, len(c.suspects)+1-maxSuspects):], open)
	return open.crashes >= crashesToSetAside
}

func (c *Crashes) find(key Key) int {
	return slices.IndexFunc(c.suspects, func(s suspect) bool { return s.key == key })
}

func (c *Crashes) count(key Key, version Version) uint32 {
	if i := c.find(key); i >= 0 && c.suspects[i].version == version {
		return c.suspects[i].crashes
	}
	return 0
}

// While calls read, which decodes the file, unless that is set aside. If read returns nil, the file is cleared of blame.
func (c *Crashes) While(key Key, version Version, read func() error) error {
	if c == nil {
		return read()
	}
	if c.count(key, version) >= crashesToSetAside {
		return ErrSetAside
	}
	c.open = suspect{key: key, version: version}
	c.enter()
	defer c.leave()
	err := read()
	if i := c.find(key); i >= 0 && err == nil {
		c.suspects = slices.Delete(c.suspects, i, i+1)
		c.writeSuspects()
	}
	return err
}

// AtPage notes, within While, the page that is being analysed.
func (c *Crashes) AtPage(index int) {
	if c != nil {
		if c.open.page = uint32(index) + 1; c.noted {
			c.write(openBlock, c.open.block())
		}
	}
}

// Waiting notes, within While, that nothing is done with the file until end is called.
func (c *Crashes) Waiting() (end func()) {
	if c == nil {
		return func() {}
	}
	c.leave()
	return c.enter
}

func (c *Crashes) enter() {
	if !c.alone && c.count(c.open.key, c.open.version) == crashesToSetAside-1 {
		lastChance.Lock()
		c.alone = true
	}
	if c.noted = time.Now().Before(c.watchUntil); c.noted {
		c.write(openBlock, c.open.block())
	}
}

func (c *Crashes) leave() {
	if c.noted {
		c.noted = false
		c.write(openBlock, block{})
	}
	if c.alone {
		c.alone = false
		lastChance.Unlock()
	}
}

// Close notes that the source has stopped in good order.
func (c *Crashes) Close() {
	if c != nil {
		c.write(runningBlock, block{})
	}
}

func (c *Crashes) writeSuspects() {
	var blocks []block
	for _, s := range c.suspects {
		blocks = append(blocks, s.block())
	}
	c.write(firstSuspectBlock, blocks...)
	os.Truncate(c.path, int64(firstSuspectBlock+len(blocks))*blockBytes)
}

// write does not sync: the kernel outlives the process.
func (c *Crashes) write(at int64, blocks ...block) {
	var data bytes.Buffer
	for _, b := range blocks {
		data.Write(b[:])
	}
	durable.MakeFolder(filepath.Dir(c.path), 0o700)
	if file, err := os.OpenFile(c.path, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		file.WriteAt(data.Bytes(), at*blockBytes)
		file.Close()
	}
}
