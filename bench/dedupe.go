package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/zeebo/xxh3"
)

func init() { suites = append(suites, suite{name: "dedupe", run: dedupeURLs}) }

// dedupeURLs starts each turn with no file, so bitsctl pays for every growth and for its last sync.
func dedupeURLs(b *bench) error {
	const lines = 10_000_000
	if err := need("awk"); err != nil {
		return err
	}
	// Every other line is new, and the rest repeat any line before them.
	err := b.writeURLs("urls.txt", lines, func(i uint64) uint64 {
		if i%2 == 0 {
			return i / 2
		}
		return scramble(i) % (i/2 + 1)
	})
	if _, built := b.bitsctl(); errors.Join(err, built) != nil {
		return errors.Join(err, built)
	}
	const ours, peer = "bitsctl dedupe seen.bits urls.txt >ours.txt", `awk '!seen[$0]++' urls.txt >peer.txt`
	oursSide, peerSide := b.script("bitsctl dedupe", ours), b.script("awk", peer)
	oursSide.prepare = func() error { return b.shell("rm -f seen.bits ours.txt; sync") }
	peerSide.prepare = func() error { return b.shell("rm -f peer.txt; sync") }
	inMap := side{"a Go map of XXH3 hashes", peerSide.prepare, func() error { return dedupeInMap(b.path("urls.txt"), b.path("peer.txt")) }}
	if err := cmp.Or(b.compare("10M URLs, half of them repeats", lines, oursSide, inMap), b.shell("cmp ours.txt peer.txt")); err != nil {
		return err
	}
	b.rounds = min(b.rounds, 3) // awk takes many seconds a turn.
	if err := b.compare("10M URLs, half of them repeats", lines, oursSide, peerSide); err != nil {
		return err
	}
	if err := b.shell("cmp ours.txt peer.txt; rm seen.bits"); err != nil {
		return err
	}
	oursPeak, errOurs := b.peakMiB(ours)
	peerPeak, errPeer := b.peakMiB(peer)
	if err := errors.Join(errOurs, errPeer); err != nil {
		return err
	}
	b.note(fmt.Sprintf("Peak memory, the mapped file included: bitsctl dedupe %.0f MiB, awk %.0f MiB.", oursPeak, peerPeak))
	return nil
}

// dedupeInMap is the program that one would write without bitstore. It remembers nothing once it ends.
func dedupeInMap(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.Create(to)
	if err != nil {
		return err
	}
	const buffer = 128 << 10
	lines, w, seen := bufio.NewScanner(in), bufio.NewWriterSize(out, buffer), map[uint64]struct{}{}
	lines.Buffer(make([]byte, buffer), buffer)
	for lines.Scan() {
		before := len(seen)
		if seen[xxh3.Hash(lines.Bytes())] = struct{}{}; len(seen) > before {
			_, _ = w.Write(lines.Bytes()) // The error sticks.
			_ = w.WriteByte('\n')
		}
	}
	return errors.Join(lines.Err(), w.Flush(), out.Close())
}
