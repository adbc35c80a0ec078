package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"isograin/internal/durable"
	"isograin/internal/message/payload"
)

const (
	storeFormat   = 1
	maxStoreBytes = 1 << 20
	// An SD card is spared: a new baseline or state waits for the first pause, mere drift for the second.
	changePause, driftPause = 10 * time.Second, 30 * time.Minute
)

// Store keeps a monitor's baseline and alerts in a file. It is not safe for concurrent use.
type Store struct {
	path, key string
	monitor   *Monitor
	// inherited are the alerts that the last run left, under any key.
	inherited storedLatches

	written         time.Time
	changes, frames uint64
}

// storedFile wraps the content with what tells that it can be trusted.
type storedFile struct {
	Format  int             `json:"format"`
	CRC32   uint32          `json:"crc32"`
	Content json.RawMessage `json:"content"`
}

type storedContent struct {
	Key       string        `json:"key"`
	Baselines baselines     `json:"baselines"`
	Latches   storedLatches `json:"alerts"`
}

type storedLatch struct {
	State payload.Alert `json:"state"`
	// Faulty says that a rule is on, even while shelved. Rules names them, unless the file is older than that.
	Faulty bool     `json:"faulty"`
	Rules  []string `json:"rules,omitempty"`
}

// storedLatches is in the order of Kinds, whatever the file's. A kind that the file lacks has a zero latch.
type storedLatches [len(Kinds)]storedLatch

// UnmarshalJSON places each alert by its name, so that kinds can be added or reordered.
func (s *storedLatches) UnmarshalJSON(text []byte) error {
	var listed []storedLatch
	err := json.Unmarshal(text, &listed)
	for _, stored := range listed {
		if i := index(Kind(stored.State.Kind)); i >= 0 {
			s[i] = stored
		}
	}
	return err
}

// OpenStore restores a new monitor from the file at path, if that was saved under the same key,
// which stands for the source's settings. The store works even with an error, which is for the log:
// a damaged file has then been set aside, and the monitor learns afresh.
func OpenStore(path, key string, monitor *Monitor) (*Store, error) {
	s := &Store{path: path, key: key, monitor: monitor}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return s, fmt.Errorf("reading the baseline: %w", err)
	}
	defer file.Close()
	content, err := decodeStored(file)
	if err != nil {
		aside := path + ".damaged"
		return s, errors.Join(fmt.Errorf("the baseline is unusable, and is set aside as %s: %w", aside, err), os.Rename(path, aside))
	}
	if s.inherited = content.Latches; content.Key == key {
		monitor.restore(content)
	}
	return s, nil
}

func decodeStored(r io.Reader) (*storedContent, error) {
	var file storedFile
	if err := json.NewDecoder(io.LimitReader(r, maxStoreBytes)).Decode(&file); err != nil {
		return nil, err
	}
	if file.Format != storeFormat {
		return nil, fmt.Errorf("its format is %d, and this version reads %d", file.Format, storeFormat)
	}
	if crc32.ChecksumIEEE(file.Content) != file.CRC32 {
		return nil, errors.New("its checksum is wrong")
	}
	content := new(storedContent)
	if err := json.Unmarshal(file.Content, content); err != nil {
		return nil, err
	}
	return content, content.Baselines.check()
}

// restore keeps only the shelving of no_frames and overload, which are about the present run.
func (m *Monitor) restore(content *storedContent) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.grader.baselines = content.Baselines
	for i, stored := range content.Latches {
		if stored.State.Kind == "" || slices.Contains(m.settings.Ignore, Kinds[i]) {
			continue
		}
		if Kinds[i].AboutPicture() {
			m.restoreLatch(i, stored)
		}
		m.latches[i].state.ShelvedUntil = stored.State.ShelvedUntil
	}
}

// restoreLatch turns on every rule that needs no diagnosis if none is named. Those without a fault soon turn off.
func (m *Monitor) restoreLatch(i int, stored storedLatch) {
	m.latches[i].state = stored.State
	for _, r := range rulesOf[Kinds[i]] {
		if stored.Faulty && (slices.Contains(stored.Rules, rules[r].name) || stored.Rules == nil && r >= diagnosisRules) {
			m.triggers[r], m.latches[i].shown = trigger{on: true, announced: stored.State.Active}, r
		}
	}
}

// Save writes the file if that is due, which is seldom. A failed write is tried again after a pause.
func (s *Store) Save(now time.Time) error {
	changes, frames := s.monitor.progress()
	pause := now.Sub(s.written)
	if changes != s.changes && pause >= changePause || frames != s.frames && pause >= driftPause {
		s.written = now
		return s.Flush()
	}
	return nil
}

// Flush writes whatever is not yet saved, as at the end of a run.
func (s *Store) Flush() error {
	changes, frames := s.monitor.progress()
	if changes == s.changes && frames == s.frames {
		return nil
	}
	content, err := s.monitor.encode(s.key)
	if err == nil {
		err = writeStored(s.path, content)
	}
	if err != nil {
		return fmt.Errorf("saving the baseline: %w", err)
	}
	s.changes, s.frames = changes, frames
	return nil
}

func writeStored(path string, content []byte) error {
	if err := durable.MakeFolder(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return durable.Save(context.Background(), path, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(storedFile{storeFormat, crc32.ChecksumIEEE(content), content})
	})
}

func (m *Monitor) progress() (changes, frames uint64) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.changes, m.frames
}

func (m *Monitor) encode(key string) ([]byte, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	content := storedContent{Key: key, Baselines: m.grader.baselines}
	for i, kind := range Kinds {
		stored := &content.Latches[i]
		stored.State = m.latches[i].state
		for _, r := range rulesOf[kind] {
			if m.triggers[r].on {
				stored.Faulty, stored.Rules = true, append(stored.Rules, rules[r].name)
			}
		}
	}
	return json.Marshal(content)
}
