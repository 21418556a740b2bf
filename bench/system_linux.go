package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// evict drops a file's pages from memory. Nobody may have it mapped.
func evict(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close())
}

// readThrough reads a file from start to end.
func readThrough(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.CopyBuffer(struct{ io.Writer }{io.Discard}, struct{ io.Reader }{file}, make([]byte, 1<<20))
	return errors.Join(err, file.Close())
}

// traffic is the bytes that this process has had read from disk, and has made dirty.
type traffic struct{ read, written float64 }

func trafficNow() (t traffic) {
	text, _ := os.ReadFile("/proc/self/io")
	for line := range strings.Lines(string(text)) {
		_, _ = fmt.Sscanf(line, "read_bytes: %g", &t.read)
		_, _ = fmt.Sscanf(line, "write_bytes: %g", &t.written)
	}
	return t
}

// since returns the traffic from t until now.
func (t traffic) since() traffic {
	now := trafficNow()
	return traffic{now.read - t.read, now.written - t.written}
}

// A cage is a control group below this process's own, which limits memory, page cache included.
type cage struct{ dir string }

func newCage(bytes uint64) (cage, error) {
	groups, err := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		root, limit := "/sys/fs/cgroup", "memory.max"
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if fields[1] == "memory" {
			root, limit = "/sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" || strings.Contains(string(groups), ":memory:") {
			continue
		}
		c := cage{filepath.Join(root, fields[2], fmt.Sprint("bitstore-bench-", os.Getpid()))}
		if err = os.Mkdir(c.dir, 0o750); err != nil {
			break
		}
		if err = c.set(limit, strconv.FormatUint(bytes, 10)); err == nil {
			return c, nil
		}
		c.remove()
	}
	return cage{}, fmt.Errorf("no control group can be made: %w", errors.Join(err, errSkip))
}

func (c cage) set(file, value string) error {
	return os.WriteFile(filepath.Join(c.dir, file), []byte(value), 0o600)
}

// enter moves this process into the cage, if there is one.
func (c cage) enter() error {
	if c.dir == "" {
		return nil
	}
	return c.set("cgroup.procs", strconv.Itoa(os.Getpid()))
}

func (c cage) remove() { _ = os.Remove(c.dir) }
