package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"strconv"

	"github.com/klauspost/compress/zstd"
	"github.com/rogpeppe/go-internal/testscript"
)

// scriptSave is "save FILE TEXT", where TEXT may have Go's escapes.
func scriptSave(ts *testscript.TestScript, args []string) {
	text, err := strconv.Unquote(`"` + args[1] + `"`)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o666))
}

// scriptPack is "pack gzip|zstd IN OUT".
func scriptPack(ts *testscript.TestScript, args []string) {
	var out bytes.Buffer
	var w io.WriteCloser = gzip.NewWriter(&out)
	if args[0] == "zstd" {
		z, err := zstd.NewWriter(&out)
		ts.Check(err)
		w = z
	}
	_, err := io.WriteString(w, ts.ReadFile(args[1]))
	ts.Check(err)
	ts.Check(w.Close())
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), out.Bytes(), 0o666))
}

// scriptBuilds is "builds ARG...": with these arguments, build makes a file equal
// to want.bits, and warns of nothing.
func scriptBuilds(ts *testscript.TestScript, args []string) {
	ts.Check(ts.Exec("bitsctl", append([]string{"build", "got.bits"}, args...)...))
	if ts.ReadFile("got.bits") != ts.ReadFile("want.bits") || ts.ReadFile("stderr") != "" {
		ts.Fatalf("the file differs from want.bits, or there was a warning")
	}
	ts.Check(os.Remove(ts.MkAbs("got.bits")))
}
