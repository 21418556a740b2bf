package lines

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

// A result is everything that a Reader said.
type result struct {
	keys, lines, places, warnings []string
	err                           error
}

func drain(r *Reader, res *result) {
	for {
		b, err := r.Next()
		if err != nil {
			if !isEnd(err) {
				res.err = err
			}
			return
		}
		for i, key := range b.Keys {
			res.keys = append(res.keys, string(key))
			res.places = append(res.places, b.Where(i))
		}
		for _, line := range b.Lines {
			res.lines = append(res.lines, string(line))
		}
	}
}

func read(o Options, names ...string) (res result) {
	o.Warn = func(m string) { res.warnings = append(res.warnings, m) }
	r, err := Open(names, o)
	if err != nil {
		return result{err: err}
	}
	drain(r, &res)
	res.err = errors.Join(res.err, r.Close())
	return res
}

// readText reads text at once, a byte at a time and for its keys only, which must come to the same.
func readText(t testing.TB, text string, o Options) result {
	t.Helper()
	o.Stdin = strings.NewReader(text)
	whole := read(o)
	o.Stdin = iotest.OneByteReader(strings.NewReader(text))
	slow := read(o)
	if (whole.err == nil) != (slow.err == nil) ||
		whole.err == nil && (!slices.Equal(whole.keys, slow.keys) || !slices.Equal(whole.places, slow.places) || !slices.Equal(whole.lines, slow.lines)) {
		t.Fatalf("%q\nat once: %q %v\nbytewise: %q %v", text, whole.keys, whole.err, slow.keys, slow.err)
	}
	o.Stdin, o.KeysOnly = strings.NewReader(text), true
	bare := read(o)
	if bare.lines != nil || fmt.Sprint(bare.err) != fmt.Sprint(whole.err) ||
		!slices.Equal(bare.keys, whole.keys) || !slices.Equal(bare.places, whole.places) || !slices.Equal(bare.warnings, whole.warnings) {
		t.Fatalf("%q\nwith lines: %+v\nkeys only: %+v", text, whole, bare)
	}
	return whole
}

func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantKeys(t testing.TB, got result, keys ...string) {
	t.Helper()
	if got.err != nil || !slices.Equal(got.keys, keys) {
		t.Errorf("got %q, %v; want %q", got.keys, got.err, keys)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error %v; want one with %q", err, part)
		}
	}
}

func TestSeveralInputs(t *testing.T) {
	a := writeFile(t, "a", utf8Mark+"head\r\none\r")
	b := writeFile(t, "b", "\nthree")
	got := read(Options{Skip: 1, Stdin: strings.NewReader(utf8Mark + "head\n\ntwo")}, a, "-", b)
	wantKeys(t, got, "one", "two", "three")
	if want := []string{a + ":2", "standard input:3", b + ":2"}; !slices.Equal(got.places, want) {
		t.Errorf("places %q, want %q", got.places, want)
	}
}

func TestOpenRefuses(t *testing.T) {
	for want, o := range map[string]Options{
		"counted from 1": {Field: -1},
		"--skip -1":      {Skip: -1},
		"needs --field":  {Delimiter: ";"},
		"one character":  {Field: 1, Delimiter: "::"},
		"a line end":     {Field: 1, Delimiter: "\n"},
		"is not known":   {Encoding: "klingon"},
	} {
		_, err := Open(nil, o)
		wantError(t, err, want)
	}
	_, err := Open([]string{"-", "-"}, Options{})
	wantError(t, err, "twice")
	_, err = Open([]string{t.TempDir()}, Options{})
	wantError(t, err, "is a directory")
	if _, err = Open([]string{"-", "missing"}, Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing file: %v", err)
	}
}

func TestCountThenReplay(t *testing.T) {
	var many []string
	for i := range 3 * MaxBatch {
		many = append(many, fmt.Sprint("key", i))
	}
	piped := strings.Join(many, "\n")
	redirected, err := os.Open(writeFile(t, "in", "used\n"+piped))
	if err != nil {
		t.Fatal(err)
	}
	defer redirected.Close()
	if _, err := redirected.Seek(5, io.SeekStart); err != nil {
		t.Fatal(err)
	}
	for _, stdin := range []io.Reader{strings.NewReader(piped), redirected} {
		var got result
		dir := t.TempDir()
		r, err := Open([]string{writeFile(t, "a", " a\n\n"), "-"}, Options{Stdin: stdin, TempDir: dir,
			Warn: func(m string) { got.warnings = append(got.warnings, m) }})
		if err != nil {
			t.Fatal(err)
		}
		if n, err := r.Count(nil); err != nil || n != uint64(1+len(many)) {
			t.Fatalf("Count = %d, %v", n, err)
		}
		drain(r, &got)
		wantKeys(t, got, append([]string{" a"}, many...)...)
		if done, total := r.Progress(); done != total || total != int64(4+len(piped)) {
			t.Errorf("Progress = %d, %d", done, total)
		}
		if len(got.warnings) != 1 {
			t.Errorf("warnings %q, want one", got.warnings)
		}
		if err := r.Close(); err != nil {
			t.Error(err)
		}
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("left behind: %v, %v", left, err)
		}
	}
}

func TestFilledBatchesKeepTheirBytes(t *testing.T) {
	var text strings.Builder
	var want, got []string
	for i := range 10 * MaxBatch {
		key := fmt.Sprint(i, `"`)
		if i%9000 == 0 {
			key += strings.Repeat("x", 3*readSize)
		}
		want = append(want, fmt.Sprint("standard input:", 2*i+1, key))
		fmt.Fprintf(&text, "\"%s\",\"a\r\nb\"\r\n", strings.ReplaceAll(key, `"`, `""`))
	}
	r, err := Open(nil, Options{Field: 1, Stdin: strings.NewReader(text.String())})
	if err != nil {
		t.Fatal(err)
	}
	var ring [3]Batch
	for turn, idle := 0, 0; idle < len(ring); turn++ {
		b := &ring[turn%len(ring)]
		for i, key := range b.Keys {
			got = append(got, b.Where(i)+string(key))
		}
		if err := r.Fill(b); errors.Is(err, io.EOF) {
			idle++
		} else if err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %d keys, which differ from the %d written", len(got), len(want))
	}
}

func TestReadErrorIsNotAnEnd(t *testing.T) {
	broken := errors.New("broken")
	for text, keys := range map[string][]string{"": nil, "\x1f": nil, "a\nhal": {"a"}, "\xff\xfea\x00\n\x00b": {"a"}} {
		got := read(Options{Stdin: io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken))})
		if !errors.Is(got.err, broken) || !slices.Equal(got.keys, keys) {
			t.Errorf("%q: got %q, %v", text, got.keys, got.err)
		}
	}
}

func TestSlowPipeIsNotHeldUp(t *testing.T) {
	for text, key := range map[string]string{
		"a\n": "a", "a\r": "a", "(\n": "(", "P\n": "P", "BZh\n": "BZh", "\xff\xfea\x00\r\x00": "a",
		gzipped("a\n"): "a", zstded("a\n"): "a",
	} {
		pr, pw := io.Pipe()
		go func() { _, _ = io.WriteString(pw, text) }()
		timer := time.AfterFunc(10*time.Second, func() { _ = pw.Close() })
		r, err := Open(nil, Options{Stdin: pr})
		if err != nil {
			t.Fatal(err)
		}
		b, err := r.Next()
		if !timer.Stop() || err != nil || string(b.Keys[0]) != key {
			t.Errorf("%q: waited for more, or failed: %v", text, err)
		}
	}
}

type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = 'x'
	}
	e.read += len(p)
	return len(p), nil
}

func TestLongLines(t *testing.T) {
	longest := strings.Repeat("x", MaxLine)
	got := read(Options{Stdin: strings.NewReader("a\r\n" + utf8Mark + longest + "\r\nb")})
	if got.err != nil || !slices.Equal(got.keys, []string{"a", longest, "b"}) {
		t.Errorf("the longest line: %d keys, %v", len(got.keys), got.err)
	}
	wantError(t, read(Options{Stdin: strings.NewReader("a\n" + longest + "x\n")}).err, "input:2", "16 MiB")
	var e endless
	wantError(t, read(Options{Stdin: &e}).err, "input:1", "16 MiB")
	if e.read > MaxLine+2*readSize {
		t.Errorf("read %d bytes of an endless line", e.read)
	}
}

func TestKeysOnlyNeedsOneLargeBuffer(t *testing.T) {
	key := strings.Repeat("x", MaxLine/2) + `"`
	r, err := Open(nil, Options{Field: 1, KeysOnly: true, Stdin: strings.NewReader(`"` + key + `""`)})
	if err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	b, err := r.Next()
	runtime.ReadMemStats(&after)
	if err != nil || string(b.Keys[0]) != key {
		t.Fatalf("the key differs: %v", err)
	}
	if used := after.TotalAlloc - before.TotalAlloc; used > MaxLine*3/2 {
		t.Errorf("allocated %d bytes, where a line has %d at most", used, MaxLine)
	}
}

func BenchmarkNext(b *testing.B) {
	const n = 200_000
	for _, c := range []struct {
		name, end string
		opts      Options
	}{{"LF", "\n", Options{}}, {"CRLF", "\r\n", Options{}}, {"field", ",7\n", Options{Field: 1}}} {
		var text strings.Builder
		for i := range uint64(n) {
			h := i * 0x9e3779b97f4a7c15
			fmt.Fprintf(&text, "https://host%d.example.com/page/%d%s", i%1000, h>>(h>>40%48), c.end)
		}
		b.Run(c.name, func(b *testing.B) {
			c.opts.Warn = func(m string) { b.Error(m) }
			for b.Loop() {
				c.opts.Stdin = strings.NewReader(text.String())
				r, err := Open(nil, c.opts)
				for err == nil {
					_, err = r.Next()
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/line")
		})
	}
}
