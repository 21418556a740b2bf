package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"

	"github.com/bitstore/bitstore/bloomfile"
)

func init() {
	children["worker"] = serveWorker
	for _, big := range []bool{false, true} {
		s := scenario{big, 16, 0.01}
		suites = append(suites, suite{name: "scaling-" + s.size(), run: s.scaling})
	}
}

// passes over the keys make a turn long beside the time that it takes to wake
// the workers. Adds cannot be repeated, since their keys must be new.
var passes = map[string]int{"Has": 8, "Add": 1}

// A worker is a goroutine or a process that obeys orders, a line each, and
// answers each with an empty line.
type worker struct {
	orders  io.WriteCloser
	answers *bufio.Reader
}

// obey carries out a worker's orders. If shared is not nil, it gives the filter to use.
func obey(in io.Reader, out io.Writer, shared func() *bloomfile.Filter) error {
	var f *bloomfile.Filter
	all := newKeySet(turnKeys, 16)
	keys := all
	for orders := bufio.NewReader(in); ; {
		var (
			order, path string
			first, n    uint64
		)
		if _, err := fmt.Fscanf(orders, "%s %q %d %d\n", &order, &path, &first, &n); err != nil {
			return nil //nolint:nilerr // The orders have ended.
		}
		var err error
		switch order {
		case "open":
			if shared != nil {
				f = shared()
				break
			}
			if f != nil {
				_ = f.Close()
			}
			if f, err = bloomfile.Open(path, bloomfile.Writable()); errors.Is(err, bloomfile.ErrSealed) {
				f, err = bloomfile.Open(path, bloomfile.Preload())
			}
		case "core":
			err = pinToCore(int(first / n))
		case "keys":
			keys = all[:n].from(first)
		case "mixed":
			keys = all[:n].mixed()
		case "Has":
			for range passes[order] {
				err = errors.Join(err, hasLoop(f, keys))
			}
		case "Add":
			err = addLoop(f, keys)
		}
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintln(out); err != nil {
			return err
		}
	}
}

func serveWorker([]string) error { return obey(os.Stdin, os.Stdout, nil) }

func startGoroutine(shared func() *bloomfile.Filter) worker {
	in, orders := io.Pipe()
	answers, out := io.Pipe()
	go func() { out.CloseWithError(obey(in, out, shared)) }()
	return worker{orders, bufio.NewReader(answers)}
}

func startProcess() (worker, *exec.Cmd, error) {
	cmd := child("worker")
	orders, err := cmd.StdinPipe()
	if err != nil {
		return worker{}, nil, err
	}
	answers, err := cmd.StdoutPipe()
	if err != nil {
		return worker{}, nil, err
	}
	return worker{orders, bufio.NewReader(answers)}, cmd, cmd.Start()
}

// command gives each worker an order about its share of turnKeys keys, and waits for them all.
func command(team []worker, order, path string, first uint64) error {
	share := uint64(turnKeys / len(team))
	for i, w := range team {
		if _, err := fmt.Fprintf(w.orders, "%s %q %d %d\n", order, path, first+uint64(i)*share, share); err != nil {
			return err
		}
	}
	for _, w := range team {
		if _, err := w.answers.ReadString('\n'); err != nil {
			return err
		}
	}
	return nil
}

// scaling has two workers share the keys that one does alone, in one filter.
func (s scenario) scaling(b *bench) error {
	full, err := s.full(b.path("full.bits"))
	if err != nil {
		return err
	}
	live := &liveFilter{scenario: s, path: b.path("live.bits")}
	defer func() { _, _ = full.Close(), live.discard() }()

	inUse := full
	teams := map[string][]worker{}
	for range 2 {
		process, cmd, err := startProcess()
		if err != nil {
			return err
		}
		goroutine := startGoroutine(func() *bloomfile.Filter { return inUse })
		defer func() { _, _, _ = goroutine.orders.Close(), process.orders.Close(), cmd.Wait() }()
		teams["goroutines"], teams["processes"] = append(teams["goroutines"], goroutine), append(teams["processes"], process)
	}
	newKeys := func(team []worker) error {
		live.next += turnKeys
		return command(team, "keys", "", live.next-turnKeys)
	}
	prepare := map[string]func([]worker) error{
		"Has": func(team []worker) error {
			inUse = full
			return errors.Join(command(team, "open", b.path("full.bits"), 0), command(team, "mixed", "", 0))
		},
		"Add": func(team []worker) error {
			if err := live.renew(); err != nil {
				return err
			}
			if inUse = live.Filter; !s.big {
				return errors.Join(command(team, "open", live.path, 0), newKeys(team))
			}
			return newKeys(team)
		},
	}
	for _, call := range []string{"Has", "Add"} {
		for _, kind := range []string{"goroutines", "processes"} {
			both := teams[kind]
			// Left to itself, the system keeps both on one core for much of a short turn.
			if err := command(both, "core", "", 0); err != nil {
				return err
			}
			if call == "Add" && s.big { // Each process must first fault every page into its own mapping.
				err := live.renew()
				inUse = live.Filter
				err = errors.Join(err, command(both, "open", live.path, 0))
				for range 4 {
					err = errors.Join(err, newKeys(both), command(both, call, "", 0))
				}
				if err != nil {
					return err
				}
			}
			of := func(name string, team []worker) side {
				return side{name, func() error { return prepare[call](team) }, func() error { return command(team, call, "", 0) }}
			}
			if err := b.compare("`"+call+"`", passes[call]*turnKeys, of("2 "+kind, both), of("one", both[:1])); err != nil {
				return err
			}
		}
	}
	return nil
}
