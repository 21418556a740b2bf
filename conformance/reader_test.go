//go:build tools

package conformance

import (
	"bufio"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/format"
)

func TestEveryKindLayoutAndKeyFormHasAFile(t *testing.T) {
	var names []string
	for _, c := range load(t).Files {
		names = append(names, "kind "+c.Kind, "layout "+c.Layout, "key form "+c.Keys)
	}
	for n := range 256 {
		for _, name := range []string{fmt.Sprint("kind ", format.Kind(n)), fmt.Sprint("layout ", format.Layout(n)), fmt.Sprint("key form ", format.KeyForm(n))} {
			if !strings.Contains(name, "unknown") && !slices.Contains(names, name) {
				t.Errorf("no file has the %s", name)
			}
		}
	}
}

func TestPythonReader(t *testing.T) {
	complaints := map[string]string{"not bitstore": "not a bitstore file", "newer format": "newer format", "corrupt": "corrupt"}
	for _, c := range load(t).Files {
		t.Run(c.File, func(t *testing.T) {
			t.Parallel()
			run := func(texts ...string) (string, error) {
				cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", "../docs/reader.py", c.path(), "--at", strconv.FormatInt(c.At, 10))
				cmd.Stdin = strings.NewReader(strings.Join(texts, "\n") + "\n")
				said, err := cmd.CombinedOutput()
				return string(said), err
			}
			texts, complaint, want := slices.Sorted(maps.Keys(c.Counts)), complaints[c.Error], ""
			if isForeign(c.Layout) {
				complaint = "the layout " + c.Layout + " is another library's"
			}
			for _, text := range texts {
				want += fmt.Sprintln(c.Counts[text])
			}
			said, err := run(texts...)
			if complaint != "" {
				if err == nil || !strings.HasPrefix(said, c.path()+": "+complaint) {
					t.Errorf("it said %q, want %q", said, complaint)
				}
				return
			}
			if said != want || err != nil {
				t.Errorf("for %q it said %q, %v; want %q", texts, said, err, want)
			}
			for _, text := range c.Bad {
				if said, err := run(text); err == nil || !strings.HasPrefix(said, "line 1: ") {
					t.Errorf("for %q it said %q", text, said)
				}
			}
		})
	}
}

// The reader verifies each file as it opens it, so its verdict is compared with that of Verify in Go.
func TestPythonReaderOpensTheHeadersThatGoVerifies(t *testing.T) {
	const openEach = `
import sys, reader
for path in sys.stdin:
    try:
        reader.File(path.strip())
        print("ok", flush=True)
    except ValueError as error:
        print(error, flush=True)
`
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", "-B", "-c", openEach)
	cmd.Dir, cmd.Stderr = "../docs", t.Output()
	paths, err := cmd.StdinPipe()
	check(t, err)
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	answers := bufio.NewReader(out)
	forEachChangedHeader(t, func(f changedFile) {
		_, err := fmt.Fprintln(paths, f.path)
		check(t, err)
		said, err := answers.ReadString('\n')
		if err != nil {
			t.Fatalf("%s: the reader ended", f.change)
		}
		// The format leaves it to a reader whether to recount the set cells. This one does, and Go does not.
		if (said == "ok\n") != f.verifies && said != "corrupt: set cells\n" {
			t.Errorf("%s: the reader says %q; Go verifies it: %v", f.change, said, f.verifies)
		}
	})
	check(t, paths.Close())
	check(t, cmd.Wait())
}
