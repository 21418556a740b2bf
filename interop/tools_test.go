//go:build tools && unix

package interop_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

// tool runs a program on lines of input, and returns its output.
type tool func(t *testing.T, input []string, args ...string) []byte

func command(words ...string) tool {
	return func(t *testing.T, input []string, args ...string) []byte {
		t.Helper()
		cmd := exec.Command(words[0], slices.Concat(words[1:], args)...)
		var stdin, stderr bytes.Buffer
		for _, line := range input {
			stdin.WriteString(line + "\n")
		}
		cmd.Stdin, cmd.Stderr = &stdin, &stderr
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%v: %v: %s%s", cmd, err, out, &stderr)
		}
		return out
	}
}

func javaPeer(t *testing.T) tool {
	const guava = "/usr/share/java/guava.jar"
	dir := t.TempDir()
	command("javac")(t, nil, "-cp", guava, "-d", dir, "testdata/peers/Peer.java")
	return command("java", "-cp", guava+":"+dir, "Peer")
}

func goPeer(t *testing.T) tool {
	path := filepath.Join(t.TempDir(), "gopeer")
	command("go")(t, nil, "-C", "testdata/peers/gopeer", "build", "-o", path)
	return command(path)
}

func lines(out []byte) []string { return strings.Fields(string(out)) }

func texts(values []int64) (out []string) {
	for _, v := range values {
		out = append(out, strconv.FormatInt(v, 10))
	}
	return out
}

// filterTool has a tool build a filter for about 10,000 keys, or look keys up in one.
type filterTool struct {
	format interop.Format
	layout format.Layout
	keys   format.KeyForm
	build  func(t *testing.T, file string, keys []string)
	check  func(t *testing.T, file string, keys []string) []byte
}

func (ft filterTool) run(t *testing.T) {
	keys := texts(steps(-70000, 7, 629999))
	if ft.keys == format.Text || ft.keys == format.UTF16LE {
		for i := range keys {
			keys[i] += strings.Repeat("x", i%70) + []string{"", "é", "😀"}[i%3]
		}
	}
	file := filepath.Join(t.TempDir(), "theirs")
	agree := func(path string, members int) {
		t.Helper()
		theirs := lines(ft.check(t, file, keys))
		if ours := found(t, path, keys); !slices.Equal(ours, theirs) {
			t.Errorf("we find %d keys, and the tool %d", len(ours), len(theirs))
		}
		if len(theirs) <= members || len(theirs) > members+4000 || !slices.Equal(theirs[:members], keys[:members]) {
			t.Errorf("the tool finds %d keys, want the %d members and some false positives", len(theirs), members)
		}
	}

	ft.build(t, file, keys[:8000])
	path := imported(t, readFile(t, file), ft.format, interop.Config{Keys: ft.keys})
	agree(path, 8000)
	sameBytes(t, exported(t, path, ft.format), readFile(t, file))

	unsealAndAdd(t, path, keys[8000:10000])
	check(t, interop.ExportFile(file, path, ft.format))
	agree(path, 10000)

	path = built(t, bloomfile.Config{Layout: ft.layout, Keys: ft.keys, Capacity: 10000, FPRate: 0.01}, keys[:10000])
	check(t, interop.ExportFile(file, path, ft.format))
	agree(path, 10000)
}

func TestLiveGuava(t *testing.T) {
	java := javaPeer(t)
	for strategy, layout := range []format.Layout{format.Guava32, format.Guava} {
		for _, form := range []format.KeyForm{format.Text, format.UTF16LE, format.Int32LE, format.Int64LE} {
			t.Run(fmt.Sprint(layout, "/", form), filterTool{
				interop.Guava, layout, form,
				func(t *testing.T, file string, keys []string) {
					java(t, keys, "build", file, form.String(), "10000", "0.01", strconv.Itoa(strategy))
				},
				func(t *testing.T, file string, keys []string) []byte {
					return java(t, keys, "check", file, form.String())
				},
			}.run)
		}
	}
}

// .ci/spark runs this one.
func TestLiveSpark(t *testing.T) {
	if os.Getenv("SPARK_HOME") == "" {
		t.Skip("SPARK_HOME is not set")
	}
	jars, dir := filepath.Join(os.Getenv("SPARK_HOME"), "jars", "*"), t.TempDir()
	command("javac")(t, nil, "-proc:none", "-cp", jars, "-d", dir, "testdata/peers/SparkPeer.java")
	java := command("java", "-cp", dir+":"+jars, "SparkPeer")
	for layout, versionAndSeed := range map[format.Layout][]string{format.Spark32: {"1", "0"}, format.Spark: {"2", "-7"}} {
		for _, form := range []format.KeyForm{format.Text, format.Int64LE} {
			t.Run(fmt.Sprint(layout, "/", form), filterTool{
				interop.Spark, layout, form,
				func(t *testing.T, file string, keys []string) {
					java(t, keys, append([]string{"build", file, form.String(), "10000", "0.01"}, versionAndSeed...)...)
				},
				func(t *testing.T, file string, keys []string) []byte {
					return java(t, keys, "check", file, form.String())
				},
			}.run)
		}
	}
}

func TestLiveDCSO(t *testing.T) {
	bloom := command("bloom")
	filterTool{
		interop.DCSO, format.DCSO, format.Text,
		func(t *testing.T, file string, keys []string) {
			bloom(t, keys, "create", "-n", "10000", "-p", "0.01", file)
		},
		func(t *testing.T, file string, keys []string) []byte { return bloom(t, keys, "check", file) },
	}.run(t)

	file := filepath.Join(t.TempDir(), "theirs")
	bloom(t, []string{"old"}, "--gzip", "create", file)
	bloom(t, []string{"attached"}, "--gzip", "set-data", file)
	path := imported(t, readFile(t, file), interop.DCSO, interop.Config{})
	unsealAndAdd(t, path, []string{"new"})
	check(t, interop.ExportFile(file, path, interop.DCSO))
	got := lines(slices.Concat(bloom(t, []string{"old", "other", "new"}, "check", file), bloom(t, nil, "get-data", file)))
	if want := []string{"old", "new", "attached"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLiveBitsAndBlooms(t *testing.T) {
	peer := goPeer(t)
	for _, words := range []string{"0", "1", "3000"} {
		t.Run(words, filterTool{
			interop.BitsAndBlooms, format.BitsAndBlooms, format.Text,
			func(t *testing.T, file string, keys []string) { peer(t, keys, "build", file, "95851", "9", words) },
			func(t *testing.T, file string, keys []string) []byte { return peer(t, keys, "check", file) },
		}.run)
	}
}

// bothWays imports what a tool wrote, and has the tool read an export.
func bothWays(t *testing.T, f interop.Format, last int64, write func(file string, values []string), read func(file string) []string) {
	values := slices.Concat([]int64{0, 9}, steps(65000, 1, 67000), steps(1<<24-9000, 3, 1<<24+15000), []int64{last})
	file := filepath.Join(t.TempDir(), "theirs")
	write(file, texts(values))
	sameValues(t, valuesOf(t, imported(t, readFile(t, file), f, interop.Config{})), values)

	values[1] = 11
	check(t, interop.ExportFile(file, liveBitmap(t, interop.Range{Min: -3, Max: last + 99}, values...), f))
	if got := read(file); !slices.Equal(got, texts(values)) {
		t.Errorf("the tool reads %d values, not the %d exported", len(got), len(values))
	}
}

func TestLiveBitmaps(t *testing.T) {
	peer := goPeer(t)
	for _, c := range []struct {
		format interop.Format
		run    tool
		noun   string
		last   int64
	}{
		{interop.JavaBitSet, javaPeer(t), "bitset", 1 << 26},
		{interop.Roaring, peer, "roaring", math.MaxUint32},
		{interop.Roaring64, peer, "roaring64", 1<<32 + 5},
	} {
		bothWays(t, c.format, c.last,
			func(file string, values []string) { c.run(t, values, "write-"+c.noun, file) },
			func(file string) []string { return lines(c.run(t, nil, "read-"+c.noun, file)) })
	}
}

func TestLiveRedis(t *testing.T) {
	dir := t.TempDir()
	socket := filepath.Join(dir, "s")
	server := exec.Command("redis-server", "--port", "0", "--unixsocket", socket, "--dir", dir, "--save", "")
	check(t, server.Start())
	defer func() { _, _ = server.Process.Kill(), server.Wait() }()
	for start := time.Now(); exec.Command("redis-cli", "-s", socket, "PING").Run() != nil; time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatal("redis-server did not start")
		}
	}
	redis := command("redis-cli", "-s", socket, "--raw")
	const listBits = `local out, at = {}, redis.call('BITPOS', 'ours', 1)
		while at >= 0 do
			table.insert(out, at)
			at = redis.call('BITPOS', 'ours', 1, at + 1, -1, 'BIT')
		end
		return out`
	bothWays(t, interop.Redis, 1<<25, func(file string, values []string) {
		var commands []string
		for _, v := range values {
			commands = append(commands, "SETBIT theirs "+v+" 1")
		}
		redis(t, commands)
		check(t, os.WriteFile(file, bytes.TrimSuffix(redis(t, nil, "GET", "theirs"), []byte("\n")), 0o600))
	}, func(file string) []string {
		command("sh", "-c")(t, nil, `redis-cli -s "$0" -x SET ours < "$1"`, socket, file)
		return lines(redis(t, nil, "EVAL", listBits, "0"))
	})
}
