package main

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() {
	for name, keys := range map[string]uint64{"1M": 1_000_000, "100M": 100_000_000} {
		suites = append(suites,
			suite{name: "native-c-" + name, long: keys > askedNatively, run: func(b *bench) error { return cLookups(b, name+" keys", keys) }},
			suite{name: "native-python-" + name, long: keys > askedNatively, run: func(b *bench) error { return pythonCalls(b, name+" keys", keys) }})
	}
}

const askedNatively = 1_000_000

// A server is a program in another language that does a turn for each line that it reads, and answers with a line.
type server struct {
	cmd *exec.Cmd
	in  io.WriteCloser
	out *bufio.Reader
}

func startServer(program string, args ...string) (s server, err error) {
	s.cmd = exec.Command(program, args...)
	s.cmd.Stderr = os.Stderr
	if s.in, err = s.cmd.StdinPipe(); err != nil {
		return s, err
	}
	out, err := s.cmd.StdoutPipe()
	s.out = bufio.NewReader(out)
	return s, cmp.Or(err, s.cmd.Start())
}

func (s server) stop() { _, _ = s.in.Close(), s.cmd.Wait() }

func (s server) ask(line string) (hits int, err error) {
	if _, err = fmt.Fprintln(s.in, line); err == nil {
		_, err = fmt.Fscanln(s.out, &hits)
	}
	return hits, err
}

// side returns the side whose turn is a line. If before is not empty, that line prepares each turn.
func (s server) side(name, before, line string, findsHalf bool) side {
	turn := side{name: name, run: func() error {
		hits, err := s.ask(line)
		if err == nil && findsHalf {
			err = expectHalf(hits, askedNatively)
		}
		return err
	}}
	if before != "" {
		turn.prepare = func() error { _, err := s.ask(before); return err }
	}
	return turn
}

// nativeKey makes key number n, as lookups.c does.
func nativeKey(key []byte, n uint64) {
	binary.LittleEndian.PutUint64(key, n*0x9e3779b97f4a7c15)
	binary.LittleEndian.PutUint64(key[8:], n)
}

// cLookups sets the shared C library against Debian's libbloom, and against Go on the same file.
func cLookups(b *bench, what string, members uint64) error {
	program, path := b.path("lookups"), b.path("c.bits")
	for _, command := range [][]string{
		{"cmake", "-S", "../c", "-B", b.path("build")}, {"cmake", "--build", b.path("build")},
		{"cc", "-O2", "-I../c/include", "native/lookups.c", "-L" + b.path("build"), "-Wl,-rpath," + b.path("build"), "-lbitstore", "-lbloom", "-o", program},
	} {
		if said, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%w: it needs CMake, a C compiler, libxxhash-dev and libbloom-dev: %w: %s", errSkip, err, said)
		}
	}
	builder, err := bloomfile.NewBuilder(path, bloomfile.Config{Capacity: members, FPRate: 0.01})
	keys := newKeySet(askedNatively, 16)
	for first := uint64(0); first < members && err == nil; first += askedNatively {
		for i, key := range keys {
			nativeKey(key, first+uint64(i))
		}
		err = builder.AddMany(keys)
	}
	if err != nil {
		return err
	}
	if err := builder.Commit(); err != nil {
		return err
	}
	for _, key := range keys {
		nativeKey(key, rand.Uint64N(2*members))
	}
	f, err := bloomfile.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	c, err := startServer(program, path, fmt.Sprint(members))
	if err != nil {
		return err
	}
	defer c.stop()
	inGo := side{name: "Go `HasMany`", run: func() error { _, err := countHasMany(f, keys); return err }}
	_, err = c.ask("has") // It is ready once it has answered.
	return cmp.Or(err, inGo.run(),
		b.compare(what, askedNatively, c.side("C `bitstore_has`", "", "has", true), c.side("libbloom `bloom_check`", "", "libbloom", true)),
		b.compare(what, askedNatively, c.side("C `bitstore_has_many`", "", "has_many", true), inGo))
}

// pythonCalls sets the Python package against Python's own set, and against those of its peers that python3 has.
func pythonCalls(b *bench, what string, members uint64) error {
	if err := exec.Command("python3", "-c", "import bitstore").Run(); err != nil {
		return fmt.Errorf("%w: python3 lacks the package bitstore", errSkip)
	}
	python, err := startServer("python3", "native/calls.py", b.dir, fmt.Sprint(members))
	if err != nil {
		return err
	}
	defer python.stop()
	installed, err := python.out.ReadString('\n')
	if err != nil {
		return err
	}
	has := func(library string) side { return python.side(library+" `in`", library+" ask", library+" has", true) }
	add := func(library string) side {
		return python.side(library+" `add`", library+" empty", library+" add", false)
	}
	err = b.compare(what, askedNatively, python.side("bitstore `contains_many`", "bitstore ask", "bitstore has_many", true), has("bitstore"))
	for _, peer := range strings.Fields(installed)[1:] {
		if err == nil {
			err = b.compare(what, askedNatively, has("bitstore"), has(peer))
		}
	}
	for _, peer := range strings.Fields(installed)[1:] { // These come last, since they empty the filters.
		if err == nil && peer != "set" {
			err = b.compare(what, askedNatively, add("bitstore"), add(peer))
		}
	}
	return err
}
