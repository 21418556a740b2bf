//go:build tools

package format_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

// These tests change a file while docs/reader.py has it open.

// A runningReader is a Python process that answers each line of its input with one of its own.
type runningReader struct {
	cmd       *exec.Cmd
	in        io.WriteCloser
	out       *bufio.Scanner
	complaint bytes.Buffer
}

func startReader(t *testing.T, args ...string) *runningReader {
	t.Helper()
	r := &runningReader{cmd: exec.CommandContext(t.Context(), "/usr/bin/python3", append([]string{"-B", "-u"}, args...)...)}
	r.cmd.Stderr = &r.complaint
	out, err := r.cmd.StdoutPipe()
	check(t, err)
	r.out = bufio.NewScanner(out)
	r.in, err = r.cmd.StdinPipe()
	check(t, err)
	check(t, r.cmd.Start())
	t.Cleanup(func() { _ = r.cmd.Wait() }) // The end of the test's context has killed it.
	return r
}

// ask returns the answer to a line or, if the reader has ended, how it ended.
func (r *runningReader) ask(line string) string {
	_, _ = fmt.Fprintln(r.in, line) // If the reader has ended, the next lines say why.
	if r.out.Scan() {
		return r.out.Text()
	}
	return fmt.Sprintf("%v: %s", r.cmd.Wait(), &r.complaint)
}

func createWithZebra(t *testing.T, c bloomfile.Config, o ...bloomfile.Option) (f *bloomfile.Filter, path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "live")
	f, err := bloomfile.Create(path, c, o...)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() }) // Some tests damage the file.
	check(t, f.AddManyStrings([]string{"zebra"}, nil))
	return f, path
}

var smallGrowing = bloomfile.Config{Grow: true, Capacity: 1000, FPRate: 0.01}

func TestReaderFollowsGrowthAndSealing(t *testing.T) {
	f, path := createWithZebra(t, smallGrowing)
	r := startReader(t, "../docs/reader.py", path)
	for round := range 3 {
		if got := r.ask("zebra"); got != "1" {
			t.Fatalf("zebra: %s", got)
		}
		keys := make([]string, 2500<<round)
		for i := range keys {
			keys[i] = fmt.Sprint(round, i)
		}
		before := len(readFile(t, path))
		check(t, f.AddManyStrings(keys, nil))
		if round == 2 {
			check(t, f.Seal())
		}
		if len(readFile(t, path)) <= before {
			t.Fatalf("round %d: the file has not grown", round)
		}
		for i := 0; i < len(keys); i += 10 {
			if got := r.ask(keys[i]); got != "1" {
				t.Fatalf("round %d, key %d: %s", round, i, got)
			}
		}
	}
}

func TestReaderNoticesTruncationAndOverwriting(t *testing.T) {
	for kind, c := range map[string]bloomfile.Config{
		"plain":    {Capacity: 1000, FPRate: 0.01},
		"growing":  smallGrowing,
		"expiring": {Window: time.Hour, Capacity: 1000, FPRate: 0.01},
	} {
		other := filepath.Join(t.TempDir(), "empty")
		empty, err := bloomfile.Create(other, c)
		check(t, err)
		check(t, empty.Close())
		for name, change := range map[string]func(path string) error{
			"cut to nothing":  func(path string) error { return os.Truncate(path, 0) },
			"cut in the body": func(path string) error { return os.Truncate(path, 4100) },
			"cut and regrown": func(path string) error { return errors.Join(os.Truncate(path, 4096), os.Truncate(path, 1<<20)) },
			"overwritten":     func(path string) error { return os.WriteFile(path, readFile(t, other), 0o600) },
		} {
			t.Run(kind+" "+name, func(t *testing.T) {
				f, path := createWithZebra(t, c)
				check(t, f.Close())
				r := startReader(t, "../docs/reader.py", path)
				if got := r.ask("zebra"); got != "1" {
					t.Fatalf("before the change: %s", got)
				}
				check(t, change(path))
				if got := r.ask("zebra"); !strings.HasPrefix(got, "exit status 1: line 2: changed") {
					t.Errorf("after the change: %s", got)
				}
			})
		}
	}
}

// steppedLookups looks for zebra in the file that each line of input names. Before each read of
// the file it prints "read" and waits for a line, so that a test can act between any two reads.
const steppedLookups = `
import sys
sys.path.insert(0, "../docs")
import reader

class Stepped(reader.File):
    def read(self, offset, size):
        input("read\n")
        return super().read(offset, size)

while True:
    print(Stepped(input()).count(b"zebra", int(sys.argv[1])))
`

// The key is renewed in every slice, so it is never absent, wherever the reader stalls.
func TestReaderStartsAgainWhenTheRingTurns(t *testing.T) {
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	r := startReader(t, "-c", steppedLookups, strconv.FormatInt(start.UnixNano(), 10))
	for stall, stalled := 0, true; stalled; stall++ {
		clock := start.Add(-24 * time.Hour)
		c := bloomfile.Config{Window: time.Hour, Slices: 1, Capacity: 10, FPRate: 0.3}
		f, path := createWithZebra(t, c, bloomfile.Clock(func() time.Time { return clock }))
		// This turn puts the key in the last of the three slots, which the reader comes to last.
		clock = start
		check(t, f.AddManyStrings([]string{"zebra"}, nil))
		answer := r.ask(path)
		stalled = false
		for reads := 0; answer == "read"; reads++ {
			if reads == stall {
				stalled = true
				for range 2 { // The second turn makes that slot the next one, which Close clears.
					clock = clock.Add(time.Hour)
					check(t, f.AddManyStrings([]string{"zebra"}, nil))
				}
				check(t, f.Close())
			}
			answer = r.ask("")
		}
		if answer != "1" {
			t.Fatalf("stalled before read %d: %s", stall, answer)
		}
	}
}

// The reader's first read of the header meets half of a seal, and its second the whole.
func TestReaderReadsATornHeaderAgain(t *testing.T) {
	f, path := createWithZebra(t, smallGrowing)
	torn := readFile(t, path)
	check(t, errors.Join(f.Seal(), f.Close()))
	sealed := readFile(t, path)
	copy(torn[224:240], sealed[224:])
	check(t, os.WriteFile(path, torn, 0o600))

	r := startReader(t, "-c", steppedLookups, "0")
	r.ask(path)
	answer := r.ask("")
	check(t, os.WriteFile(path, sealed, 0o600))
	for answer == "read" {
		answer = r.ask("")
	}
	if answer != "1" {
		t.Error(answer)
	}
}
