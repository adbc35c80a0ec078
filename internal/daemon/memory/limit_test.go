package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitIsTaken(t *testing.T) {
	const none = math.MaxUint64
	for name, c := range map[string]struct {
		files         map[string]string
		data, address uint64
		want          Limit
	}{
		"no cgroup": {nil, none, none, Limit{1024e6, "the machine's memory"}},
		"version 2, by a parent": {map[string]string{
			"proc/self/cgroup": "0::/a.slice/b.service\n", "sys/fs/cgroup/a.slice/b.service/memory.max": "max\n", "sys/fs/cgroup/a.slice/memory.max": "600000000\n",
		}, none, none, Limit{510e6, "the cgroup's limit"}},
		"version 2, throttled": {map[string]string{
			"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "600000000\n", "sys/fs/cgroup/memory.high": "400000000\n",
		}, none, none, Limit{340e6, "the cgroup's limit"}},
		"version 1, in a container": {map[string]string{
			"proc/self/cgroup": "5:cpu:/other\n4:memory:/docker/1\n0::/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "200000000\n",
			"sys/fs/cgroup/memory/other/memory.limit_in_bytes": "1\n",
		}, none, none, Limit{170e6, "the cgroup's limit"}},
		"version 1, unlimited": {map[string]string{
			"proc/self/cgroup": "4:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, none, none, Limit{1024e6, "the machine's memory"}},
		"data":          {nil, 602.4e6, none, Limit{290e6, "the resource limit on data"}},
		"address space": {nil, none, 1624e6, Limit{340e6, "the resource limit on address space"}},
	} {
		root := fstest.MapFS{
			"proc/meminfo":     {Data: []byte("MemTotal:        2000000 kB\nMemFree: 1 kB\n")},
			"proc/self/status": {Data: []byte("VmSize:\t 1000000 kB\nVmData:\t  100000 kB\n")},
		}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := available(root, c.data, c.address); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}
