package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
)

const cliLines = 10_000_000

func init() {
	suites = append(suites, suite{name: "cli-filter", run: cliFilter}, suite{name: "cli-has", run: cliHas})
}

// cliFilter sets bitsctl against DCSO's bloom on URLs, all of which are present.
func cliFilter(b *bench) error {
	if err := prepareCLI(b); err != nil {
		return err
	}
	err := writeCLIURLs(b.path("urls.txt"))
	if err != nil {
		return err
	}
	create := b.script("bloom create", fmt.Sprintf("bloom create -p 0.01 -n %d urls.bloom < urls.txt", cliLines))
	err = b.compare("10M URLs, 1%", 1,
		b.script("bitsctl build --capacity", fmt.Sprintf("bitsctl build urls.bits urls.txt --capacity %d", cliLines)), create)
	if err != nil {
		return err
	}
	err = b.compare("10M URLs, 1%", 1, b.script("bitsctl build, counting first", "bitsctl build urls.bits urls.txt"), create)
	if err != nil {
		return err
	}
	// Into a file, as a user would: to /dev/null, the writing would be free.
	into := func(name, script, out string) side {
		s := b.script(name, script+" > "+out)
		s.prepare = func() error { return b.shell("rm -f ours.txt peer.txt") }
		return s
	}
	ours := into("bitsctl filter", "bitsctl filter urls.bits urls.txt", "ours.txt")
	err = b.compare("10M URLs, all printed to a file", 1, ours, into("bloom check", "bloom check urls.bloom < urls.txt", "peer.txt"))
	if err != nil {
		return err
	}
	return b.shell("bitsctl filter urls.bits urls.txt | cmp - urls.txt")
}

// cliHas asks one question of a filter of 1 GB, which is in the page cache.
func cliHas(b *bench) error {
	if err := prepareCLI(b); err != nil {
		return err
	}
	err := b.shell(`echo key > key.txt
		bitsctl build big.bits key.txt --capacity 800M
		bloom create -p 0.01 -n 835000000 big.bloom < key.txt
		cat big.bits big.bloom > /dev/null`)
	if err != nil {
		return err
	}
	// With no shell, whose start would take as long as the answer.
	direct := func(name, tool string, args ...string) side {
		return side{name: name, run: func() error {
			key, err := os.Open(b.path("key.txt"))
			if err != nil {
				return err
			}
			defer key.Close()
			cmd := exec.Command(tool, args...)
			cmd.Stdin = key
			return cmd.Run()
		}}
	}
	bitsctl, err := b.bitsctl()
	if err != nil {
		return err
	}
	err = b.compare("one key, 1 GB filter", 1,
		direct("bitsctl has", bitsctl, "has", b.path("big.bits"), "key"), direct("bloom check", "bloom", "check", b.path("big.bloom")))
	if err != nil {
		return err
	}
	ours, err := b.peakMiB("bitsctl has big.bits key")
	if err != nil {
		return err
	}
	peer, err := b.peakMiB("bloom check big.bloom < key.txt")
	if err != nil {
		return err
	}
	b.note(fmt.Sprintf("Peak memory: bitsctl has %.1f MiB, bloom check %.0f MiB.", ours, peer))
	return nil
}

func prepareCLI(b *bench) error {
	if err := need("bloom"); err != nil {
		return err
	}
	b.rounds = min(b.rounds, 3) // The peer takes many seconds a turn.
	_, err := b.bitsctl()
	return err
}

func writeCLIURLs(path string) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w, r := bufio.NewWriter(f), rand.New(rand.NewPCG(1, 2))
	for i := range cliLines {
		// The error sticks.
		_, _ = fmt.Fprintf(w, "https://www.site%d.example.com/articles/%x?id=%d\n", r.IntN(100_000), r.Uint32(), i)
	}
	// Synced, so that its writeback does not slow whoever runs first.
	return errors.Join(w.Flush(), f.Sync(), f.Close())
}
