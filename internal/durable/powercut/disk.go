// Package powercut simulates, for tests, a disk that keeps only what was synced.
package powercut

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"isograin/internal/durable"
	"isograin/internal/testkit"
)

// node is what the disk has of a file or folder.
type node struct {
	// held keeps its inode's number from being used again.
	held    *os.File
	isDir   bool
	content []byte
	names   map[string]*node
}

// Disk is a folder that can lose power. There can be only one at a time.
type Disk struct {
	Root string

	t     testing.TB
	mu    sync.Mutex
	nodes map[uint64]*node
	// syncsLeft counts down to a failure of the power, after which no sync has an effect. It is negative if none is due.
	syncsLeft int
}

// New returns an empty disk, in memory if it can.
func New(t testing.TB) *Disk {
	root, err := os.MkdirTemp("/dev/shm", "isograin-disk-")
	if err != nil {
		root = t.TempDir()
	}
	d := &Disk{Root: root, t: t, nodes: map[uint64]*node{}, syncsLeft: -1}
	durable.OnSync.Store(new(d.sync))
	t.Cleanup(func() {
		durable.OnSync.Store(nil)
		d.forget()
		os.RemoveAll(root)
	})
	return d
}

// Cuts returns how many power cuts a test makes.
func Cuts() int {
	if testing.Short() {
		return 20
	}
	return 1000
}

// FailAfter lets so many more syncs succeed, so that a cut can fall between two of them.
func (d *Disk) FailAfter(syncs int) { d.syncsLeft = syncs }

// Failed reports whether the power may be off. The caller must then stop its work and call Cut.
func (d *Disk) Failed() bool { return d.syncsLeft == 0 }

func (d *Disk) sync(file *os.File) error {
	if !strings.HasPrefix(file.Name(), d.Root) {
		return file.Sync()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.syncsLeft == 0 {
		return syscall.EIO
	}
	d.syncsLeft--
	d.store(d.nodeAt(pathOf(file)))
	return nil
}

func pathOf(file *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", file.Fd()) }

func (d *Disk) nodeAt(path string) *node {
	info, err := os.Stat(path)
	testkit.Must(d.t, err)
	inode := info.Sys().(*syscall.Stat_t).Ino
	if d.nodes[inode] == nil {
		held, err := os.Open(path)
		testkit.Must(d.t, err)
		d.nodes[inode] = &node{held: held, isDir: info.IsDir()}
	}
	return d.nodes[inode]
}

// store puts a file's content, or a folder's names, on the disk.
func (d *Disk) store(n *node) {
	if !n.isDir {
		content, err := os.ReadFile(pathOf(n.held))
		testkit.Must(d.t, err)
		n.content = content
		return
	}
	entries, _ := os.ReadDir(pathOf(n.held)) // a deleted folder has none
	n.names = map[string]*node{}
	for _, entry := range entries {
		n.names[entry.Name()] = d.nodeAt(filepath.Join(pathOf(n.held), entry.Name()))
	}
}

// Cut discards every unsynced write. With a source of chance, the kernel has written some of the files
// and folders of its own accord instead. Nothing on the disk may be in use.
func (d *Disk) Cut(chance *rand.Rand) {
	root := d.nodeAt(d.Root)
	if chance != nil {
		d.storeTree(root, func() bool { return chance.IntN(2) == 0 })
	}
	entries, _ := os.ReadDir(d.Root)
	for _, entry := range entries {
		testkit.Must(d.t, os.RemoveAll(filepath.Join(d.Root, entry.Name())))
	}
	d.restore(root, d.Root)
	d.forget()
	d.storeTree(d.nodeAt(d.Root), func() bool { return true })
	d.syncsLeft = -1
}

func (d *Disk) storeTree(n *node, chosen func() bool) {
	if chosen() {
		d.store(n)
	}
	for _, name := range slices.Sorted(maps.Keys(n.names)) {
		d.storeTree(n.names[name], chosen)
	}
}

func (d *Disk) restore(n *node, path string) {
	if !n.isDir {
		testkit.Must(d.t, os.WriteFile(path, n.content, 0o600))
		return
	}
	testkit.Must(d.t, os.MkdirAll(path, 0o700))
	for name, child := range n.names {
		d.restore(child, filepath.Join(path, name))
	}
}

func (d *Disk) forget() {
	for _, n := range d.nodes {
		n.held.Close()
	}
	clear(d.nodes)
}
