package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

// bench is what a suite runs with.
type bench struct {
	root    string // lasts for the whole run
	dir     string // is emptied after the suite
	rounds  int
	inTable bool
	results []result
}

// A side is one contender in a comparison.
type side struct {
	name    string
	prepare func() error // runs before each turn, untimed; may be nil
	run     func() error
}

// path returns the path of a file that lasts as long as the suite.
func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// compare times ours and peer in turns, each doing ops operations, and prints
// the median times and the median, least and greatest ratio of a round.
func (b *bench) compare(what string, ops int, ours, peer side) error {
	var times [2][]float64
	var ratios []float64
	for round := range b.rounds {
		for turn := range 2 {
			i := (round + turn) % 2 // Neither side always goes first.
			s := []side{ours, peer}[i]
			took, err := s.time()
			if err != nil {
				return fmt.Errorf("%s: %s: %w", what, s.name, err)
			}
			times[i] = append(times[i], float64(took)/float64(ops))
		}
		ratios = append(ratios, times[1][round]/times[0][round])
	}
	b.results = append(b.results, result{what, ours.name, peer.name, median(ratios)})
	if !b.inTable {
		fmt.Println("| case | ours | time | against | time | ratio | spread |\n|---|---|--:|---|--:|--:|--:|")
		b.inTable = true
	}
	fmt.Printf("| %s | %s | %s | %s | %s | %.2f× | %.2f–%.2f |\n", what,
		ours.name, nanoseconds(median(times[0])), peer.name, nanoseconds(median(times[1])),
		median(ratios), slices.Min(ratios), slices.Max(ratios))
	return nil
}

// note prints a figure that is not a ratio.
func (b *bench) note(text string) {
	if b.inTable {
		fmt.Println()
		b.inTable = false
	}
	fmt.Printf("%s\n\n", text)
}

func (s side) time() (time.Duration, error) {
	if s.prepare != nil {
		if err := s.prepare(); err != nil {
			return 0, err
		}
	}
	start := time.Now()
	err := s.run()
	return time.Since(start), err
}

func median(v []float64) float64 {
	sorted := slices.Sorted(slices.Values(v))
	return (sorted[len(v)/2] + sorted[(len(v)-1)/2]) / 2
}

func nanoseconds(ns float64) string {
	switch {
	case ns < 1e3:
		return fmt.Sprintf("%.1f ns", ns)
	case ns < 1e6:
		return fmt.Sprintf("%.1f µs", ns/1e3)
	case ns < 1e9:
		return fmt.Sprintf("%.1f ms", ns/1e6)
	default:
		return fmt.Sprintf("%.2f s", ns/1e9)
	}
}
