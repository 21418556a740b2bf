package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strconv"
)

func init() {
	suites = append(suites,
		suite{name: "exact", long: true, run: exactAgainstSort},
		suite{name: "exact-memory", run: exactMemory},
		suite{name: "exact-parts", long: true, run: exactParts},
		suite{name: "exact-scale", long: true, run: exactScale})
}

const exactLines = 10_000_000

// writeURLs writes n lines of 64 bytes, in which line i is the URL numbered pick(i).
func (b *bench) writeURLs(name string, n uint64, pick func(i uint64) uint64) error {
	f, err := os.Create(b.path(name))
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(f, 1<<20)
	for i := range n {
		h := scramble(pick(i))
		line := append(w.AvailableBuffer(), "https://www.site"...)
		line = append(strconv.AppendUint(line, 10000+h%90000, 10), ".example.com/articles/"...)
		line = strconv.AppendUint(line, h|1<<63, 16)
		_, _ = w.Write(append(line, ".html\n"...)) // The error sticks.
	}
	return errors.Join(w.Flush(), f.Close())
}

func scramble(x uint64) uint64 {
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

// writeExactInputs writes a and b, which have n distinct lines each and a tenth of
// them in common, and log, in which a few lines are frequent and about half distinct.
func (b *bench) writeExactInputs(suffix string, n uint64) error {
	return errors.Join(
		b.writeURLs("a"+suffix, n, func(i uint64) uint64 { return i }),
		b.writeURLs("b"+suffix, n, func(i uint64) uint64 { return i*7919%n + n/10*9 }),
		b.writeURLs("log"+suffix, n, func(i uint64) uint64 {
			if h := scramble(i); h&1 == 0 {
				return h >> 1 % (2 << (h >> 58 % 20))
			}
			return n + i
		}))
}

func (b *bench) setUpExact() error {
	if _, err := b.bitsctl(); err != nil {
		return err
	}
	return b.writeExactInputs("", exactLines)
}

// exactAgainstSort gives both sides the same memory and the same temporary folder.
func exactAgainstSort(b *bench) error {
	if err := errors.Join(need("sort"), need("comm"), need("uniq")); err != nil {
		return err
	}
	if err := b.setUpExact(); err != nil {
		return err
	}
	for _, mib := range []int{1024, 128} {
		ours, memory := "TMPDIR=. bitsctl ", fmt.Sprintf(" --memory %dMiB", mib)
		sort := fmt.Sprintf("sort -T . -S %dM", mib/2) // two run at once
		for _, c := range []struct{ what, ours, peerName, peer, check string }{
			{"common", ours + "common a b" + memory, "sort, comm",
				"comm -12 <(" + sort + " -u a) <(" + sort + " -u b)", "sort ours.out | cmp - peer.out"},
			// The first sort has done its work before the second starts, so it gets it all.
			{"top", ours + "top log" + memory, "sort, uniq -c, sort",
				fmt.Sprintf("sort -T . -S %dM log | uniq -c | %s -s -k1,1nr | sed -n 1,10p", mib, sort),
				`sed -E 's/^ *([0-9]+) /\1\t/' peer.out | cmp - ours.out`},
		} {
			what := fmt.Sprintf("%s, 10M URLs, %d MiB", c.what, mib)
			err := b.compare(what, exactLines, b.script("bitsctl", c.ours+" >ours.out"), b.script(c.peerName, c.peer+" >peer.out"))
			if err := errors.Join(err, b.shell(c.check)); err != nil {
				return err
			}
		}
	}
	return nil
}

// exactMemory shows the peak against the promise of --memory plus 64 MiB.
func exactMemory(b *bench) error {
	err := errors.Join(need("zstd"), b.setUpExact(),
		b.writeURLs("flood", exactLines, func(i uint64) uint64 { return min(i, exactLines/5) }),
		b.shell(`for i in $(seq 10 29); do head -c 16777214 /dev/zero | tr '\0' x; echo $i; done >long; head -n 2000000 a >>long`),
		// The worst case: the longest fields, which must be rewritten, in zstd's largest usual window.
		b.shell(`sed '1,20{s/^xxxx/"""/;s/$/"/}' long | zstd -q --long=23 >quoted`))
	if err != nil {
		return err
	}
	table := "| command | --memory | peak |\n|---|--:|--:|"
	for _, args := range []string{
		"common a b", "common a a", "common --approx a a", "common flood flood", "common long long", "common quoted quoted --field 1",
		"top a", "top flood", "top long", "top quoted --field 1",
	} {
		for _, mib := range []float64{1, 16, 256} {
			peak, err := b.peakMiB(fmt.Sprintf("env TMPDIR=. bitsctl %s --memory %vMiB >/dev/null", args, mib))
			if err != nil {
				return err
			}
			if peak > mib+64 {
				return fmt.Errorf("%s with %v MiB took %.0f MiB", args, mib, peak)
			}
			table += fmt.Sprintf("\n| %s | %v MiB | %.0f MiB |", args, mib, peak)
		}
	}
	b.note(table)
	return nil
}

// exactParts shows what parts cost: with equal inputs, nearly every line of both goes through one.
func exactParts(b *bench) error {
	if err := b.setUpExact(); err != nil {
		return err
	}
	const run = "TMPDIR=. bitsctl common --memory 128MiB >/dev/null "
	return b.compare("common, 128 MiB", exactLines, b.script("a tenth in common", run+"a b"), b.script("all in common", run+"a a"))
}

// exactScale does the same number of lines as ten small jobs and as one large one,
// so the ratio is how much longer a line takes in the large. It needs 25 GB of disk.
func exactScale(b *bench) error {
	const times = 10
	if err := errors.Join(b.setUpExact(), b.writeExactInputs(".large", times*exactLines)); err != nil {
		return err
	}
	for _, args := range []string{"common a%[1]s b%[1]s", "top log%s"} {
		command := func(suffix string) string { return "TMPDIR=. bitsctl " + fmt.Sprintf(args, suffix) + " >/dev/null" }
		small := b.script("10 × 10M lines", fmt.Sprintf("for i in $(seq %d); do %s; done", times, command("")))
		if err := b.compare(fmt.Sprintf(args, ""), times*exactLines, small, b.script("100M lines", command(".large"))); err != nil {
			return err
		}
	}
	return nil
}
