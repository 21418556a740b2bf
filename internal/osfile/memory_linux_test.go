package osfile

import (
	"io/fs"
	"testing"
	"testing/fstest"
)

func TestMemoryOfControlGroups(t *testing.T) {
	defer func(system fs.FS) { root = system }(root)
	const v1, v2 = "sys/fs/cgroup/memory/", "sys/fs/cgroup/"
	for name, c := range map[string]struct {
		files            map[string]string
		limit, available uint64
	}{
		"no group": {nil, machineMemory(), 50 << 10},
		"no limit": {map[string]string{"proc/self/cgroup": "0::/a\n", v2 + "a/memory.max": "max\n", v2 + "a/memory.current": "900\n"}, machineMemory(), 50 << 10},
		"version 2": {map[string]string{
			"proc/self/cgroup": "0::/a\n", v2 + "a/memory.max": "9000\n", v2 + "a/memory.current": "8000\n",
			v2 + "a/memory.stat": "anon 5000\nfile 2900\nshmem 2000\ninactive_file 600\nactive_file 300\nslab_reclaimable 20\n",
		}, 9000, 1920},
		"version 1": {map[string]string{
			"proc/self/cgroup": "5:pids:/b\n4:cpu,memory:/a\n", v1 + "a/memory.limit_in_bytes": "9000\n", v1 + "a/memory.usage_in_bytes": "8000\n",
			v1 + "a/memory.stat": "inactive_file 1\ntotal_inactive_file 600\ntotal_active_file 300\n", v1 + "b/memory.limit_in_bytes": "1\n",
		}, 9000, 1900},
		"a crowded ancestor": {map[string]string{
			"proc/self/cgroup": "0::/a/b\n", v2 + "a/b/memory.max": "5000\n", v2 + "a/memory.max": "9000\n", v2 + "a/memory.current": "8000\n",
		}, 5000, 1000},
		"a container, which sees its group as the root": {map[string]string{
			"proc/self/cgroup": "0::/outer/name\n", v2 + "memory.max": "9000\n", v2 + "memory.current": "9500\n",
		}, 9000, 0},
	} {
		machine := fstest.MapFS{"proc/meminfo": {Data: []byte("MemFree:  7 kB\nMemAvailable:      50 kB\n")}}
		for name, text := range c.files {
			machine[name] = &fstest.MapFile{Data: []byte(text)}
		}
		root = machine
		if limit, available := memoryLimit(), MemoryAvailable(); limit != c.limit || available != c.available {
			t.Errorf("%s: %d bytes of %d are available, want %d of %d", name, available, limit, c.available, c.limit)
		}
	}
}
