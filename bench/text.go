package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
)

const jsonLines = 500_000

func init() { suites = append(suites, suite{name: "cli-jsonl", run: cliJSONLines}) }

// cliJSONLines sets --jsonl against jq piped into the same command.
func cliJSONLines(b *bench) error {
	if err := need("jq"); err != nil {
		return err
	}
	if _, err := b.bitsctl(); err != nil {
		return err
	}
	if err := writeJSONLog(b.path("log.jsonl")); err != nil {
		return err
	}
	b.rounds = min(b.rounds, 3) // The peer takes seconds a turn.
	build := fmt.Sprintf("bitsctl build --capacity %d", jsonLines)
	err := b.compare("500k log lines of 270 bytes, with the key near the end", 1,
		b.script("bitsctl build --jsonl", build+" ours.bits log.jsonl --jsonl --field user.id"),
		b.script("jq -r into bitsctl build", "jq -r .user.id log.jsonl | "+build+" peer.bits"))
	if err != nil {
		return err
	}
	return b.shell("cmp ours.bits peer.bits")
}

func writeJSONLog(path string) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	for i := range uint64(jsonLines) {
		h := scramble(i)
		// The error sticks.
		_, _ = fmt.Fprintf(w, `{"time":"2026-01-02T03:%02d:%02d.%03dZ","level":"info","message":"request \"done\"",`+
			`"request":{"method":"GET","path":"/articles/%08x","status":200,"seconds":0.%03d},`+
			`"agent":"Mozilla/5.0 (X11; Linux x86_64)","user":{"roles":["reader"],"id":"u-%016x"}}`+"\n",
			h%60, h>>8%60, h>>16%1000, h>>32, h>>24%1000, h)
	}
	return errors.Join(w.Flush(), f.Sync(), f.Close())
}
