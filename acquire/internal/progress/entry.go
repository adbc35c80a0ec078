package progress

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// Key stands for a file, whose name is not stored.
type Key [16]byte

// KeyOf returns the key of a file read with a choice of channel. With another choice it is another file.
func KeyOf(path string, channel int) Key {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d:%s", channel, path))
	return Key(sum[:])
}

// Version is what changes when a file does. Its times are nanoseconds since 1970.
type Version struct{ Size, Modified, Changed int64 }

// File says how far a file has been done. Its size does not grow with the pages.
type File struct {
	// Version is the latest that is known to start with the Pages that are done.
	Version Version
	Pages   uint32
	// First and Last are the checksums of those pages' first and last, and All is Chain over all of them.
	First, Last, All uint32
	// Complete says that Version has no other pages.
	Complete bool
}

// AddPage counts the next page of a version as done.
func (f *File) AddPage(version Version, checksum uint32) {
	if f.Pages == 0 {
		f.First = checksum
	}
	f.Version, f.Pages, f.Last, f.All, f.Complete = version, f.Pages+1, checksum, Chain(f.All, checksum), false
}

// Chain extends the checksum of some pages, 0 for none, by one more.
func Chain(all, page uint32) uint32 {
	return crc32.Update(all, crc32.IEEETable, littleEndian.AppendUint32(nil, page))
}

// The journal is a series of blocks of one size, so damage to one leaves the next in its place.
// Each ends in the CRC-32 of the rest. README.md has the layout.
const (
	blockBytes = 64
	checksumAt = blockBytes - 4
	format     = 1
)

// The kinds of block, in its first byte. The second is the format.
const (
	kindHeader    = 'H'
	kindPartial   = 'P'
	kindComplete  = 'C'
	kindGone      = 'G'
	kindConfirmed = 'S'
)

var littleEndian = binary.LittleEndian

type block [blockBytes]byte

func newBlock(kind byte, content []byte) (b block) {
	b[0], b[1] = kind, format
	copy(b[4:checksumAt], content)
	littleEndian.PutUint32(b[checksumAt:], crc32.ChecksumIEEE(b[:checksumAt]))
	return b
}

// kind returns 0 for a damaged block.
func (b *block) kind() byte {
	if b[1] != format || crc32.ChecksumIEEE(b[:checksumAt]) != littleEndian.Uint32(b[checksumAt:]) {
		return 0
	}
	return b[0]
}

func fileBlock(key Key, f File) block {
	content := append(make([]byte, 0, blockBytes), key[:]...)
	for _, n := range []int64{f.Version.Size, f.Version.Modified, f.Version.Changed} {
		content = littleEndian.AppendUint64(content, uint64(n))
	}
	for _, n := range []uint32{f.Pages, f.First, f.Last, f.All} {
		content = littleEndian.AppendUint32(content, n)
	}
	if f.Complete {
		return newBlock(kindComplete, content)
	}
	return newBlock(kindPartial, content)
}

func (b *block) file() (Key, File) {
	long := func(at int) int64 { return int64(littleEndian.Uint64(b[at:])) }
	word := func(at int) uint32 { return littleEndian.Uint32(b[at:]) }
	return Key(b[4:]), File{Version{long(20), long(28), long(36)}, word(44), word(48), word(52), word(56), b[0] == kindComplete}
}
