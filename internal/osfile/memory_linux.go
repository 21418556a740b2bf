package osfile

import (
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// MemoryLimit returns the bytes of memory that the process can have: the
// machine's, or less if a control group says so.
var MemoryLimit = sync.OnceValue(func() uint64 {
	limit := uint64(math.MaxUint64)
	if info := (unix.Sysinfo_t{}); unix.Sysinfo(&info) == nil {
		limit = uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // 32 bits on some CPUs
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		switch {
		case len(fields) < 3:
		case fields[1] == "":
			limit = min(limit, groupLimit("/sys/fs/cgroup", fields[2], "memory.max"))
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			limit = min(limit, groupLimit("/sys/fs/cgroup/memory", fields[2], "memory.limit_in_bytes"))
		}
	}
	return limit
})

// groupLimit returns the least limit of a control group and its ancestors.
func groupLimit(root, group, file string) uint64 {
	limit := uint64(math.MaxUint64)
	for group = path.Clean("/" + group); ; group = path.Dir(group) {
		text, _ := os.ReadFile(path.Join(root, group, file))
		if n, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
			limit = min(limit, n)
		}
		if group == "/" {
			return limit
		}
	}
}

// MemoryAvailable is MemoryLimit, less what other programs hold now.
func MemoryAvailable() uint64 {
	text, _ := os.ReadFile("/proc/meminfo")
	if _, rest, ok := strings.Cut(string(text), "MemAvailable:"); ok {
		number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
		if kib, err := strconv.ParseUint(number, 10, 64); err == nil {
			return min(MemoryLimit(), kib<<10)
		}
	}
	return MemoryLimit()
}
