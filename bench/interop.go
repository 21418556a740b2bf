package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"

	"github.com/bitstore/bitstore/interop"
)

func init() {
	suites = append(suites, suite{name: "interop-heap", long: true, run: interopHeap}, suite{name: "interop-lookup", long: true, run: interopLookup})
	children["convert"] = convert
}

const foreignWords = 1e9 / 8

// writeForeign writes a file of format f with a body of so many random words.
func writeForeign(path string, f interop.Format, words uint64) error {
	var header []byte
	fields := func(order binary.AppendByteOrder, values ...uint64) {
		for _, v := range values {
			header = order.AppendUint64(header, v)
		}
	}
	switch f {
	case interop.Guava:
		header = binary.BigEndian.AppendUint32([]byte{1, 13}, uint32(words))
	case interop.DCSO:
		fields(binary.LittleEndian, 1, 3*words, math.Float64bits(1e-4), 13, 64*words, 3*words)
	case interop.BitsAndBlooms:
		fields(binary.BigEndian, 64*words, 13, 64*words)
	default:
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	body := io.LimitReader(rand.NewChaCha8([32]byte{}), int64(8*words))
	_, err = io.Copy(file, io.MultiReader(strings.NewReader(string(header)), body))
	return errors.Join(err, file.Close())
}

// convert imports or exports once, and prints the largest size of its heap.
func convert(args []string) error {
	how, from, to := args[0], args[2], args[3]
	var f interop.Format
	if err := f.UnmarshalText([]byte(args[1])); err != nil {
		return err
	}
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	switch how {
	case "import":
		err = interop.Import(to, in, f, interop.Config{})
	case "stream":
		err = interop.Import(to, struct{ io.Reader }{in}, f, interop.Config{})
	default:
		err = interop.ExportFile(to, from, f)
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	fmt.Printf("%.0f MiB", float64(m.HeapSys)/(1<<20))
	return err
}

func interopHeap(b *bench) error {
	table := "| format | file | Go heap: import | import of a stream | export |\n|---|--:|--:|--:|--:|"
	for _, c := range []struct {
		format interop.Format
		words  uint64
	}{
		{interop.Guava, foreignWords},
		{interop.DCSO, foreignWords},
		{interop.BitsAndBlooms, foreignWords},
		{interop.Redis, 1 << 32 / 64}, // the most that Redis holds
	} {
		if err := writeForeign(b.path("theirs"), c.format, c.words); err != nil {
			return err
		}
		table += fmt.Sprintf("\n| %v | %d MB |", c.format, 8*c.words/1e6)
		for _, step := range [][3]string{{"import", "theirs", "ours"}, {"stream", "theirs", "ours"}, {"export", "ours", "back"}} {
			heap, err := child("convert", step[0], c.format.String(), b.path(step[1]), b.path(step[2])).Output()
			if err != nil {
				return err
			}
			table += fmt.Sprintf(" %s |", heap)
		}
		if err := b.shell("cmp theirs back && rm theirs ours back"); err != nil {
			return err
		}
	}
	b.note(table)
	return nil
}

// interopLookup asks a 1 GB DCSO filter one question, with both files in the page cache.
func interopLookup(b *bench) error {
	if err := need("bloom"); err != nil {
		return err
	}
	if _, err := b.bitsctl(); err != nil {
		return err
	}
	if err := writeForeign(b.path("theirs"), interop.DCSO, foreignWords); err != nil {
		return err
	}
	const ours, theirs, load = "bitsctl filter -v ours key", "bloom check theirs <key", "bitsctl import ours theirs --format dcso"
	if err := b.shell("echo absent >key && " + load); err != nil {
		return err
	}
	peer := b.script("bloom check", theirs)
	if err := b.compare("one lookup, 1 GB", 1, b.script("bitsctl filter", ours), peer); err != nil {
		return err
	}
	return b.compare("the import, against one lookup", 1, b.script("bitsctl import", load), peer)
}
