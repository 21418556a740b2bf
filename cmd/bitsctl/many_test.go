package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/mmbits"
)

// Combine may have more inputs than descriptors, and gives the bytes that the library does with all of them open.
func TestCombineMoreFilesThanMayBeOpen(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil || runtime.GOOS == "windows" {
		t.Skip("it needs ulimit")
	}
	t.Parallel()
	dir := t.TempDir()
	var filters []*bloomfile.Filter
	var bitmaps []*mmbits.Bitmap
	for i := range int64(60) {
		f := must(bloomfile.Create(filepath.Join(dir, fmt.Sprintf("%02d.filter", i)), bloomfile.Config{Capacity: 1000, FPRate: 0.01}))
		defer f.Close()
		b := must(mmbits.Create(filepath.Join(dir, fmt.Sprintf("%02d.bitmap", i)), mmbits.Config{Min: i, Max: 1<<20 + i, Sparse: true}))
		defer b.Close()
		if err := errors.Join(f.AddManyStrings([]string{"all", fmt.Sprint(i)}, nil), b.SetMany([]int64{99, i << 14}, nil)); err != nil {
			t.Fatal(err)
		}
		filters, bitmaps = append(filters, f), append(bitmaps, b)
	}
	want := filepath.Join(dir, "want")
	for args, inOneGo := range map[string]func() error{
		"union *.filter":     func() error { _, err := bloomfile.Union(want, filters...); return err },
		"intersect *.filter": func() error { return bloomfile.Intersect(want, filters...) },
		"union *.bitmap":     func() error { return mmbits.Union(want, mmbits.Config{}, bitmaps...) },
		"diff *.bitmap":      func() error { return mmbits.Diff(want, mmbits.Config{}, bitmaps...) },
	} {
		shell := exec.CommandContext(t.Context(), "sh", "-c", "ulimit -n 32 && bitsctl combine -o got "+args)
		shell.Dir, shell.Env = dir, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
		out, err := shell.CombinedOutput()
		if err = errors.Join(err, inOneGo()); err != nil || !bytes.Equal(must(os.ReadFile(filepath.Join(dir, "got"))), must(os.ReadFile(want))) {
			t.Errorf("%s failed, or gave other bytes: %v %s", args, err, out)
		}
	}
}
