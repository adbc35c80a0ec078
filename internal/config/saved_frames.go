package config

// SavedFrames holds the budgets for the frames of alerts and snapshots.
type SavedFrames struct {
	// DiskMB is 0 to save none.
	DiskMB   int `toml:"disk_mb"`
	MemoryMB int `toml:"memory_mb"`
}

// Bytes returns both budgets in bytes.
func (s SavedFrames) Bytes() (disk, memory int64) {
	return 1e6 * int64(s.DiskMB), 1e6 * int64(s.MemoryMB)
}

const (
	maxSavedDiskMB = 1e6
	// maxSavedMemoryMB leaves room in a 32-bit address space.
	maxSavedMemoryMB = 1000
)

var savedFramesKeys = []string{"disk_mb", "memory_mb"}

func defaultSavedFrames() SavedFrames { return SavedFrames{DiskMB: 256, MemoryMB: 80} }

func readSavedFrames(t Table, saved *SavedFrames) {
	t.rejectUnknown(savedFramesKeys)
	Integer(t, "disk_mb", 0, maxSavedDiskMB, &saved.DiskMB)
	Integer(t, "memory_mb", 1, maxSavedMemoryMB, &saved.MemoryMB)
}
