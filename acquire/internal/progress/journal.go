// Package progress remembers, through restarts, which pages of a watched folder are done.
// It may forget one, which is then done twice, but it never knows of one whose result was lost.
package progress

import (
	"bytes"
	"log/slog"
	"os"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/durable"
	"isograin/internal/framesource"
)

// confirmInterval spaces the syncs. It is the most work that a power cut causes to be done again.
const confirmInterval = 10 * time.Second

// Journal holds the progress of one folder. It is not safe for concurrent use.
//
// A change is written as soon as the spool has its result, and unsynced: until the machine restarts,
// the kernel is sure to have both. After that, only what a later block confirms is believed.
type Journal struct {
	spool framesource.Spool
	log   *slog.Logger
	boot  []byte
	claim durable.Claim

	files     map[Key]File
	unwritten map[Key]struct{}

	file *os.File
	// size is the length of the stored journal, or 0 if that cannot be appended to and must be rewritten.
	size        int64
	unconfirmed bool

	nextConfirm, nextRewrite time.Time
	complaint                rate.Sometimes
}

// Open reads the journal in dir. With an empty dir nothing is stored, and spool is not used.
func Open(dir string, spool framesource.Spool, log *slog.Logger) *Journal {
	return open(dir, bootID(), spool, log)
}

// bootID is empty on other systems than Linux, where every start then counts as a restart of the machine.
func bootID() []byte {
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return bytes.TrimSpace(boot)
}

func open(dir string, boot []byte, spool framesource.Spool, log *slog.Logger) *Journal {
	j := &Journal{
		spool: spool, log: log, boot: boot, claim: durable.Claim{Dir: dir},
		files: map[Key]File{}, unwritten: map[Key]struct{}{}, complaint: rate.Sometimes{Interval: time.Hour},
	}
	if dir != "" {
		if err := j.load(); err != nil {
			log.Warn("the folder's progress cannot be read in full, so files may be analysed again", "error", err.Error())
		}
	}
	return j
}

// Get returns what is known of a file.
func (j *Journal) Get(key Key) (File, bool) {
	file, known := j.files[key]
	return file, known
}

// Put notes a file's progress. The results of its pages must have gone to the spool.
func (j *Journal) Put(key Key, file File) {
	if j.claim.Dir != "" && j.files[key] != file {
		j.files[key] = file
		j.changed(key)
	}
}

// Delete forgets a file.
func (j *Journal) Delete(key Key) {
	if _, known := j.files[key]; known {
		delete(j.files, key)
		j.changed(key)
	}
}

// KeepOnly forgets all other files.
func (j *Journal) KeepOnly(keys map[Key]bool) {
	for key := range j.files {
		if !keys[key] {
			j.Delete(key)
		}
	}
}

func (j *Journal) changed(key Key) {
	// The changes cannot pile up while the disk fails: past this point a rewrite is shorter.
	if j.unwritten[key] = struct{}{}; j.size == 0 || len(j.unwritten) > 2*len(j.files)+slackBlocks {
		j.abandonFile()
	}
}

// Save writes the changes whose results are safe, and now and then confirms them. It is cheap to call often.
func (j *Journal) Save() {
	if now := time.Now(); now.After(j.nextConfirm) {
		j.nextConfirm = now.Add(confirmInterval)
		j.complain(j.confirm())
	} else if j.file != nil {
		j.complain(j.writeChanges())
	}
}

// Release confirms all that it can and lets go of the files. A later Save takes them again.
func (j *Journal) Release() {
	j.nextRewrite = time.Time{}
	j.complain(j.confirm())
	j.closeFile()
	j.claim.Release()
	j.nextConfirm = time.Time{}
}

func (j *Journal) complain(err error) {
	if err != nil {
		j.complaint.Do(func() {
			j.log.Warn("the folder's progress cannot be stored, so a restart may analyse files again", "error", err.Error())
		})
	}
}
