package main

import (
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/lines"
)

// If each job of a pipeline kept the buffers of a long line, a command could need gigabytes.
func TestLongLinesShareTheirMemory(t *testing.T) {
	const lineCount, lineBytes = 20, 15 << 20
	line := strings.Repeat("x", lineBytes) + "\n"
	var input []io.Reader
	for range lineCount {
		input = append(input, strings.NewReader(line), strings.NewReader("short\n"))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	printed := 0
	p := pipeline{parser: keys.KeyParser{}, inOrder: func(j *job) error {
		j.PresetToOld()
		j.keep(false, '\n')
		printed += len(j.out)
		return nil
	}}
	err := p.run(must(lines.Open(nil, lines.Options{Stdin: io.MultiReader(input...)})))
	runtime.ReadMemStats(&after)
	if want := lineCount * (len(line) + len("short\n")); err != nil || printed != want {
		t.Fatalf("printed %d bytes of %d: %v", printed, want, err)
	}
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 7*lineBytes {
		t.Errorf("allocated %d MiB", allocated>>20)
	}
}
