package memory

import (
	"io/fs"
	"math"
	"math/bits"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Limit is the memory that the daemon may use.
type Limit struct {
	Bytes int64
	// Origin says where the figure is from.
	Origin string
}

const (
	// cgroupShare leaves room for the kernel's own pages, the files being read and the sources' programs.
	cgroupShare = 0.85
	// machineShare leaves the rest to the system and to other programs.
	machineShare = 0.5
	// addressShare allows for freed pages, which stay mapped and may be too scattered for the next large frame.
	addressShare = 0.5
	// smallAddressSpace is a process's on a 32-bit system.
	smallAddressSpace = 3 << 30
)

// Available returns the least of what this process's cgroup, its resource limits and the machine allow.
func Available() Limit {
	softLimit := func(resource int) uint64 {
		limit := unix.Rlimit{Cur: math.MaxUint64}
		unix.Getrlimit(resource, &limit) // no limit, if it fails
		return limit.Cur
	}
	return available(os.DirFS("/"), softLimit(unix.RLIMIT_DATA), softLimit(unix.RLIMIT_AS))
}

func available(root fs.FS, dataLimit, addressLimit uint64) Limit {
	least := Limit{math.MaxInt64 / 4, "no known limit"}
	consider := func(bytes float64, origin string) {
		if bytes < float64(least.Bytes) {
			least = Limit{int64(max(bytes, 0)), origin}
		}
	}
	if total := kilobyteField(root, "proc/meminfo", "MemTotal:"); total > 0 {
		consider(machineShare*total, "the machine's memory")
	}
	for _, file := range cgroupLimitFiles(root) {
		// Version 2 writes "max" for no limit.
		if bytes, err := strconv.ParseUint(strings.TrimSpace(read(root, file)), 10, 64); err == nil {
			consider(cgroupShare*float64(bytes), "the cgroup's limit")
		}
	}
	// The runtime maps far more than it uses, and these limits count that too.
	status := func(field string) float64 { return kilobyteField(root, "proc/self/status", field) }
	left := func(limit uint64, mapped string) float64 {
		return ProgramBytes + addressShare*(float64(limit)-status(mapped))
	}
	consider(left(dataLimit, "VmData:"), "the resource limit on data")
	consider(left(addressLimit, "VmSize:"), "the resource limit on address space")
	if bits.UintSize == 32 {
		consider(addressShare*smallAddressSpace, "the 32-bit address space")
	}
	return least
}

// cgroupLimitFiles lists those of the process's cgroups, of either version, and of their ancestors, which bind too.
func cgroupLimitFiles(root fs.FS) (files []string) {
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// The kernel throttles a process that is over memory.high.
		mount, names := "sys/fs/cgroup", []string{"memory.max", "memory.high"}
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, names = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}
		} else if fields[1] != "" {
			continue
		}
		// A container may have its own cgroup mounted as the top one.
		for group, top := path.Join("/", fields[2]), false; !top; group = path.Dir(group) {
			top = group == "/"
			for _, name := range names {
				files = append(files, path.Join(mount, group, name))
			}
		}
	}
	return files
}

// read returns nothing for a file that this system lacks.
func read(root fs.FS, file string) string {
	text, _ := fs.ReadFile(root, file)
	return string(text)
}

// kilobyteField returns the bytes of a line such as "MemTotal: 512 kB", or 0.
func kilobyteField(root fs.FS, file, name string) float64 {
	_, rest, _ := strings.Cut(read(root, file), name)
	number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
	kilobytes, _ := strconv.ParseFloat(number, 64)
	return 1024 * kilobytes
}
