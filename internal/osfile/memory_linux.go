package osfile

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// root is the file system that holds /proc and /sys. It is a variable so that tests can simulate other machines.
var root = os.DirFS("/")

// MemoryLimit returns how many bytes of memory the process can have: the machine's total, or a control
// group's limit if that is lower.
var MemoryLimit = sync.OnceValue(memoryLimit)

func memoryLimit() uint64 {
	limit := machineMemory()
	for _, g := range limitingGroups() {
		limit = min(limit, g.limit)
	}
	return limit
}

// MemoryAvailable returns how many bytes the process could allocate now: the minimum of what is available on the
// machine and in each of its control groups.
func MemoryAvailable() uint64 {
	available := machineMemory()
	if kib, ok := numberIn("proc/meminfo", "MemAvailable:"); ok {
		available = kib << 10
	}
	for _, g := range limitingGroups() {
		available = min(available, g.limit-min(g.limit, g.held()))
	}
	return available
}

func machineMemory() uint64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.MaxUint64
	}
	return uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // 32 bits on some CPUs
}

// groupFiles has the names that differ between the two versions of control groups.
type groupFiles struct{ mount, limit, usage, statPrefix string }

var (
	groupsV1 = groupFiles{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}
	groupsV2 = groupFiles{"sys/fs/cgroup", "memory.max", "memory.current", ""}
)

type group struct {
	files groupFiles
	dir   string
	limit uint64
}

// limitingGroups returns the process's control groups, and their ancestors, that have a memory limit.
func limitingGroups() (groups []group) {
	text, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		files := groupsV2
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			files = groupsV1
		} else if fields[1] != "" {
			continue
		}
		for name := path.Clean("/" + fields[2]); ; name = path.Dir(name) {
			dir := path.Join(files.mount, name)
			if limit, ok := numberIn(path.Join(dir, files.limit), ""); ok {
				groups = append(groups, group{files, dir, limit})
			}
			if name == "/" {
				break
			}
		}
	}
	return groups
}

// held returns what the group uses, less the caches that the system would drop to make room.
func (g group) held() uint64 {
	used, _ := numberIn(path.Join(g.dir, g.files.usage), "")
	for _, cache := range []string{"active_file", "inactive_file", "slab_reclaimable"} {
		n, _ := numberIn(path.Join(g.dir, "memory.stat"), g.files.statPrefix+cache+" ")
		used -= min(used, n)
	}
	return used
}

// numberIn returns the number that follows key at the start of a line in the named file.
func numberIn(name, key string) (uint64, bool) {
	text, _ := fs.ReadFile(root, name)
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, key); ok {
			number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, err := strconv.ParseUint(number, 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}
