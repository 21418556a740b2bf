// Bench compares bitstore with its peers, and prints Markdown tables of the
// ratios. The sides of a comparison take turns within one run, so that a noisy
// machine slows them alike.
//
//	go run .              # the usual suites
//	go run . -list        # all suites
//	go run . -run 'exact' # the suites that match, long ones too
//
// A suite that needs another tool, or root, says so and is skipped without it.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
)

// A suite is a group of comparisons that share their data. Each file adds its own to suites.
type suite struct {
	name string
	long bool // takes minutes or many gigabytes, so it runs only when asked for
	run  func(*bench) error
}

var suites []suite

// errSkip, wrapped with the reason, skips the rest of a suite.
var errSkip = errors.New("skipped")

func main() {
	if runChild() {
		return
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	var (
		only   = flag.String("run", "", "run the suites that match this `regexp`, long ones too")
		long   = flag.Bool("long", false, "also run the long suites")
		list   = flag.Bool("list", false, "list the suites")
		rounds = flag.Int("rounds", 7, "the turns that each side takes")
		chart  = flag.String("chart", "", "draw the headline ratios in this SVG `file`")
		parent = flag.String("dir", "", "the `folder` for large files, on a real disk (default: the temporary folder)")
	)
	flag.Parse()
	match, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	root, err := os.MkdirTemp(*parent, "bitstore-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(root) }()
	interrupt := make(chan os.Signal, 1)
	signal.Notify(interrupt, os.Interrupt, syscall.SIGTERM)
	go func() { <-interrupt; _ = os.RemoveAll(root); os.Exit(1) }()

	fmt.Printf("%s %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0))
	slices.SortStableFunc(suites, func(a, b suite) int { return cmp.Compare(a.name, b.name) })
	results := map[string][]result{}
	for _, s := range suites {
		switch {
		case *list:
			fmt.Println(s.name, map[bool]string{true: "(long)"}[s.long])
		case match.MatchString(s.name) && (!s.long || *long || *only != ""):
			if results[s.name], err = runSuite(s, root, max(*rounds, 1)); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	if *chart == "" {
		return nil
	}
	return drawChart(*chart, results)
}

func runSuite(s suite, root string, rounds int) ([]result, error) {
	dir, err := os.MkdirTemp(root, "suite-")
	if err != nil {
		return nil, err
	}
	fmt.Printf("\n## %s\n\n", s.name)
	b := &bench{root: root, dir: dir, rounds: rounds}
	if err = s.run(b); errors.Is(err, errSkip) {
		fmt.Println(err)
		err = nil
	}
	debug.FreeOSMemory()
	return b.results, errors.Join(err, os.RemoveAll(dir))
}
